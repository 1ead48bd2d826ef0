"""Confidence limits that invert the likelihood-ratio test, for any function of the parameters."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import product

import numpy as np
from scipy.special import erf

from pylife.arrays import Array
from pylife.data.sample import warn_caller
from pylife.estimation.estimate import Estimate
from pylife.estimation.fitting import refitted
from pylife.families.ranges import REAL
from pylife.formulas.covariates.design import INTERCEPT
from pylife.inference.confidence import Confidence
from pylife.inference.curves import MEANS, Curves
from pylife.inference.nearby import points_at_limits
from pylife.inference.profiles import CoordinateProfile, Profile, Start, Surface, curve_profile
from pylife.inference.tracing import CLOSE, End, ProfilePoint, Walk, walk

# A walk is known by the number of its quantity and by its direction.
Key = tuple[int, int]
# The predictor of an infinite coefficient is followed until it changes by this much.
FURTHEST_EFFECT = 256.0


def profile_limits(profile: Profile, confidence: Confidence, starts: list[Start]) -> Array:
    """The least and the greatest level of each quantity, among the laws that are not rejected.

    One that could not be found is NaN, after a warning. `starts` are the `accepted_points`.
    """
    ends = walked_limits(profile, confidence, starts)
    return _reported(profile.surface.fit, ends, profile.labels)


def opened(limits: Array) -> Array:
    """The limits, with those that could not be found left open."""
    return np.where(np.isnan(limits), [-np.inf, np.inf], limits)


@np.errstate(all="ignore")
def curve_limits(
    fit: Estimate, curves: Curves, function: str, at: Array, confidence: Confidence
) -> Array:
    """The lower and the upper limits, each with a row for every point and a column for every law."""
    surface = Surface(fit).walkable()
    estimate = getattr(curves, function)(curves.laws.params(fit.theta), at[:, None])[0]
    if not fit.estimated:
        return np.array([estimate, estimate])
    starts = accepted_points(surface, confidence.z)
    if np.isinf(estimate).any() and function not in MEANS and not fit.model.structure.is_defective:
        # Such a point is outside the fitted support, but may be inside that of an extreme law.
        extremes = curve_profile(surface, curves, "quantile", np.array([-30.0, 30.0]))[0]
        found = walked_limits(extremes, _two_sided(confidence.z - 2 * CLOSE), starts)
        starts += [(end.last.theta, end.last.drop) for end in found.values()]
    profile, restore = curve_profile(surface, curves, function, at)
    return restore(profile_limits(profile, confidence, starts)).T.reshape(2, *estimate.shape)


def infinite_limits(fit: Estimate, name: str, confidence: Confidence) -> Array:
    """Those of an infinite coefficient. Holding it brings back rows, so each point takes a refit."""
    sign, z = -np.sign(fit.coefficients[name]), confidence.z
    if sign not in confidence.directions:
        return np.array([-np.inf, np.inf])
    unit = 1 / fit.coding.spread(name)

    def point(level: float) -> ProfilePoint:
        drop = fit.loglik - refitted(fit, {name: sign * level * unit}).usable().loglik
        return ProfilePoint(level, level, drop, np.empty(0))

    outwards = map(point, np.r_[0.0, -(2.0 ** np.arange(-1, np.log2(FURTHEST_EFFECT) + 1))])
    key, start = (0, int(sign)), next((each for each in outwards if each.root < z), None)
    if start is None:
        end = End(np.inf, point(0.0))
    else:
        walks = {key: walk(start, z, 0.5, FURTHEST_EFFECT)}
        end = _run(walks, lambda _, targets, __: list(map(point, targets)))[key]
    return unit * opened(_reported(fit, {key: end._replace(lost=not end.crossed)}, [name]))[0]


def refitted_limits(fit: Estimate, name: str, confidence: Confidence) -> Array:
    """Those of a coefficient, or of a parameter's coordinate, with a whole refit at each point.

    That is slow, but only the search itself can follow a support that ends at an observation.
    """
    allowed = fit.space.range(name) if name in fit.params else REAL
    centre = float(allowed.to_coordinate(np.float64(fit.estimates[name])))
    unit = 1.0 if name in fit.params or name == INTERCEPT else 1 / fit.coding.spread(name)

    def point(sign: int, level: float) -> ProfilePoint:
        value = float(allowed.from_coordinate(centre + sign * level * unit))
        found = refitted(fit, {name: value})
        # Holding the scale frees the intercept, which makes another model.
        failed = found.status == "failed" or found.n_params >= fit.n_params
        drop = np.inf if failed else fit.loglik - found.loglik
        return ProfilePoint(level, level, drop, np.empty(0), limited=failed)

    start = ProfilePoint(0.0, 0.0, 0.0, np.empty(0))
    stride = 1 / np.sqrt(fit.data.n)
    walks = {
        (0, sign): walk(start, confidence.z, stride, FURTHEST_EFFECT)
        for sign in confidence.directions
    }
    ends = _run(walks, lambda keys, targets, _: list(map(point, keys[:, 1], targets)))
    return centre + unit * opened(_reported(fit, ends, [name]))[0]


def accepted_points(surface: Surface, z: float) -> list[Start]:
    """Points that the test accepts: the peaks, and the far end of every open ridge.

    A ridge that one parameter's profile runs along may be too narrow for another's to come upon.
    """
    peaks = surface.peaks(z * z / 2)
    if surface.has_one_ridge:
        return peaks
    found = walked_limits(CoordinateProfile(surface, surface.fit.estimated), _two_sided(z), peaks)
    return peaks + [
        (end.last.theta, end.last.drop)
        for end in found.values()
        if end.level == np.inf and not end.last.stalled
    ]


def _two_sided(z: float) -> Confidence:
    return Confidence(float(erf(z / np.sqrt(2))))


def walked_limits(profile: Profile, confidence: Confidence, starts: list[Start]) -> dict[Key, End]:
    """Go out from the first start, which is the estimate, in each direction that is wanted."""
    theta, z = np.array([each for each, _ in starts]), confidence.z

    def walked(keys: Iterable[Key]) -> dict[Key, End]:
        walks = {}
        for i, sign in keys:
            levels = sign * profile.graded(theta, np.full(len(theta), i))[0]
            points = [
                ProfilePoint(level, level, drop, at)
                for level, (at, drop) in zip(np.fmax(levels, -np.inf), starts, strict=True)
            ]
            walks[i, sign] = _checked_walk(profile, i, sign, points, z)
        return _run(walks, partial(profile.points, z=z))

    wanted = list(product(range(len(profile.labels)), confidence.directions))
    ends = _nearby_ends(profile, wanted, z)
    ends |= walked(key for key in wanted if key not in ends)
    if doubtful := _unconfirmed(profile.surface, ends):
        # Rounding error has misled these walks, so they start again and check every step.
        profile.surface.wary = True
        ends |= walked(doubtful)
    if profile.may_be_infinite:
        # Where it cannot be computed beyond an end, it is likely to be infinite there.
        ends |= {
            k: e._replace(lost=True) for k, e in ends.items() if not e.crossed and e.level < np.inf
        }
    return ends


def _nearby_ends(profile: Profile, wanted: list[Key], z: float) -> dict[Key, End]:
    """The ends that Newton's method finds at once, which need no walk."""
    which, signs = np.array(wanted, int).reshape(-1, 2).T
    theta, drops = points_at_limits(profile, which, signs, z)
    if not (found := np.flatnonzero(np.isfinite(drops))).size:
        return {}
    levels = signs[found] * profile.graded(theta[found], which[found])[0]
    return {
        wanted[i]: End(level, ProfilePoint(level, level, drops[i], theta[i]), crossed=True)
        for i, level in zip(found, levels, strict=True)
    }


def _unconfirmed(surface: Surface, ends: dict[Key, End]) -> list[Key]:
    """The walks whose last points fail the second evaluation of the likelihood."""
    if surface.wary or not ends:
        return []
    last = [end.last for end in ends.values()]
    sound = surface.is_confirmed(
        np.array([p.theta for p in last]), np.array([p.drop for p in last])
    )
    return [key for key, confirmed in zip(ends, sound, strict=True) if not confirmed]


def _reported(fit: Estimate, ends: dict[Key, End], labels: list[str]) -> Array:
    limits = np.tile([-np.inf, np.inf], (len(labels), 1))
    for (i, sign), end in ends.items():
        limits[i, (sign + 1) // 2] = np.nan if end.lost else sign * end.level
    if lost := dict.fromkeys(
        f"{'upper' if sign > 0 else 'lower'} end of {labels[i]}"
        for (i, sign), end in sorted(ends.items())
        if end.lost
    ):
        warn_caller(
            f"{fit.model.name}: the profile could not be followed as far as the "
            f"{', the '.join(lost)}, for want of precision or because the support ends there. Such an "
            "end is left open, unless that of a neighbouring point bounds it."
        )
    return limits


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
    walks: dict[Key, Walk], answer: Callable[[Array, Array, list[list[Array]]], list[ProfilePoint]]
) -> dict[Key, End]:
    """Take every walk to its end, a step of each at a time.

    `answer` gives the points that some walks ask for, from their keys, targets and starts.
    """
    ends: dict[Key, End] = {}
    answers: dict[Key, ProfilePoint | None] = dict.fromkeys(walks)
    while True:
        asked = {}
        for key, point in answers.items():
            try:
                asked[key] = walks[key].send(point)  # type: ignore[arg-type]
            except StopIteration as stop:
                ends[key] = stop.value
        if not asked:
            return ends
        targets, starts = zip(*asked.values(), strict=True)
        points = answer(np.array(list(asked)), np.array(targets), list(starts))
        answers = dict(zip(asked, points, strict=True))
