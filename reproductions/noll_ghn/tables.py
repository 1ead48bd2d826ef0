"""Tables 1 to 5, in the paper's notation. The transcriptions are model-made."""

from pathlib import Path

from pylife import datasets
from pylife.assessment.notation import Notation
from reproductions.engine.paper.contents.application import Application
from reproductions.engine.paper.contents.declaration import Summary
from reproductions.engine.paper.layouts.reading import read_table

HERE = Path(__file__).parent
DATA = {"2": "guinea_pigs", "3": "otis_iq", "4": "halfbeak", "5": "kevlar"}


def _row(model: str, **shapes: str) -> Notation:
    return Notation(model, {"theta": "scale", "lambda": "shape", **shapes}, {})


ROWS = {
    "NOLLGHN": _row("noll-ghn", alpha="alpha", beta="beta"),
    "OLLGHN": _row("oll-ghn", alpha="alpha"),
    "GHN": _row("ghn"),
    "EGHN": _row("exp-ghn", alpha="alpha"),
    "KWGHN": _row("kw-ghn", alpha="a", beta="b"),
    "betaGHN": _row("beta-ghn", alpha="a", beta="b"),
    "betaMOGHN": _row("beta-mo-ghn", alpha="a", beta="b", c="c"),
    "EXGHN": _row("eg-ghn", alpha="a", beta="b"),
}
APPLICATIONS = [
    Application(
        data, datasets.load(data), [read_table(HERE / f"table_{number}.csv")], ROWS, "NOLLGHN"
    )
    for number, data in DATA.items()
]
SUMMARIES = [Summary(read_table(HERE / "table_1.csv"), adjusted=True)]
