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
from pylife.families.count_law import law_of
from pylife.families.law import Law
from pylife.families.ranges import POSITIVE, Range
from pylife.kernel.chain import Params, Trace, invert
from pylife.kernel.odds import Odds
from pylife.properties.ageing import mean_residual_life, restricted_mean
from pylife.properties.moments import mean

# A value, and its gradient in the coordinates along a further last axis.
Graded = tuple[Array, Array]
# The step in a coordinate over which the mean is differenced.
WIDTH = 1e-5
MEANS = ("mean", "restricted_mean", "mean_residual_life")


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
        times, of_counts = self.times, self.space.structure.is_discrete
        if function in ("quantile", "mean"):
            is_whole = of_counts and function == "quantile"
            return SCALES["quantile"]._replace(
                restore=self._count if is_whole else times.from_coordinate
            )
        scale = SCALES[function]._replace(ends=(times.low - of_counts, times.high))
        if function in MEANS:
            return scale._replace(restore=self._values_of(function).from_coordinate)
        if of_counts:
            # A count exceeds k if its lifetime exceeds k + 1, and its hazard is a probability.
            return scale._replace(prepare=lambda counts: np.floor(counts) + 1, restore=expit)
        return scale

    def _count(self, coordinate: Array) -> Array:
        lifetime = self.times.from_coordinate(coordinate)
        return np.maximum(
            np.ceil(lifetime - 1e-12 * np.minimum(np.abs(lifetime), 1e11)) - 1, self.times.low
        )

    def _values_of(self, function: str) -> Range:
        return POSITIVE if function == "mean_residual_life" else self.times

    def _at_given(self, params: Params) -> tuple[Odds, Array]:
        age = self.scale("survival").prepare(np.array([self.given]))
        return self._odds(params, self._input(params, age))

    def checked_points(self, function: str, at: Real) -> Array:
        if function not in SCALES:
            raise unknown_name("function", function, SCALES)
        points, (noun, (low, high), _, _) = (
            np.ravel(np.asarray(at, dtype=float)),
            self.scale(function),
        )
        if self.given and function == "restricted_mean":
            raise ValueError("A restricted mean is counted from time 0, so it takes no given age.")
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
        return _surviving(odds, gradient, *self._at_given(params))

    def quantile(self, params: Params, z: Array) -> Graded:
        """The coordinate, usually the log, of the time at which the log-odds of failure are `z`."""
        z, by_target, shift = np.asarray(z), 0.0, params.get(LOG_TIME, 0.0)
        if self.given:
            start, by_start = self._at_given(params)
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
        """The log of the hazard, which is the same whatever age is given. A count's has its log-odds."""
        t = self._input(params, time)
        if self.space.structure.is_discrete:
            start, by_start = self._odds(params, self._input(params, time - 1))
            is_first = time - 1 <= self.times.low
            start = Odds(np.where(is_first, -np.inf, start.z))
            odds, gradient = _surviving(*self._odds(params, t), start, by_start)
            return -odds, -gradient
        trace = Trace(self.space.structure.careful_links, Odds(t), params)
        gradient = self._stacked(trace.density_partials(), t)
        gradient += trace.odds.cdf[..., None] * self._stacked(trace.odds_partials(), t)
        shift = params.get(LOG_TIME, 0.0)
        log_hazard = self._own_law(params).log_hazard(time * np.exp(-shift)) - shift
        return np.broadcast_to(log_hazard, t.shape), gradient

    def mean(self, params: Params, like: Array) -> Graded:
        """The mean on the scale of `quantile`. It has no argument, and takes the shape of `like`."""
        return self._differenced("mean", lambda law, _: mean(law), params, np.zeros(np.shape(like)))

    def restricted_mean(self, params: Params, time: Array) -> Graded:
        """The mean up to a time, on the same scale."""
        return self._differenced("restricted_mean", restricted_mean, params, time)

    def mean_residual_life(self, params: Params, time: Array) -> Graded:
        """The log of the mean life that is left at a time."""
        return self._differenced("mean_residual_life", mean_residual_life, params, time)

    def _differenced(
        self, function: str, of_law: Callable[[Law, Array], Real], params: Params, time: Array
    ) -> Graded:
        """A mean, which is an integral, with its gradient by central differences."""
        # The mean of a count is no multiple of the mean before its lifetime was multiplied.
        is_multiple, values = not self.space.structure.is_discrete, self._values_of(function)

        def placed(moved: Params) -> Array:
            own = {**params, **moved}
            shift = own.get(LOG_TIME, 0.0) * is_multiple
            law = self._own_law(own) if is_multiple else law_of(self.space.structure, own)
            # Rows that share a law and a time share the work.
            *columns, times = np.broadcast_arrays(*law.params.values(), time * np.exp(-shift))
            distinct, back = np.unique(
                [e.ravel() for e in (*columns, times)], axis=1, return_inverse=True
            )
            found = of_law(
                law_of(law.structure, dict(zip(law.params, distinct, strict=False))), distinct[-1]
            )
            return (
                values.place(np.broadcast_to(found, distinct[-1].shape)[back.reshape(times.shape)])
                + shift
            )

        value, partials = placed({}), {}
        for name, allowed in self.space.ranges.items():
            at = allowed.to_coordinate(params[name])
            up, down = (placed({name: allowed.from_coordinate(at + h)}) for h in (WIDTH, -WIDTH))
            partials[name] = (up - down) / (2 * WIDTH * allowed.unit)
        return value, self._stacked(partials, value)

    def _own_law(self, params: Params) -> Law:
        """The law before its times are multiplied, whose tails are known."""
        structure = self.laws.own.structure
        return law_of(structure, {name: params[name] for name in structure.parameters})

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


def _surviving(odds: Odds, gradient: Array, start: Odds, by_start: Array) -> Graded:
    """The log-odds of surviving one point among the survivors of an earlier one."""
    log_sf = np.minimum(odds.log_sf - start.log_sf, 0.0)
    cdf = -np.expm1(log_sf)
    by_log_sf = start.cdf[..., None] * by_start - odds.cdf[..., None] * gradient
    return log_sf - np.log(cdf), by_log_sf / cdf[..., None]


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
    "restricted_mean": CurveScale("time", (0.0, np.inf), np.asarray, np.exp),
    "mean_residual_life": CurveScale("time", (0.0, np.inf), np.asarray, np.exp),
}
