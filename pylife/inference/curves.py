"""Survival, hazard, quantiles and the mean on scales that cover the real line, with their gradients."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from pylife.arrays import Array, Real
from pylife.data.sample import LOG_TIME
from pylife.errors import unknown_name
from pylife.estimation.covariates.rows import RowLaws
from pylife.estimation.parameters.space import Space
from pylife.families.law import Law
from pylife.families.ranges import Range
from pylife.kernel.chain import Params, Trace, invert
from pylife.kernel.odds import Odds
from pylife.properties.moments import mean

# A value, and its gradient in the coordinates along a further last axis.
Graded = tuple[Array, Array]
# The step in a coordinate over which the mean is differenced.
WIDTH = 1e-5


@dataclass(frozen=True)
class Curves:
    """The curves of some rows' laws, among the units that survive to age `given`.

    Parameters broadcast against the points. Gradients are in the coordinates of one row's law.
    """

    laws: RowLaws
    given: float = 0.0

    @property
    def space(self) -> Space:
        return self.laws.space

    def take(self, rows: Array | slice) -> "Curves":
        return Curves(self.laws.take(rows), self.given)

    @property
    def times(self) -> Range:
        """The values that any member can take. Quantiles are computed as their coordinates."""
        structure = self.space.structure
        unit = min(self.space.units.values(), default=1.0)
        return Range(structure.lowest, structure.baseline.domain.high, unit=unit)

    def scale(self, function: str) -> "CurveScale":
        if function == "mean":
            return self.scale("quantile")
        if function == "quantile":
            return SCALES[function]._replace(restore=self.times.from_coordinate)
        return SCALES[function]._replace(ends=(self.times.low, self.times.high))

    def checked_points(self, function: str, at: Real) -> Array:
        if function not in SCALES:
            raise unknown_name("function", function, SCALES)
        points, (noun, (low, high), _, _) = (
            np.ravel(np.asarray(at, dtype=float)),
            self.scale(function),
        )
        if not 0 <= self.given < np.inf:
            raise ValueError(f"given is an age, from 0 up; got {self.given}.")
        if (outside := ~((points >= low) & (points <= high))).any():
            raise ValueError(
                f"A {noun} must lie between {low:g} and {high:g}, not {points[outside][0]}."
            )
        return points

    def survival(self, params: Params, time: Array) -> Graded:
        """The log-odds of surviving."""
        odds, gradient = self._odds(params, self._input(params, time))
        if not self.given:
            return -odds.z, -gradient
        start, by_start = self._odds(params, self._input(params, np.array([self.given])))
        log_sf = np.minimum(odds.log_sf - start.log_sf, 0.0)
        cdf = -np.expm1(log_sf)
        by_log_sf = start.cdf[..., None] * by_start - odds.cdf[..., None] * gradient
        return log_sf - np.log(cdf), by_log_sf / cdf[..., None]

    def quantile(self, params: Params, z: Array) -> Graded:
        """The coordinate, usually the log, of the time at which the log-odds of failure are `z`."""
        z, by_target, shift = np.asarray(z), 0.0, params.get(LOG_TIME, 0.0)
        if self.given:
            start, by_start = self._odds(params, self._input(params, np.array([self.given])))
            part = Odds(z)
            log_cdf = np.logaddexp(start.log_cdf, start.log_sf + part.log_cdf)
            z = log_cdf - start.log_sf - part.log_sf
            by_target = np.exp(start.log_cdf - log_cdf)[..., None] * by_start
        # Rows that differ only in their speed share one inversion.
        params = {**params, LOG_TIME: 0.0}
        z = z + _zeros(params)
        t = invert(self.space.structure.careful_links, z, params)
        trace = Trace(self.space.structure.careful_links, Odds(t), params)
        by_odds = self._stacked(trace.odds_partials(), z)
        log_slope = trace.log_slope + 0 * z
        if self.space.structure.baseline.domain.unbounded:
            t = self.times.place(t)
            log_slope = log_slope + self.times.log_slope(t)
        return t + shift, (by_target - by_odds) * np.exp(-log_slope)[..., None]

    def hazard(self, params: Params, time: Array) -> Graded:
        """The log of the hazard, which is the same whatever age is given."""
        t = self._input(params, time)
        trace = Trace(self.space.structure.careful_links, Odds(t), params)
        gradient = self._stacked(trace.density_partials(), t)
        gradient += trace.odds.cdf[..., None] * self._stacked(trace.odds_partials(), t)
        shift = params.get(LOG_TIME, 0.0)
        log_hazard = self._own_law(params).log_hazard(time * np.exp(-shift)) - shift
        return np.broadcast_to(log_hazard, t.shape), gradient

    def mean(self, params: Params, like: Array) -> Graded:
        """The mean on the scale of `quantile`. It has no argument, and takes the shape of `like`."""

        def placed(moved: Params) -> Array:
            return self.times.place(mean(self._own_law({**params, **moved})))

        value = placed({}) + params.get(LOG_TIME, 0.0) + np.zeros(np.shape(like))
        partials: dict[str, Real] = {LOG_TIME: 1.0}
        for name in set(self.space.free) - {LOG_TIME}:
            allowed = self.space.ranges[name]
            at = allowed.to_coordinate(params[name])
            up, down = (placed({name: allowed.from_coordinate(at + h)}) for h in (WIDTH, -WIDTH))
            partials[name] = (up - down) / (2 * WIDTH * allowed.unit)
        return value, self._stacked(partials, value)

    def _own_law(self, params: Params) -> Law:
        """The law before its times are multiplied, whose tails are known."""
        structure = self.laws.own.structure
        return Law(structure, {name: params[name] for name in structure.parameters})

    def _input(self, params: Params, time: Array) -> Array:
        return self.space.structure.baseline.domain.place(time) + _zeros(params)

    def _odds(self, params: Params, t: Array) -> tuple[Odds, Array]:
        trace = Trace(self.space.structure.careful_links, Odds(t), params)
        gradient = self._stacked(trace.odds_partials(), t)
        return trace.odds, np.where(np.isinf(trace.odds.z)[..., None], 0.0, gradient)

    def _stacked(self, partials: dict[str, Real], like: Array) -> Array:
        stack = np.empty((*like.shape, len(self.space.free)))
        for j, name in enumerate(self.space.free):
            stack[..., j] = self.space.partial(partials, name)
        return stack


def _zeros(params: Params) -> Array:
    return np.zeros(np.broadcast_shapes(*map(np.shape, params.values())))


class CurveScale(NamedTuple):
    """How a curve's argument and its value go to and from the scale on which it is computed."""

    argument: str
    ends: tuple[float, float]
    prepare: Callable[[Array], Array]
    restore: Callable[[Array], Array]


SCALES = {
    "survival": CurveScale("time", (0.0, np.inf), np.asarray, expit),
    "hazard": CurveScale("time", (0.0, np.inf), np.asarray, np.exp),
    "quantile": CurveScale("probability", (0.0, 1.0), logit, np.exp),
}
