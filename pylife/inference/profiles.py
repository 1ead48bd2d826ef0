"""Profile likelihoods of parameters and of curves: the likelihood at its best, with one held."""

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from pylife.arrays import Array
from pylife.estimation.criteria.likelihood import likelihood
from pylife.estimation.criteria.methods import METHODS
from pylife.estimation.estimate import Estimate
from pylife.estimation.maxima.confirmation import Confirmation
from pylife.estimation.maxima.starts import spread_starts, starts_holding
from pylife.estimation.parameters.symmetry import has_single_peak
from pylife.inference.curves import Graded
from pylife.optimisation.multistart import varied_starts
from pylife.optimisation.problem import (
    Box,
    Evaluation,
    Problem,
    is_precise,
    isolated,
    only_row,
    steepness,
)

# Coordinates, and how far the log-likelihood there is below the fit's.
Start = tuple[Array, float]

# Starts that are tried afresh where a walk ends, in case it has kept to a lower ridge.
SCORED, FRESH_STARTS = 128, 12
# Beyond this steepness the optimiser cannot see along a ridge.
MAX_STEEPNESS = 1e6


class Surface:
    """A fit's likelihood, as far out as it can be computed.

    The user's bounds limit the search and not the model, so only one that the estimate rests on
    holds here. A `wary` surface confirms every point that a walk visits, not only the last.
    """

    def __init__(self, fit: Estimate) -> None:
        if fit.method != "mle":
            raise ValueError(f"A profile likelihood needs an mle fit, not {fit.method}.")
        self.fit, self.objective = fit, likelihood(fit.space, fit.data)
        self.region = METHODS["mle"].region(fit.space, fit.data, {})
        bounded = np.array([name in fit.bounds for name in fit.estimated], bool)
        near = 1e-9 * (1 + np.abs(fit.theta))
        ends = [
            np.where(bounded & (np.abs(fit.theta - bound) < near), bound, support)
            for bound, support in zip(fit.region.outermost, self.region.support, strict=True)
        ]
        # The limits that are not of our choosing.
        self.firm = Box(*ends)
        self.box = self.region.outermost.within(self.firm)
        self.confirmation, self.wary = Confirmation(fit.model, fit.space, fit.data), False

    @property
    def has_one_ridge(self) -> bool:
        return has_single_peak(self.fit.space) and self.fit.data.entry is None

    def drop(self, values: Array) -> Array:
        return values + self.objective.offset + self.fit.loglik

    def is_confirmed(self, theta: Array, drops: Array) -> Array:
        return ~np.isnan(self.confirmation.logliks(theta, self.fit.loglik - drops))

    def peaks(self, within: float) -> list[Start]:
        """The estimate and the other optima within a drop, but no spike at the end of the support."""
        fit, found = self.fit, [(self.fit.theta, 0.0)]
        for each in fit.optima:
            theta, drop = (
                self.box.clip(fit.space.coordinates(each.params)),
                fit.loglik - each.loglik,
            )
            at_support = self.region.support.touches(theta + 1e-9).any()
            if each.params != fit.params and drop < within and not at_support:
                found.append((theta, drop))
        return found

    def promising(self, starts: Array) -> Array:
        return varied_starts(starts, self.objective(starts, only_row(starts)).value, FRESH_STARTS)

    def is_remote(self, theta: Array) -> Array:
        return (self.region.initial.clip(theta) != theta).any(axis=1)

    def is_limited(self, theta: Array, found: Evaluation) -> Array:
        """Whether a limit of ours, or lost precision, may have set the value at each point."""
        limited = np.asarray((self.box.touches(theta) & ~self.firm.touches(theta)).any(axis=1))
        if (
            remote := np.flatnonzero(self.is_remote(theta) & ~limited & (found.value < np.inf))
        ).size:
            steep = steepness(found, self.objective.n)[remote].max(axis=1) > self._max_steepness
            limited[remote] = steep | ~is_precise(self.objective, theta[remote], only_row(remote))
        return limited

    @cached_property
    def _max_steepness(self) -> float:
        at_fit = self.objective(self.fit.theta[None], np.zeros(1, int))
        return max(MAX_STEEPNESS, 100 * steepness(at_fit, self.objective.n).max())


class Profile(Protocol):
    """Some quantities, numbered by `which`, each of which can be held at a level.

    Attributes:
        errors: A rough standard error for each.
        span: The lowest and the highest level of each that doubles can hold.
    """

    surface: Surface
    errors: Array
    span: Box

    def levels(self, theta: Array, which: Array) -> Array: ...

    def held(self, which: Array, targets: Array) -> tuple[Problem, Box]:
        """A function to minimise for each target, and its box."""

    def fresh_starts(self, which: int, target: float) -> Array: ...


class CoordinateProfile:
    """Each parameter's coordinate, held exactly."""

    def __init__(self, surface: Surface) -> None:
        self.surface, self.span = surface, surface.box
        self.errors = np.sqrt(np.abs(np.diag(surface.fit.covariance)))

    def levels(self, theta: Array, which: Array) -> Array:
        return theta[np.arange(len(theta)), which]

    def held(self, which: Array, targets: Array) -> tuple[Problem, Box]:
        axes = np.arange(len(self.errors)) == which[:, None]
        return self.surface.objective, self.surface.box.rows(len(which)).pinned(
            targets[:, None], axes
        )

    def fresh_starts(self, which: int, target: float) -> Array:
        fit = self.surface.fit
        name = fit.estimated[which]
        given = {name: fit.space.ranges[name].from_coordinate(target)}
        return self.surface.promising(
            starts_holding(fit.space, fit.data, self.surface.box, given, SCORED)
        )


class CurveProfile:
    """A curve at each of some points, held near a level by a stiff penalty.

    Whatever level the penalised optimum reaches, it is the best point at that level.
    """

    def __init__(
        self, surface: Surface, curve: Callable[[Array, Array], Graded], at: Array, span: float
    ) -> None:
        self.surface, self._curve, self._at = surface, curve, at
        self.span = Box(np.full(len(at), -span), np.full(len(at), span))
        gradient = curve(surface.fit.theta, at)[1]
        errors = np.sqrt(np.abs(np.vecdot(gradient @ surface.fit.covariance, gradient)))
        self.errors = np.where(errors > 0, errors, 0.3 / np.sqrt(surface.objective.n))
        self._stiffness = 100 / np.minimum(self.errors, 1.0) ** 2

    def levels(self, theta: Array, which: Array) -> Array:
        return self._curve(theta, self._at[which])[0]

    def held(self, which: Array, targets: Array) -> tuple[Problem, Box]:
        problem = _Penalised(
            self.surface.objective, self._curve, self._at[which], targets, self._stiffness[which]
        )
        return problem, self.surface.box.rows(len(which))

    def fresh_starts(self, which: int, target: float) -> Array:
        return self._fresh_starts

    @cached_property
    def _fresh_starts(self) -> Array:
        fit = self.surface.fit
        starts = spread_starts(fit.space, fit.data, self.surface.box, SCORED)
        return self.surface.promising(starts)[: FRESH_STARTS // 2]


class _Penalised:
    def __init__(
        self,
        objective: Problem,
        curve: Callable[[Array, Array], Graded],
        at: Array,
        targets: Array,
        stiffness: Array,
    ) -> None:
        self.n, self._objective, self._curve = objective.n, objective, curve
        self._at, self._targets, self._stiffness = at, targets, stiffness

    def __call__(self, theta: Array, rows: Array) -> Evaluation:
        return isolated(self._evaluated, theta, rows)

    def _evaluated(self, theta: Array, rows: Array) -> Evaluation:
        plain = self._objective(theta, only_row(theta))
        level, slope = np.full(len(theta), np.nan), np.zeros(theta.shape)
        sound = plain.value < np.inf
        level[sound], slope[sound] = self._curve(theta[sound], self._at[rows[sound]])
        miss, stiffness = level - self._targets[rows], self._stiffness[rows]
        return Evaluation(
            plain.value + stiffness * miss**2 / 2,
            plain.gradient + (stiffness * miss)[:, None] * slope,
            plain.curvature + stiffness[:, None, None] * slope[:, None] * slope[:, :, None],
        ).without_failures()
