"""Confidence limits that invert the likelihood-ratio test."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import erf

from pylife.arrays import Array, Real
from pylife.errors import FitWarning
from pylife.estimation.estimate import Estimate
from pylife.inference.confidence import Confidence
from pylife.inference.curves import Curves, Graded
from pylife.inference.profiles import CoordinateProfile, CurveProfile, Profile, Start, Surface
from pylife.inference.tracing import CLOSE, End, ProfilePoint, Walk, walk
from pylife.optimisation.multistart import Bests, best_of_groups
from pylife.optimisation.problem import only_row

CURVE_POINTS = 61
# Logs and log-odds beyond this stand for 0, 1 or infinity as doubles.
LOG_RANGE = 745.0


@np.errstate(all="ignore")
def intervals(fit: Estimate, names: list[str], confidence: Confidence) -> Array:
    # A confounded parameter's partner absorbs any value, so its profile is flat.
    profiled = [name for name in names if name not in fit.confounded]
    profile = CoordinateProfile(Surface(fit))
    which = np.array([_axis(fit, name) for name in profiled], int)
    ends = dict(zip(profiled, _coordinate_limits(profile, which, confidence), strict=True))
    whole = np.array([-np.inf, np.inf])
    return np.array(
        [fit.space.range(name).from_coordinate(ends.get(name, whole)) for name in names]
    )


def _axis(fit: Estimate, name: str) -> int:
    fit.model.structure.check_names([name])
    if name in fit.fixed:
        raise ValueError(f"{name} is fixed, so it has no profile.")
    if name in fit.confounded:
        raise ValueError(
            f"The profile of {name} is flat. {fit.message} Fix one of them to see more."
        )
    return fit.estimated.index(name)


def _coordinate_limits(profile: Profile, which: Array, confidence: Confidence) -> Array:
    surface = profile.surface
    labels = [surface.fit.estimated[j] for j in which]
    found = _limits(profile, which, confidence, _accepted(surface, confidence.z))
    return surface.firm.take(which).clip(_reported(surface, found, labels).T).T


def _accepted(surface: Surface, z: float) -> list[Start]:
    """Points that the test accepts: the peaks, and the far end of every open ridge.

    A ridge that one parameter's profile runs along may be too narrow for another's to come upon.
    """
    peaks = surface.peaks(z * z / 2)
    if surface.has_one_ridge:
        return peaks
    every = np.arange(len(surface.fit.estimated))
    found = _limits(CoordinateProfile(surface), every, _two_sided(z), peaks)
    return peaks + [
        (end.last.theta, end.last.drop)
        for end in found.ends.values()
        if end.level == np.inf and not end.last.stalled
    ]


def _two_sided(z: float) -> Confidence:
    return Confidence(float(erf(z / np.sqrt(2))))


@np.errstate(all="ignore")
def curve_limits(
    fit: Estimate, curves: Curves, function: str, at: Array, confidence: Confidence
) -> Array:
    """The least and the greatest value of a curve, at each point, among the laws not rejected.

    One that could not be found is NaN, after a warning.
    """
    surface, curve = Surface(fit), getattr(curves, function)
    if not fit.estimated:
        return np.tile(curve(fit.theta, at)[0][:, None], 2)

    def tamed(theta: Array, points: Array) -> Graded:
        # In a light tail the log-odds grow exponentially with the coordinates.
        value, gradient = curve(theta, points)
        return np.arcsinh(value), gradient / np.hypot(1, value)[..., None]

    starts = _accepted(surface, confidence.z)
    if np.isinf(curve(fit.theta, at)[0]).any():
        # Such a point is outside the fitted support, but may be inside that of an extreme law.
        extremes = CurveProfile(surface, curves.quantile, np.array([-30.0, 30.0]), LOG_RANGE)
        found = _limits(extremes, np.arange(2), _two_sided(confidence.z - 2 * CLOSE), starts)
        starts += [(end.last.theta, end.last.drop) for end in found.ends.values()]
    plain = function == "quantile" and not curves.times.unbounded
    profile = CurveProfile(
        surface,
        curve if plain else tamed,
        at,
        LOG_RANGE if function == "quantile" else np.arcsinh(LOG_RANGE),
    )
    found = _limits(profile, np.arange(len(at)), confidence, starts)
    limits = _reported(surface, found, [f"the {function} band"] * len(at))
    for (i, sign), end in found.ends.items():
        if end.lost:
            limits[i, (sign + 1) // 2] = np.nan
    return limits if plain else np.sinh(limits)


@np.errstate(all="ignore")
def function_limits(
    fit: Estimate,
    functions: Callable[[Array, Array], Graded],
    labels: Sequence[str],
    confidence: Confidence,
) -> Array:
    """The same for functions of the coordinates, which are numbered and move about as they do."""
    surface, which = Surface(fit), np.arange(len(labels))
    profile = CurveProfile(surface, functions, which, LOG_RANGE)
    found = _limits(profile, which, confidence, _accepted(surface, confidence.z))
    return _reported(surface, found, labels)


class _Found(NamedTuple):
    """Two limits for each quantity, and the walk's end by (quantity, direction)."""

    limits: Array
    ends: dict[tuple[int, int], End]


def _limits(profile: Profile, which: Array, confidence: Confidence, starts: list[Start]) -> _Found:
    """Walk out from the first start, which is the estimate, in each direction that is wanted."""
    limits = np.tile([-np.inf, np.inf], (len(which), 1))
    theta = np.array([each for each, _ in starts])
    levels = profile.levels(np.tile(theta, (len(which), 1)), np.repeat(which, len(theta)))
    levels = levels.reshape(len(which), len(theta))

    def ends_of(wanted: Iterable[tuple[int, int]]) -> dict[tuple[int, int], End]:
        walks = {}
        for i, sign in wanted:
            signed = np.where(np.isnan(levels[i]), -np.inf, sign * levels[i])
            points = [
                ProfilePoint(level, level, drop, at)
                for level, (at, drop) in zip(signed, starts, strict=True)
            ]
            walks[i, sign] = _checked_walk(profile, which[i], sign, points, confidence.z)
        return _run(profile, which, walks, confidence.z)

    ends = ends_of(product(range(len(which)), confidence.directions))
    if doubtful := _unconfirmed(profile.surface, ends):
        # Rounding error has misled these walks, so they start again and check every step.
        profile.surface.wary = True
        ends |= ends_of(doubtful)
    for (i, sign), end in ends.items():
        limits[i, (sign + 1) // 2] = sign * end.level
    return _Found(limits, ends)


def _unconfirmed(surface: Surface, ends: dict[tuple[int, int], End]) -> list[tuple[int, int]]:
    """The walks whose last points fail the second evaluation of the likelihood."""
    if surface.wary or not ends:
        return []
    last = [end.last for end in ends.values()]
    sound = surface.is_confirmed(
        np.array([p.theta for p in last]), np.array([p.drop for p in last])
    )
    return [key for key, confirmed in zip(ends, sound, strict=True) if not confirmed]


def _reported(surface: Surface, found: _Found, labels: Sequence[str]) -> Array:
    if lost := dict.fromkeys(
        f"{'upper' if sign > 0 else 'lower'} end of {labels[i]}"
        for (i, sign), end in sorted(found.ends.items())
        if end.lost
    ):
        warnings.warn(
            f"{surface.fit.model.name}: the profile could not be followed as far as the "
            f"{', the '.join(lost)}, for want of precision or because the support ends there. Such an "
            "end is left open, unless that of a neighbouring point bounds it.",
            FitWarning,
            stacklevel=6,
        )
    return found.limits


def _checked_walk(
    profile: Profile, which: int, sign: int, accepted: list[ProfilePoint], z: float
) -> Walk:
    """A walk that goes on from any accepted point beyond its end, or a higher ridge found there."""
    error, furthest = profile.errors[which], sign * profile.span[(sign + 1) // 2][which]
    stride = min(0.9 * z * error, 0.5) if error > 0 else 0.1
    start, outermost = accepted[0], max(accepted, key=lambda point: point.level)
    start = start if np.isfinite(start.level) else outermost
    if np.isinf(start.level):
        return End(start.level, start)
    for _ in range(5):
        end = yield from walk(start, z, stride, furthest)
        if outermost.level > end.level:
            start = outermost
        elif end.crossed and not profile.surface.has_one_ridge:
            fresh = profile.fresh_starts(which, sign * end.level)
            start = yield end.last.target, [*fresh, *(point.theta for point in accepted)]
            if start.root > z - 1e-3 or start.limited or start.level < end.level - 0.1 * stride:
                break
        else:
            break
    return end


def _run(
    profile: Profile, which: Array, walks: dict[tuple[int, int], Walk], z: float
) -> dict[tuple[int, int], End]:
    """Take every walk to its end, a step of each at a time."""
    ends: dict[tuple[int, int], End] = {}
    answers: dict[tuple[int, int], ProfilePoint | None] = dict.fromkeys(walks)
    while True:
        asked = {}
        for key, point in answers.items():
            try:
                asked[key] = walks[key].send(point)  # type: ignore[arg-type]
            except StopIteration as stop:
                ends[key] = stop.value
        if not asked:
            return ends
        index, signs = np.array(list(asked)).T
        targets = np.array([target for target, _ in asked.values()])
        starts = [each for _, each in asked.values()]
        theta, stalled = _best(profile, which[index], signs * targets, starts, z)
        surface = profile.surface
        found = surface.objective(theta, only_row(theta))
        levels = signs * profile.levels(theta, which[index])
        drops = np.where(np.isfinite(levels), surface.drop(found.value), np.inf)
        limited = surface.is_limited(theta, found)
        if surface.wary:
            doubtful = np.isfinite(drops) & ~surface.is_confirmed(theta, drops)
            drops, limited = np.where(doubtful, np.inf, drops), limited | doubtful
        columns = (
            targets,
            levels,
            drops,
            theta,
            surface.is_remote(theta),
            limited,
            stalled,
        )
        answers = dict(zip(asked, map(ProfilePoint, *columns), strict=True))


def _best(
    profile: Profile,
    which: Array,
    targets: Array,
    starts: list[list[Array]],
    z: float = np.inf,
    iterations: int = 150,
) -> Bests:
    """For each target, the best point that its starts lead to."""
    group = np.repeat(np.arange(len(starts)), [len(each) for each in starts])
    problem, box = profile.held(which, targets)
    critical = float(z * z / 2 - profile.surface.drop(np.zeros(1))[0])
    return best_of_groups(problem, np.concatenate(starts), group, box, critical, iterations)


@np.errstate(all="ignore")
def profile_curve(fit: Estimate, name: str, values: Real = None) -> pd.DataFrame:
    axis, profile = _axis(fit, name), CoordinateProfile(Surface(fit))
    surface, frame = profile.surface, Confidence(0.995)
    accepted = _accepted(surface, frame.z)
    if values is None:
        ends = _limits(profile, np.array([axis]), frame, accepted).limits[0]
        centre = fit.theta[axis]
        reach = max(5.0, 3 * np.nan_to_num(profile.errors[axis]) * (np.ptp(ends) < np.inf))
        ends = np.clip(ends, centre - reach, centre + reach)
        low, high = np.clip(ends, surface.box.low[axis], surface.box.high[axis])
        grid = np.linspace(low, high, CURVE_POINTS)
    else:
        checked = np.ravel(fit.model.structure.checked(name, values))
        grid = fit.space.ranges[name].to_coordinate(checked)
    theta, stalled = _highest_ridge(profile, axis, grid, accepted)
    found = surface.objective(theta, only_row(theta))
    loglik = surface.confirmation.logliks(theta, fit.loglik - surface.drop(found.value), np.inf)
    table = pd.DataFrame({**fit.space.params(theta), "loglik": loglik})
    # Where another parameter tends to a limit, the search stops because nothing is left to gain.
    level = np.abs(np.delete(found.gradient, axis, axis=1)).sum(axis=1) < 1e-9
    if (limited := (surface.is_limited(theta, found) | stalled) & ~level | np.isnan(loglik)).any():
        warnings.warn(
            f"{fit.model.name}: at {limited.sum()} values of {name}, from {table[name][limited].min():g} "
            f"to {table[name][limited].max():g}, the search ran out of precision or met the end of the "
            "support, so the profile may be higher there."
            + " A log-likelihood that could not be confirmed is NaN."
            * bool(np.isnan(loglik).any()),
            FitWarning,
            stacklevel=4,
        )
    return table


def _highest_ridge(profile: Profile, axis: int, grid: Array, starts: list[Start]) -> Bests:
    """The best point at each value. Ridges are followed out from every peak, in short strides."""
    peaks = [theta for theta, _ in starts]
    known = np.r_[grid, [theta[axis] for theta in peaks]]
    low, high = np.arcsinh([known.min(), known.max()])
    stops = np.unique(np.r_[grid, np.sinh(np.arange(low, high, 0.25))])
    ends: dict[float, list[Array]] = {stop: [] for stop in grid}
    ridges = []
    for peak, sign in product(peaks, (-1, 1)):
        ahead = (sign * peak[axis] <= sign * stops) & (sign * stops <= (sign * grid).max())
        ridges.append((list(stops[ahead][::-sign]), [peak]))
    while ridges := [(left, path) for left, path in ridges if left]:
        targets = np.array([left.pop() for left, _ in ridges])
        guesses = [
            [path[0], path[-1], *_predicted(profile.surface, path, axis, target)]
            for target, (_, path) in zip(targets, ridges, strict=True)
        ]
        found = _best(profile, np.full(len(ridges), axis), targets, guesses, iterations=12).theta
        for target, theta, (_, path) in zip(targets, found, ridges, strict=True):
            path.append(theta)
            ends.get(target, []).append(theta)
    guesses = [[*ends[value], *profile.fresh_starts(axis, value)[:3]] for value in grid]
    return _best(profile, np.full(len(grid), axis), grid, guesses)


def _predicted(surface: Surface, path: list[Array], axis: int, target: float) -> list[Array]:
    """Where a ridge meets `target`, going by its last stride and by the curvature at its end."""
    end, others = path[-1], np.arange(len(path[-1])) != axis
    curvature = surface.objective(end[None], only_row(end[None])).curvature[0]
    tangent = np.ones(len(end))
    tangent[others] = -np.linalg.lstsq(curvature[others][:, others], curvature[others, axis], 1e-9)[
        0
    ]
    directions = [tangent, *(end - each for each in path[-2:-1])]
    return [end + each * (target - end[axis]) / each[axis] for each in directions if each[axis]]
