"""Profile likelihoods of any functions of the parameters: the likelihood at its best, with one held."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from pylife.arrays import Array
from pylife.estimation.estimate import Estimate
from pylife.estimation.maxima.confirmation import Confirmation
from pylife.estimation.maxima.starts import spread_starts, starts_holding
from pylife.estimation.maxima.support_ends import rests_on_support
from pylife.inference.curves import MEANS, Curves, Graded
from pylife.inference.tracing import ProfilePoint
from pylife.inference.wald import delta_errors
from pylife.optimisation.multistart import Bests, best_of_groups, varied_starts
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
# Logs and log-odds beyond this stand for 0, 1 or infinity as doubles.
LOG_RANGE = 745.0


class Surface:
    """A fit's likelihood, as far out as it can be computed.

    The user's bounds limit the search and not the model, so only one that the estimate rests on
    holds here. A `wary` surface confirms every point that a walk visits, not only the last.
    """

    def __init__(self, fit: Estimate) -> None:
        if fit.method != "mle":
            raise ValueError(f"A profile likelihood needs an mle fit, not {fit.method}.")
        fit.check_likelihood("A profile likelihood")
        self.fit, self.problem = fit, replace(fit.problem, bounds={})
        self.objective, self.region = self.problem.objective, self.problem.region
        # The log-likelihood of the sample that the search saw.
        self._peak = fit.loglik - fit.coding.loglik_shift()
        bounded = np.array([name in fit.request.bounds for name in fit.estimated], bool)
        near = 1e-9 * (1 + np.abs(fit.theta))
        ends = [
            np.where(bounded & (np.abs(fit.theta - bound) < near), bound, support)
            for bound, support in zip(fit.region.outermost, self.region.support, strict=True)
        ]
        # The limits that are not of our choosing.
        self.firm = Box(*ends)
        self.box = self.region.outermost.within(self.firm)
        self._confirmation, self.wary = Confirmation(self.problem), False
        self.has_one_ridge = self.problem.has_one_peak

    @cached_property
    def rests_on_support(self) -> bool:
        return rests_on_support(self.problem, self.fit.theta)

    def walkable(self) -> "Surface":
        """Itself, unless no profile can be followed from its peak."""
        if self.rests_on_support:
            raise ValueError(
                "The support of this fit ends at an observation, where a profile cannot be followed. "
                "confint(method='profile') still gives limits for its coefficients and parameters."
            )
        return self

    @property
    def is_regular(self) -> bool:
        """Whether the estimate is the only peak, and its covariance describes it."""
        fit = self.fit
        is_inside = not fit.at_edge and not fit.flat and np.isfinite(fit.covariance).all()
        return bool(self.has_one_ridge and is_inside and not self.wary)

    def drop(self, values: Array) -> Array:
        return values + self.objective.offset + self._peak

    def is_confirmed(self, theta: Array, drops: Array) -> Array:
        return ~np.isnan(self._confirmation.logliks(theta, self._peak - drops))

    def confirmed_logliks(self, theta: Array, drops: Array) -> Array:
        """The data's log-likelihoods by the second evaluation, or NaN where that cannot give them."""
        found = self._confirmation.logliks(theta, self._peak - drops, np.inf)
        return found + self.fit.coding.loglik_shift()

    def peaks(self, within: float) -> list[Start]:
        """The estimate and the other optima within a drop, but no spike at the end of the support."""
        fit, found = self.fit, [(self.fit.theta, 0.0)]
        for each in fit.optima:
            theta, drop = (
                self.box.clip(fit.space.coordinates(each.params)),
                fit.loglik - each.loglik,
            )
            at_support = self.region.support.touches(theta + 1e-9).any()
            if each.params != fit.point and drop < within and not at_support:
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


class Profile:
    """Some quantities, numbered by `which`, each of which can be held at a level.

    Attributes:
        labels: Their names in a message.
        errors: A rough standard error for each.
        span: The lowest and the highest level of each that doubles can hold.
        may_be_infinite: Whether they are infinite at some ordinary parameters, as a mean may be.
    """

    surface: Surface
    labels: list[str]
    errors: Array
    span: Box
    may_be_infinite = False

    def graded(self, theta: Array, which: Array) -> Graded:
        """The level of each quantity at its own row of `theta`, and its gradient."""
        raise NotImplementedError

    def held(self, which: Array, targets: Array) -> tuple[Problem, Box]:
        """A function to minimise for each target, and its box."""
        raise NotImplementedError

    def fresh_starts(self, which: int, target: float) -> Array:
        raise NotImplementedError

    def best(
        self,
        which: Array,
        targets: Array,
        starts: list[list[Array]],
        z: float = np.inf,
        iterations: int = 150,
    ) -> Bests:
        """For each target, the best point that its starts lead to."""
        group = np.repeat(np.arange(len(starts)), [len(each) for each in starts])
        problem, box = self.held(which, targets)
        critical = float(z * z / 2 - self.surface.drop(np.zeros(1))[0])
        return best_of_groups(problem, np.concatenate(starts), group, box, critical, iterations)

    def points(
        self, keys: Array, targets: Array, starts: list[list[Array]], z: float
    ) -> list[ProfilePoint]:
        """What some walks ask for. Each row of `keys` has a walk's quantity and its direction."""
        (which, signs), surface = keys.T, self.surface
        theta, stalled = self.best(which, signs * targets, starts, z)
        found = surface.objective(theta, only_row(theta))
        levels = signs * self.graded(theta, which)[0]
        drops = np.where(np.isfinite(levels), surface.drop(found.value), np.inf)
        limited = surface.is_limited(theta, found)
        if surface.wary:
            doubtful = np.isfinite(drops) & ~surface.is_confirmed(theta, drops)
            drops, limited = np.where(doubtful, np.inf, drops), limited | doubtful
        remote = surface.is_remote(theta)
        return list(map(ProfilePoint, targets, levels, drops, theta, remote, limited, stalled))


class CoordinateProfile(Profile):
    """The coordinates of some of the search's parameters, each held exactly."""

    def __init__(self, surface: Surface, names: Sequence[str]) -> None:
        fit = surface.fit
        self.surface, self.labels = surface, list(names)
        self._axes = np.array([fit.estimated.index(name) for name in names], int)
        self._normals = np.eye(len(fit.estimated))[self._axes]
        self.span, self.errors = surface.box.take(self._axes), delta_errors(fit, self._normals)

    def graded(self, theta: Array, which: Array) -> Graded:
        return theta[np.arange(len(theta)), self._axes[which]], self._normals[which]

    def held(self, which: Array, targets: Array) -> tuple[Problem, Box]:
        box = self.surface.box.rows(len(which))
        return self.surface.objective, box.pinned(targets[:, None], self._normals[which] > 0)

    def fresh_starts(self, which: int, target: float) -> Array:
        problem, name = self.surface.problem, self.labels[which]
        given = {name: problem.space.ranges[name].from_coordinate(target)}
        return self.surface.promising(
            starts_holding(problem.space, problem.sample, self.surface.box, given, SCORED)
        )


class FunctionProfile(Profile):
    """Any functions of the coordinates, each held near a level by a stiff penalty.

    Whatever level the penalised optimum reaches, it is the best point at that level.
    """

    def __init__(
        self,
        surface: Surface,
        functions: Callable[[Array, Array], Graded],
        labels: list[str],
        span: float,
    ) -> None:
        self.surface, self._functions, self.labels = surface, functions, labels
        size, fit = len(labels), surface.fit
        self.span = Box(np.full(size, -span), np.full(size, span))
        errors = delta_errors(fit, functions(np.tile(fit.theta, (size, 1)), np.arange(size))[1])
        self.errors = np.where(errors > 0, errors, 0.3 / np.sqrt(surface.objective.n))
        self._stiffness = 100 / np.minimum(self.errors, 1.0) ** 2

    def graded(self, theta: Array, which: Array) -> Graded:
        return self._functions(theta, which)

    def held(self, which: Array, targets: Array) -> tuple[Problem, Box]:
        problem = _Penalised(
            self.surface.objective, self._functions, which, targets, self._stiffness[which]
        )
        return problem, self.surface.box.rows(len(which))

    def fresh_starts(self, which: int, target: float) -> Array:
        return self._fresh_starts

    @cached_property
    def _fresh_starts(self) -> Array:
        problem = self.surface.problem
        starts = spread_starts(problem.space, problem.sample, self.surface.box, SCORED)
        return self.surface.promising(starts)[: FRESH_STARTS // 2]


def coefficient_profile(surface: Surface, names: list[str]) -> tuple[Profile, Array]:
    """That of each coefficient's distance from its estimate, and the unit in which that is measured."""
    fit = surface.fit
    index = np.array([fit.coding.names.index(name) for name in names])
    centre, jacobian = (each[index] for each in fit.coding.coefficients_at(fit.space, fit.theta))
    units = np.hypot.reduce(np.abs(jacobian), axis=1)

    def moved(theta: Array, which: Array) -> Graded:
        at = np.arange(len(which)), index[which]
        values, gradients = (each[at] for each in fit.coding.coefficients_at(fit.space, theta))
        return (values - centre[which]) / units[which], gradients / units[which, None]

    return FunctionProfile(surface, moved, names, LOG_RANGE), units


def curve_profile(
    surface: Surface, curves: Curves, function: str, at: Array
) -> tuple[Profile, Callable[[Array], Array]]:
    """That of a curve at each point under each law, and the way from its levels back to the curve."""
    size, is_time = len(curves.laws), function == "quantile" or function in MEANS
    plain = is_time and not curves.times.unbounded

    def levels(theta: Array, which: Array) -> Graded:
        laws = curves.laws.take(which % size)
        value, gradient = getattr(curves, function)(laws.params(theta), at[which // size])
        if plain:
            return value, laws.chained(gradient)
        # In a light tail the log-odds grow exponentially with the coordinates.
        return np.arcsinh(value), laws.chained(gradient) / np.hypot(1, value)[..., None]

    name = function.replace("_", " ")
    labels = [f"the {name}" if function in MEANS else f"the {name} band"] * (len(at) * size)
    span = LOG_RANGE if is_time else np.arcsinh(LOG_RANGE)
    profile = FunctionProfile(surface, levels, labels, span)
    profile.may_be_infinite = function in ("mean", "mean_residual_life")
    return profile, np.asarray if plain else np.sinh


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
