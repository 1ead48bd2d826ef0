"""How a life ages: remaining and past lifetime, deviations, and the hazard's shape."""

import numpy as np

from pylife.arrays import Array, Real
from pylife.properties.expectation import Quantiles, elementwise, log_distance
from pylife.properties.moments import Moments

_SHAPES = {
    "": "constant",
    "decreasing-increasing": "bathtub",
    "increasing-decreasing": "unimodal",
}


class Ageing(Moments):
    @elementwise
    def mean_residual_life(self, x: Real) -> Real:
        """E(X − x | X > x)."""
        if x <= self._lower or not self._has_moment(1):
            return self.mean() - x
        return self._mean_gap(x, "above")

    @elementwise
    def mean_past_lifetime(self, x: Real) -> Real:
        """E(x − X | X ≤ x)."""
        return np.inf if x == np.inf else self._mean_gap(x, "below")

    @elementwise
    def mean_deviation(self, about: str = "mean") -> Real:
        """The mean distance of X from the ``"mean"`` or the ``"median"``."""
        if about not in ("mean", "median"):
            raise ValueError(f"about is 'mean' or 'median', not {about!r}.")
        if about == "median":
            median = self.median()
            return (self.mean_residual_life(median) + self.mean_past_lifetime(median)) / 2
        mean = self.mean()
        return 2 * self.cdf(mean) * self.mean_past_lifetime(mean) if mean < np.inf else np.nan

    @elementwise
    def hazard_shape(self) -> Real:
        """``constant``, ``increasing``, ``decreasing``, ``bathtub``, ``unimodal``, or its runs.

        A hazard with more turns is named run by run: ``"decreasing-increasing-decreasing"``. It is
        read on 4,001 points between tail probabilities of exp(−1000), and at its two limits.
        """
        low, high = np.arcsinh(np.clip(self._trusted_range, -1e3, 1e3))
        at = self._quantiles(np.sinh(np.linspace(low, high, 4001)))
        levels = at.odds.log_cdf + at.log_slope - at.log_x
        known = self._structure.baseline.tails is not None
        noise = (1e-12 if known else 1e-6) * (1e3 + np.abs(at.log_x))
        if known:
            start, end = self._log_hazard([self._lower, np.inf])
            levels, noise = np.r_[start, levels, end], np.r_[noise[0], noise, noise[-1]]
        runs = "-".join(_runs(levels, noise))
        return _SHAPES.get(runs, runs)

    def _mean_gap(self, x: float, given: str) -> float:
        z = self._condition(x, given)

        def reciprocal_rate(at: Quantiles) -> tuple[Array, Real]:
            other_tail = at.odds.log_cdf if given == "above" else at.odds.log_sf
            return at.log_x - at.log_slope - other_tail, 1.0

        def distance(at: Quantiles) -> tuple[Array, Real]:
            return log_distance(at.log_x, np.log(x))[0], 1.0

        # Deep in a tail X − x cancels; the same mean is that of S/f, or of F/f on the left.
        in_tail = z > 0 if given == "above" else z < 0
        return self._expect(reciprocal_rate if in_tail else distance, **{given: z})


def _runs(levels: Array, noise: Array) -> list[str]:
    """The directions in which a sequence moves in turn, ignoring moves within its noise."""
    runs: list[str] = []
    extreme = levels[0]
    for level, slack in zip(levels[1:], noise[1:], strict=True):
        direction = "increasing" if level > extreme else "decreasing"
        if runs and direction == runs[-1]:
            extreme = level
        elif abs(level - extreme) > slack:
            runs.append(direction)
            extreme = level
    return runs
