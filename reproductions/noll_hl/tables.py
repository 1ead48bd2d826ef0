"""Tables 1 and 2, in the paper's notation. The transcriptions are model-made."""

from pathlib import Path

from pylife import datasets
from reproductions.engine.paper.contents.application import Application, row
from reproductions.engine.paper.layouts.reading import read_table

HERE = Path(__file__).parent
ROWS = {
    "NOLL-HL": row("noll-shl", alpha="alpha", beta="beta"),
    "OLLHL": row("oll-shl", alpha="alpha"),
    "EHL": row("exp-shl", alpha="alpha"),
    "KwHL": row("kw-shl", alpha="a", beta="b"),
    "BHL": row("beta-shl", alpha="a", beta="b"),
    "McHL": row("mc-shl", alpha="a", beta="b", gamma="c"),
    "W": row("weibull", alpha="scale^-shape", beta="shape"),
    "Ga": row("gamma", alpha="shape", beta="scale"),
}
APPLICATIONS = [
    Application(
        data, datasets.load(data), [read_table(HERE / f"table_{number}.csv")], ROWS, "NOLL-HL"
    )
    for number, data in enumerate(("wooden_toys", "components_50"), 1)
]
