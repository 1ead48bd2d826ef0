"""Tables 1 and 2, in the paper's notation. The transcriptions are model-made."""

from pathlib import Path

from pylife import datasets
from reproductions.engine.paper.contents.application import Application, row
from reproductions.engine.paper.layouts.reading import read_table

HERE = Path(__file__).parent
ROWS = {
    "NHL": row("nhl", alpha="alpha", beta="beta"),
    "NOLL-SHL": row("noll-shl", alpha="alpha", beta="beta"),
    "ESHL": row("exp-shl", alpha="alpha"),
    "KwSHL": row("kw-shl", alpha="a", beta="b"),
    "BSHL": row("beta-shl", alpha="a", beta="b"),
    "McSHL": row("mc-shl", alpha="a", beta="b", c="c"),
    "Li": row("lindley", alpha="theta"),
    "PL": row("power-lindley", alpha="theta", beta="shape"),
    "GE": row("exp-exponential", alpha="1/scale", beta="alpha"),
    "GL": row("exp-lindley", alpha="theta", beta="alpha"),
    "LN": row("lognormal", alpha="mu", beta="sigma"),
    "Ga": row("gamma", alpha="shape", beta="1/scale"),
    "W": row("weibull", alpha="scale^-shape", beta="shape"),
}
APPLICATIONS = [
    Application(data, datasets.load(data), [read_table(HERE / f"table_{number}.csv")], ROWS, "NHL")
    for number, data in enumerate(("electronic_20", "items_50"), 1)
]
