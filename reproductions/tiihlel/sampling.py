"""Tables 2 to 5: summaries of one simulated sample each, against the samples drawn again.

A block is the cells of one row at one β. Many blocks stand under a neighbour's label, so each may
take any of the tables' settings, but two of its cells must then agree on which.
"""

from collections.abc import Callable
from functools import cache, partial
from math import nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pylife
from reproductions.engine.evidence.case import Case
from reproductions.engine.evidence.context import Rows
from reproductions.engine.explanations.copying import damaged_copy
from reproductions.engine.explanations.unit import Explanation, Outcome
from reproductions.engine.paper.contents.declaration import Finding
from reproductions.engine.paper.vocabulary.printed import Printed
from reproductions.tiihlel.mistyping import (
    mistyped_setting,
    with_point_restored,
    without_stray_digit,
)
from reproductions.tiihlel.regeneration import (
    SEED,
    SETTINGS,
    STATISTICS,
    Setting,
    at_every_setting,
    regenerated,
    summary,
    uniforms,
)
from reproductions.tiihlel.tables import table

# The first sample has the size that the caption states.
_SMALL, _LARGE = ("first 10", "1,611th to 1,630th"), ("first 100",)
SAMPLES = {"2": _SMALL, "3": _SMALL, "4": _LARGE, "5": _LARGE}
_TWINS = {"2": "3", "3": "2", "4": "5", "5": "4"}


class SampleOrigin(NamedTuple):
    draws: str
    setting: Setting

    @property
    def values(self) -> dict[str, float]:
        return regenerated(self.draws, self.setting)

    def statistic_of(self, printed: Printed, own: str = "") -> str | None:
        """The statistic that prints so: the cell's `own`, or else another, as neighbours change places."""
        readings = with_point_restored(printed)
        given = [
            name for name, value in self.values.items() if any(r.holds(value) for r in readings)
        ]
        return own if own in given else next(iter(given), None)

    def gives(self, printed: Printed) -> bool:
        return self.statistic_of(printed) is not None


def setting_of(label: str, beta: float) -> Setting:
    """For a row such as ``alpha=5 lambda=0.5 theta=2.5``."""
    alpha, lam, theta = (float(part.split("=")[1]) for part in label.split())
    return Setting(alpha, lam, theta, beta)


def distribution(label: str, beta: float) -> pylife.Distribution:
    return _law(setting_of(label, beta))


def _law(setting: Setting) -> pylife.Distribution:
    alpha, lam, theta, beta = setting
    return pylife.model("tiihl-exp-lomax")(scale=1 / beta, shape=theta, alpha=alpha, lam=lam)


@cache
def _right_summary(source: SampleOrigin) -> dict[str, float]:
    sample = _law(source.setting).ppf(uniforms(source.draws))
    return dict(zip(STATISTICS, summary(sample), strict=True))


@cache
def _blocks(name: str) -> dict[tuple[str, float], dict[str, Printed]]:
    blocks: dict[tuple[str, float], dict[str, Printed]] = {}
    for label, row in table(name).rows.items():
        for column, printed in row.items():
            blocks.setdefault((label, float(column.split("=")[1])), {})[column] = printed
    return blocks


def _cells_given(draws: str, block: list[Printed]) -> list[int]:
    """For each of the `SETTINGS`, how many of these cells its sample gives, as any statistic."""
    values, counts = at_every_setting(draws), np.zeros(len(SETTINGS), int)
    for cell in block:
        spans = np.reshape([each.span for each in with_point_restored(cell)], (-1, 2))
        low, high = spans.T[..., None, None]
        counts += ((low <= values) & (values <= high)).any(axis=(0, 2))
    return counts.tolist()


def source_of(name: str, label: str, beta: float, block: list[Printed]) -> SampleOrigin | None:
    """The sample that gives most of a block. The same block of the twin table may be a witness."""
    twin, own = list(_blocks(_TWINS[name])[label, beta].values()), setting_of(label, beta)
    scores = {
        SampleOrigin(draws, setting): (given, given and in_twin, setting == own)
        for draws in SAMPLES[name]
        for setting, given, in_twin in zip(
            SETTINGS, _cells_given(draws, block), _cells_given(draws, twin), strict=True
        )
    }
    best = max(scores, key=scores.__getitem__)
    if sum(scores[best][:2]) > 1:
        return best
    # Tables 2 and 4 print three statistics in a block, which are enough to find a mistyped parameter.
    three = block if len(block) == 3 else twin
    found = (
        SampleOrigin(draws, setting)
        for draws in SAMPLES[name]
        if (setting := mistyped_setting(draws, *three))
    )
    return next((each for each in found if all(map(each.gives, block))), None)


@cache
def sources(name: str) -> dict[tuple[str, float], SampleOrigin | None]:
    return {
        key: source_of(name, *key, list(block.values())) for key, block in _blocks(name).items()
    }


@cache
def corrected(name: str) -> pd.DataFrame:
    """The table that the same random numbers give through the right quantile function."""
    rows = dict[str, dict[str, float]]()
    for (label, beta), block in _blocks(name).items():
        values = _right_summary(SampleOrigin(SAMPLES[name][0], setting_of(label, beta)))
        rows.setdefault(label, {}).update({column: values[column.split()[0]] for column in block})
    return pd.DataFrame(rows).T


@cache
def regenerated_cells() -> pd.DataFrame:
    """Each legible cell of a block that some sample gives, with its values at that sample's setting."""
    return pd.DataFrame(
        {
            "table": name,
            "row": label,
            "column": column,
            "printed": printed.text,
            "setting": source.setting,
            "regenerated": source.values[column.split()[0]],
            "right": _right_summary(source)[column.split()[0]],
        }
        for name in SAMPLES
        for (label, beta), source in sources(name).items()
        for column, printed in _blocks(name)[label, beta].items()
        if source and printed.legible
    )


class Tally(NamedTuple):
    """Counts of cells. Each from the second to the fourth is a part of the one before it."""

    legible: int
    after_search: int
    as_own_statistic: int
    as_labelled: int
    from_twenty: int
    mistyped: int


@cache
def tally() -> Tally:
    cells = [
        (printed, column.split()[0], source, SampleOrigin(SAMPLES[name][0], setting_of(*key)))
        for name in SAMPLES
        for key, source in sources(name).items()
        for column, printed in _blocks(name)[key].items()
        if printed.legible
    ]
    given = [
        (source, statistic == own, source == labelled)
        for printed, own, source, labelled in cells
        if source and (statistic := source.statistic_of(printed, own))
    ]
    return Tally(
        len(cells),
        len(given),
        sum(is_own for _, is_own, _ in given),
        sum(is_own and is_labelled for _, is_own, is_labelled in given),
        sum(source.draws == _SMALL[1] for source, *_ in given),
        sum(source.setting not in SETTINGS for source, *_ in given),
    )


def _evidence(_: Rows) -> dict[str, Any]:
    labels = (
        "legible cells",
        "given by some setting, as one of the five statistics",
        "of those, given as their own statistic",
        "of those, given by their own label and sample size",
        "given by a sample of 20, where the caption says 10",
        "given by a setting with one parameter that no label has",
    )
    return dict(zip(labels, tally(), strict=True))


def _summary() -> str:
    found = tally()
    return (
        f"The samples were drawn through a wrong quantile function. With R's set.seed({SEED}), it gives "
        f"{found.as_labelled} of the {found.legible} legible cells just as they are labelled. After a "
        f"search over the tables' {len(SETTINGS)} settings and R's random numbers, it gives "
        f"{found.as_own_statistic} as their own statistic, and {found.after_search} as one of the five."
    )


WRONG_QUANTILE = Finding(
    "misbracketed-quantile",
    "The samples came from a wrong quantile function",
    f"With u from R's set.seed({SEED}), the samples are (u/(2 − u))^(1/λ) · "
    "((1 − u^(1/α))^(−1/θ)/β − 1), which can be negative. It multiplies two parts that should be "
    "composed, and it divides by β before it subtracts 1. We searched for the setting behind each "
    "block of cells, and found the draws of the samples of 20 by a search too. Most cells stand under "
    "a neighbouring row's label; our copy's labels are damaged, so that may not be the authors' doing.",
    _evidence,
    "paper",
    _summary,
)


NOT_REGENERATED = Finding(
    "not-regenerated",
    "We could not draw the sample again",
    "The wrong quantile function gives most cells of these tables, but not this one.",
)


def wrong_function(printed: Printed, statistic: str, source: SampleOrigin | None) -> Outcome | None:
    if not (printed.legible and source and (given := source.statistic_of(printed, statistic))):
        return None
    other = f"the {given} of " * (given != statistic)
    # The paper concludes from these that β changes the shape.
    severity = "conclusion" if statistic in ("skewness", "kurtosis") else "numeric"
    return Outcome("erratum", f"{other}R's {source.draws} draws, at {source.setting}", severity)


def _damaged(printed: Printed, statistic: str, source: SampleOrigin | None) -> Outcome | None:
    if not (printed.legible and source):
        return None if printed.legible else Outcome("illegible")
    if (value := source.values[statistic]) < 0 and printed.holds(-value):
        note = "the wrong function gives it but for a minus sign, which our copy often loses"
        return Outcome("illegible", note)
    if shorter := without_stray_digit(printed, value):
        note = f"the wrong function gives {shorter}, so our scan seems to have added a digit"
        return Outcome("illegible", note)
    return None


def _not_regenerated(printed: Printed, statistic: str, source: SampleOrigin | None) -> Outcome:
    if source is None:
        return Outcome(
            "unexplained", "no setting that we tried gives this cell together with its neighbours"
        )
    return Outcome(
        "unexplained",
        f"the sample that gives its neighbours gives {source.values[statistic]:.7g} here",
    )


def _tested(name: str, test: Callable[..., Outcome | None], case: Case) -> Outcome | None:
    """Our value is the one that the same random numbers give through the right quantile function."""
    label, column = case.evidence
    outcome = test(
        case.printed, column.split()[0], sources(name)[label, float(column.split("=")[1])]
    )
    if outcome is None:
        return None
    right = corrected(name).loc[label, column]
    return outcome._replace(ours=right, right=right if outcome.verdict == "erratum" else nan)


def explanations(name: str) -> list[Explanation]:
    """Those for one of the four tables."""
    tests = (
        (WRONG_QUANTILE, wrong_function),
        (damaged_copy.finding, _damaged),
        (NOT_REGENERATED, _not_regenerated),
    )
    return [Explanation(finding, partial(_tested, name, test)) for finding, test in tests]
