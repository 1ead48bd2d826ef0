"""Table 1, in the paper's notation. The transcriptions are model-made."""

from pathlib import Path

from pylife import datasets
from reproductions.engine.paper.contents.application import Application, row
from reproductions.engine.paper.layouts.reading import read_table

HERE = Path(__file__).parent
BIASES = read_table(HERE / "table_1-bias.csv")
RESAMPLES = 500
_FOUR = {"a": "a", "b": "b", "alpha": "shape", "theta": "scale"}
ROWS = {
    "EGHN": row("eg-ghn", **_FOUR),
    "KwGHN": row("kw-ghn", **_FOUR),
    "BGHN": row("beta-ghn", **_FOUR),
    "GHN": row("ghn", alpha="shape", theta="scale"),
}
APPLICATION = Application(
    "otis_iq",
    datasets.load("otis_iq"),
    [read_table(HERE / "table_1.csv")],
    ROWS,
    "EGHN",
)
