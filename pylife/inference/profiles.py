"""Profile likelihoods, and the intervals that they give."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from pylife.arrays import Array, Real
from pylife.data.sketch import rough_quantiles
from pylife.estimation.likelihood import likelihood
from pylife.estimation.optimiser import minimise
from pylife.estimation.space import Box, Space
from pylife.estimation.starts import LEVELS, spread_starts
from pylife.inference.wald import critical_value

if TYPE_CHECKING:
    from pylife.results.fit import Fit

CURVE_POINTS = 61
# The longest stride along a profile, in log units; each one starts from the last one's optimum.
MAX_STRIDE = 1.0


class _Profiler:
    """Minimises the negative log-likelihood with one coordinate held."""

    def __init__(self, fit: "Fit", name: str) -> None:
        fit.model._structure.check_names([name])
        if fit.method != "mle":
            raise ValueError(f"A profile likelihood needs an mle fit, not {fit.method}.")
        if name in fit.fixed:
            raise ValueError(f"{name} is fixed, so it has no profile.")
        self.fit, self.space, self.axis = fit, fit._space, fit._estimated.index(name)
        self.objective = likelihood(self.space, fit.data)
        self.floor = -fit.loglik
        self.seeds = [
            (self.space.coordinates(each.params), -each.loglik)
            for each in fit._optima
            if each.where == "interior" or each.params == fit.params
        ]

    def __call__(self, starts: Array) -> tuple[Array, Array]:
        """The optimum from each start, at that start's value of the held coordinate."""
        held = np.arange(starts.shape[1]) == self.axis
        box = self.fit._box.rows(len(starts)).pinned(starts, held)
        found = minimise(self.objective, starts, np.zeros(len(starts), int), box, gain=1e-10)
        return found.theta, found.value + self.objective.offset

    def best_at(self, value: float, guesses: list[Array], limit: float) -> tuple[Array, float]:
        """The best point with the coordinate at `value`, trying afresh if it is above `limit`."""
        starts = np.array(guesses)
        starts[:, self.axis] = value
        theta, values = self(starts)
        if values.min() > limit and starts.shape[1] > 2:
            theta, values = self(np.r_[theta, self.fresh_starts(value)])
        return theta[values.argmin()], values.min()

    def fresh_starts(self, value: float) -> Array:
        name, box = self.space.free[self.axis], self.fit._box
        held = {**self.space.held, name: self.space.structure.from_coordinate(name, value)}
        others = Box(np.delete(box.low, self.axis), np.delete(box.high, self.axis))
        quantiles = rough_quantiles(self.fit.data, LEVELS)
        starts = spread_starts(Space(self.space.structure, held), quantiles, others, 1)
        return np.insert(starts, self.axis, value, axis=1)

    def end(self, side: int, z: float) -> float:
        """Where the profile has fallen by z²/2, going out from the outermost peak above that."""
        limit, axis = self.floor + z * z / 2, self.axis
        wall = (self.fit._box.high if side > 0 else self.fit._box.low)[axis]
        inside = max((t for t, value in self.seeds if value < limit), key=lambda t: side * t[axis])
        error = np.sqrt(self.fit._covariance[axis, axis])
        stride, trend = min(0.7 * z * error, 0.5) if error > 0 else 0.1, np.zeros_like(inside)
        while side * (wall - inside[axis]) > 0:
            target = inside[axis] + side * min(stride, abs(wall - inside[axis]))
            outside, value = self.best_at(target, [inside, inside + trend * stride], limit)
            if value > limit:
                return self._crossing(inside, outside, limit)
            trend, inside = (outside - inside) / stride, outside
            stride = min(1.6 * stride, max(MAX_STRIDE, abs(wall - inside[axis]) / 10))
        baseline = self.space.structure.baseline
        ends_at_data = (
            side > 0 and baseline.starts_at_scale and self.space.free[axis] == baseline.scale
        )
        return wall if ends_at_data else side * np.inf

    def _crossing(self, inside: Array, outside: Array, limit: float) -> float:
        def excess(share: float) -> float:
            between = inside + share * (outside - inside)
            value = self.best_at(between[self.axis], [between, inside], np.inf)[1]
            # On the scale of the signed root the profile is nearly a straight line.
            return np.sqrt(np.clip(value - self.floor, 0, 1e6)) - np.sqrt(limit - self.floor)

        share = brentq(excess, 0, 1, xtol=1e-8) if excess(1.0) > 0 else 1.0
        return inside[self.axis] + share * (outside - inside)[self.axis]


@np.errstate(all="ignore")
def interval(fit: "Fit", name: str, z: float) -> tuple[float, float]:
    if name in fit._entangled:
        # Its partner absorbs any value, so the profile is flat.
        ends = [-np.inf, np.inf]
    else:
        profiler = _Profiler(fit, name)
        ends = [profiler.end(side, z) for side in (-1, 1)]
    low, high = (float(fit.model._structure.from_coordinate(name, end)) for end in ends)
    return low, high


@np.errstate(all="ignore")
def curve(fit: "Fit", name: str, values: Real = None) -> pd.DataFrame:
    if name in fit._entangled:
        raise ValueError(
            f"The profile of {name} is flat. {fit.message} Fix one of them to see more."
        )
    profiler, structure = _Profiler(fit, name), fit.model._structure
    axis = profiler.axis
    if values is None:
        centre, z = fit._theta[axis], critical_value(0.995)
        ends = np.clip([profiler.end(side, z) for side in (-1, 1)], centre - 5, centre + 5)
        low, high = np.clip(ends, fit._box.low[axis], fit._box.high[axis])
        grid = np.linspace(low, high, CURVE_POINTS)
    else:
        grid = structure.to_coordinate(name, np.ravel(structure.checked(name, values)))
    order = np.argsort(grid)
    theta, best = np.zeros((len(grid), len(fit._theta))), np.full(len(grid), np.inf)
    # Each peak's ridge is followed outwards in both directions; the profile is the highest.
    for seed, _ in profiler.seeds:
        split = np.searchsorted(grid[order], seed[axis])
        for path in (order[:split][::-1], order[split:]):
            last = seed
            for i in path:
                last, value = profiler.best_at(grid[i], [last, seed], np.inf)
                if value <= best[i]:
                    theta[i], best[i] = last, value
    return pd.DataFrame({**profiler.space.params(theta), "loglik": -best})
