"""Tables 7 to 9 and 11 to 13, in the paper's notation. The transcriptions are model-made."""

from dataclasses import replace
from pathlib import Path

from pylife import datasets
from pylife.assessment.notation import Notation
from reproductions.engine.evidence.case import Case
from reproductions.engine.explanations.copying import damaged_copy, one_digit_slip
from reproductions.engine.explanations.unit import Explanation, Outcome, explanation
from reproductions.engine.paper.contents.application import Application
from reproductions.engine.paper.contents.declaration import Summary
from reproductions.engine.paper.layouts.reading import read_table
from reproductions.engine.paper.vocabulary.printed import PrintedTable
from reproductions.tiihlel.exponential import stray_factor

HERE = Path(__file__).parent
_BURR_X = {"alpha": "alpha", "beta": "1/scale", "lambda": "lam"}
_SHARED = {
    "TIIHLEL": Notation("tiihl-exp-lomax", _BURR_X | {"theta": "shape"}, {}),
    "TIIHLBX": Notation("tiihl-exp-rayleigh", _BURR_X, {}),
    "TIHLBX": Notation("tihl-exp-rayleigh", _BURR_X, {}),
    "TIIHLE": Notation("tiihl-exponential", {"beta": "1/scale", "lambda": "lam"}, {}),
    "EE": Notation("exp-exponential", {"alpha": "alpha", "beta": "scale"}, {}),
}
_EXPONENTIAL = {"E": Notation("exponential", {"beta": "scale"}, {})}
# The paper's Pareto law is 1 − (1 + x)^−θ, as in its sub-model TIIHLP.
_PARETO = {"PARETO": Notation("lomax", {"theta": "shape"}, {"scale": 1.0})}
# It writes A* and W* without defining them, and prints the plain statistics.
_PLAIN = {"A*": "a2", "W*": "w2"}


def table(name: str) -> PrintedTable:
    return read_table(HERE / f"table_{name}.csv")


@explanation("four-significant-digits", "A summary to four significant digits")
def four_significant_digits(case: Case) -> Outcome | None:
    """R's summary() rounds to four significant digits, and fills the line out with zeros. This is no
    fault."""
    return Outcome("consistent") if case.printed.value == float(f"{case.refit:.4g}") else None


def _misread(case: Case) -> Outcome | None:
    """Our scan of this paper misreads digits, so one wrong digit proves nothing."""
    if case.follows or not (slip := one_digit_slip.test(case)):
        return None
    return Outcome("illegible", f"{slip.note}; our scan may have misread it")


def _application(
    data: str, tables: list[PrintedTable], last: dict[str, Notation], *own: Explanation
) -> Application:
    return Application(
        data,
        datasets.load(data),
        tables,
        _SHARED | last,
        "TIIHLEL",
        columns=_PLAIN,
        explanations=[*own, Explanation(damaged_copy.finding, _misread)],
    )


# Table 13's caption names the bearings, but its numbers are the floods'. So the paper's claim on the
# bearings is judged by refits alone, on that table's criteria and to its digits.
_FLOODS = read_table(HERE / "table_13.csv", "13-floods")
APPLICATIONS = [
    _application("bladder_cancer", [table("8"), table("9")], _EXPONENTIAL, stray_factor),
    replace(
        _application("ball_bearings", [table("12")], _PARETO),
        unprinted={header: cell.unit for header, cell in _FLOODS.rows["TIIHLEL"].items()},
    ),
    replace(_application("north_saskatchewan", [_FLOODS], _PARETO), is_acknowledged=False),
]
SUMMARIES = [
    Summary(table(name), adjusted=False, explanations=[four_significant_digits])
    for name in ("7", "11")
]
