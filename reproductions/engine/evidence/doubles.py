"""What plain double arithmetic makes of a row, where the model's tails are beyond it."""

from functools import cached_property

import numpy as np

from pylife.arrays import Array
from reference import naive, scoring
from reproductions.engine.evidence.row import RowCheck
from reproductions.engine.paper.vocabulary.headers import LIKELIHOODS
from reproductions.engine.paper.vocabulary.printed import Printed, Span, span_of

# Rounding error jumps about, so it takes many runs to see what it can give. This many values in all.
VALUES = 600_000
# As a share of the runs' interquartile range.
CLOSE = 0.1
# A statistic of one or two digits is too easily met, so a run must also be within this share of it.
NEAR = 0.02


class Doubles:
    def __init__(self, check: RowCheck) -> None:
        self.check = check

    @cached_property
    def noise(self) -> float:
        """The typical error of the log-likelihood."""
        check = self.check
        if check.values is None or check.question is None:
            return 0.0
        return scoring.rounding_noise(
            check.model, check.notation.to_params(check.spread(16)), check.question.data
        )

    @cached_property
    def _runs(self) -> dict[str, Array]:
        check = self.check
        if self.noise <= scoring.NOISE or check.question is None:
            return {}
        params = check.notation.to_params(check.spread(min(4096, max(64, VALUES // check.n))))
        runs = [
            scoring.in_plain_doubles(check.model, params, check.question.data, check.k, nudge)
            for nudge in ((-1, 0, 1) if naive.feels_nudge(check.model) else (0,))
        ]
        return check.restated(
            {name: np.concatenate([run[name] for run in runs]) for name in runs[0]}
        )

    def runs(self, statistic: str) -> Array:
        """Its values at estimates that print like the row's. There are none if rounding does no harm."""
        return self._runs.get(statistic, np.empty(0))

    def span(self, statistic: str) -> Span | None:
        return span_of(self.runs(statistic))

    def gives(self, cell: Printed, statistic: str) -> bool:
        runs = self.runs(statistic)
        return is_among(cell, runs) and bool(
            (np.abs(runs - cell.value) < NEAR * abs(cell.value)).any()
        )

    def reach(self, statistic: str) -> Span:
        """Where another program's result might fall: within the runs' own range of them."""
        low, high = self.span(statistic) or (np.nan, np.nan)
        return 2 * low - high, 2 * high - low

    def strays_near(self, cell: Printed, statistic: str) -> bool:
        possible = statistic in LIKELIHOODS or cell.value >= 0
        return possible and (cell.meets(self.reach(statistic)) or self._breaks_down(statistic))

    def _breaks_down(self, statistic: str) -> bool:
        return statistic in self._runs and bool(np.isfinite(self._runs[statistic]).mean() < 0.5)


def is_among(cell: Printed, runs: Array) -> bool:
    """Whether runs at estimates that print like the row's give the cell.

    One must give its digits, or else they must fall closely on both sides: noise takes every value
    between. Runs that spread over decades, and seldom give it, would give any number.
    """
    runs = runs[np.isfinite(runs)]
    if not (cell.legible and runs.size):
        return False
    low, quartile, upper_quartile, high = np.quantile(runs, [0.05, 0.25, 0.75, 0.95])
    hits, close = (
        (runs >= cell.span[0]) & (runs <= cell.span[1]),
        CLOSE * (upper_quartile - quartile),
    )
    gaps = runs - cell.value
    between = ((gaps > 0) & (gaps < close)).any() and ((gaps < 0) & (gaps > -close)).any()
    return bool(hits.mean() > 0.01 or ((hits.any() or between) and not abs(high) > 30 * abs(low)))
