"""Tables 2 to 5: summaries of one simulated sample each, against the samples drawn again.

A block is the cells of one row at one β. Many blocks stand under a neighbour's label, so each may
take any of the tables' settings, but two of its cells must then agree on which.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import pandas as pd

import pylife
from reproductions.engine.evidence.context import Rows
from reproductions.engine.paper.declaration import Finding
from reproductions.engine.paper.printed import Printed
from reproductions.engine.paper.verdicts import Cell
from reproductions.tiihlel.regeneration import (
    SEED,
    STATISTICS,
    Setting,
    regenerated,
    summary,
    uniforms,
)
from reproductions.tiihlel.tables import table

# The first sample has the size that the caption states.
_SMALL, _LARGE = ("first 10", "1,611th to 1,630th"), ("first 100",)
SAMPLES = {"2": _SMALL, "3": _SMALL, "4": _LARGE, "5": _LARGE}
_TWINS = {"2": "3", "3": "2", "4": "5", "5": "4"}


class Source(NamedTuple):
    draws: str
    setting: Setting

    @property
    def values(self) -> dict[str, float]:
        return regenerated(self.draws)[self.setting]

    def gives(self, printed: Printed) -> bool:
        """In any column, because neighbours sometimes change places."""
        return printed.legible and any(map(printed.holds, self.values.values()))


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
def _right_summary(source: Source) -> dict[str, float]:
    sample = _law(source.setting).ppf(uniforms(source.draws))
    return dict(zip(STATISTICS, summary(sample), strict=True))


@cache
def _blocks(name: str) -> dict[tuple[str, float], dict[str, Printed]]:
    blocks: dict[tuple[str, float], dict[str, Printed]] = {}
    for label, row in table(name).rows.items():
        for column, printed in row.items():
            blocks.setdefault((label, float(column.split("=")[1])), {})[column] = printed
    return blocks


def source_of(name: str, label: str, beta: float, block: list[Printed]) -> Source | None:
    """The sample that gives most of a block. The same block of the twin table may be a witness."""
    twin, own = _blocks(_TWINS[name])[label, beta].values(), setting_of(label, beta)

    def score(source: Source) -> tuple[int, int, bool]:
        given = sum(map(source.gives, block))
        return given, given and sum(map(source.gives, twin)), source.setting == own

    best = max(
        (Source(draws, setting) for draws in SAMPLES[name] for setting in regenerated(draws)),
        key=score,
    )
    return best if sum(score(best)[:2]) > 1 else None


@cache
def sources(name: str) -> dict[tuple[str, float], Source | None]:
    return {
        key: source_of(name, *key, list(block.values())) for key, block in _blocks(name).items()
    }


@cache
def corrected(name: str) -> pd.DataFrame:
    """The table that the same random numbers give through the right quantile function."""
    rows = dict[str, dict[str, float]]()
    for (label, beta), block in _blocks(name).items():
        values = _right_summary(Source(SAMPLES[name][0], setting_of(label, beta)))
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


def tally() -> dict[str, Any]:
    cells = [
        (source, setting_of(*key))
        for name in SAMPLES
        for key, source in sources(name).items()
        for printed in _blocks(name)[key].values()
        if source and source.gives(printed)
    ]
    legible = [
        cell.legible
        for name in SAMPLES
        for block in _blocks(name).values()
        for cell in block.values()
    ]
    return {
        "legible cells": sum(legible),
        "regenerated": len(cells),
        "under their own label": sum(source.setting == own for source, own in cells),
        "from a sample of 20, where the caption says 10": sum(
            source.draws == _SMALL[1] for source, _ in cells
        ),
    }


def _summary() -> str:
    legible, given, *_ = tally().values()
    return (
        f"The samples were drawn through a misbracketed quantile function, which with R's "
        f"set.seed({SEED}) gives {given} of the {legible} legible cells to their printed digits."
    )


MISBRACKETED = Finding(
    "misbracketed-quantile",
    "The samples came from a misbracketed quantile function",
    f"With u from R's set.seed({SEED}), the samples are (u/(2 − u))^(1/λ) · "
    "((1 − u^(1/α))^(−1/θ)/β − 1), which can be negative. Most cells stand under a neighbouring "
    "row's label; our copy's labels are damaged, so that may not be the authors' doing.",
    tally,
    "paper",
    _summary,
)


def outcome(printed: Printed, statistic: str, source: Source | None) -> tuple[str, str, str]:
    """The verdict, the finding and a note."""
    if not printed.legible:
        return "illegible", "damaged-copy", ""
    if source is None:
        return "unexplained", "", "no setting gives its block"
    if source.gives(printed):
        return "erratum", MISBRACKETED.key, f"R's {source.draws} draws, at {source.setting}"
    value = source.values[statistic]
    if value < 0 and printed.holds(-value):
        return (
            "illegible",
            "damaged-copy",
            "regenerated but for a minus sign, which our copy often loses",
        )
    return "unexplained", "", f"the rest of its block implies {value:.7g}"


def _judged(name: str) -> Iterator[Cell]:
    for (label, beta), block in _blocks(name).items():
        for column, printed in block.items():
            statistic, right = column.split()[0], corrected(name).loc[label, column]
            verdict, finding, note = outcome(printed, statistic, sources(name)[label, beta])
            # The paper concludes from these that β changes the shape.
            severity = "conclusion" if statistic in ("skewness", "kurtosis") else "numeric"
            yield Cell(
                name,
                label,
                column,
                printed.text,
                verdict,
                finding,
                refit=right,
                note=note,
                severity=severity * (verdict == "erratum"),
                right=right,
            )


def _judge(name: str, rows: Rows) -> list[Cell]:
    return list(_judged(name))


CELLS: dict[str, Callable[[Rows], list[Cell]]] = {name: partial(_judge, name) for name in SAMPLES}
