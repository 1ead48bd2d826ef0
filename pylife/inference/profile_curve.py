"""The whole profile log-likelihood of a parameter or a coefficient, as a table."""

from itertools import product

import numpy as np
import pandas as pd

from pylife.arrays import Array, Real
from pylife.data.sample import warn_caller
from pylife.estimation.estimate import Estimate
from pylife.estimation.fitting import refitted
from pylife.inference import intervals
from pylife.inference.confidence import Confidence
from pylife.inference.likelihood_ratio import accepted_points, walked_limits
from pylife.inference.profiles import CoordinateProfile, Start, Surface
from pylife.optimisation.multistart import Bests
from pylife.optimisation.problem import only_row

CURVE_POINTS = 61
# The grid spans this interval, where that is finite.
FRAME = Confidence(0.995)
# Where a coefficient's interval is open, its grid changes the predictor by this much.
OPEN_REACH = 5.0


@np.errstate(all="ignore")
def profile_curve(fit: Estimate, name: str, values: Real = None) -> pd.DataFrame:
    fit.check_likelihood("A profile likelihood")
    intervals.check_names(fit, [name])
    intervals.check_free(fit, [name])
    if name in fit.confounded:
        raise ValueError(
            f"The profile of {name} is flat. {fit.message} Fix one of them to see more."
        )
    return (_of_parameter if name in fit.params else _of_coefficient)(fit, name, values)


def _of_coefficient(fit: Estimate, name: str, values: Real) -> pd.DataFrame:
    """Each value is a fit of its own, since holding a coefficient can bring back separated rows."""
    if values is None:
        ends = intervals.table(fit, "profile", name, FRAME).to_numpy()[0]
        known = np.r_[ends, fit.coefficients[name]]
        known = known[np.isfinite(known)] if np.isfinite(known).any() else np.zeros(1)
        reach = OPEN_REACH / fit.coding.spread(name)
        low, high = np.where(np.isfinite(ends), ends, [known.min() - reach, known.max() + reach])
        values = np.linspace(low, high, CURVE_POINTS)
    grid = np.ravel(np.asarray(values, dtype=float))
    if not np.isfinite(grid).all():
        raise ValueError(f"{name} must be finite, not {grid[~np.isfinite(grid)][0]}.")
    fits = [refitted(fit, {name: value}) for value in grid.tolist()]
    rows = [
        {name: value} if each.status == "failed" else each.estimates | {"loglik": each.loglik}
        for value, each in zip(grid, fits, strict=True)
    ]
    if failed := sum(each.status == "failed" for each in fits):
        warn_caller(
            f"{fit.model.name}: the fit failed at {failed} values of {name}, which have NaN."
        )
    return pd.DataFrame(rows, columns=[*fit.estimates, "loglik"])


def _of_parameter(fit: Estimate, name: str, values: Real) -> pd.DataFrame:
    axis, surface = fit.estimated.index(name), Surface(fit).walkable()
    profile, accepted = CoordinateProfile(surface, [name]), accepted_points(surface, FRAME.z)
    if values is None:
        found_ends = walked_limits(profile, FRAME, accepted)
        ends = np.array([sign * found_ends[0, sign].level for sign in (-1, 1)])
        centre = fit.theta[axis]
        reach = max(5.0, 3 * np.nan_to_num(profile.errors[0]) * (np.ptp(ends) < np.inf))
        ends = np.clip(ends, centre - reach, centre + reach)
        low, high = np.clip(ends, surface.box.low[axis], surface.box.high[axis])
        grid = np.linspace(low, high, CURVE_POINTS)
    else:
        checked = np.ravel(fit.model.structure.checked(name, values))
        grid = fit.space.ranges[name].to_coordinate(checked)
    theta, stalled = _highest_ridge(profile, axis, grid, accepted)
    found = surface.objective(theta, only_row(theta))
    loglik = surface.confirmed_logliks(theta, surface.drop(found.value))
    table = pd.DataFrame({**fit.estimates_at(fit.space.params(theta)), "loglik": loglik})
    # Where another parameter tends to a limit, the search stops because nothing is left to gain.
    level = np.abs(np.delete(found.gradient, axis, axis=1)).sum(axis=1) < 1e-9
    if (limited := (surface.is_limited(theta, found) | stalled) & ~level | np.isnan(loglik)).any():
        warn_caller(
            f"{fit.model.name}: at {limited.sum()} values of {name}, from {table[name][limited].min():g} "
            f"to {table[name][limited].max():g}, the search ran out of precision or met the end of the "
            "support, so the profile may be higher there."
            + " A log-likelihood that could not be confirmed is NaN."
            * bool(np.isnan(loglik).any())
        )
    return table


def _highest_ridge(
    profile: CoordinateProfile, axis: int, grid: Array, starts: list[Start]
) -> Bests:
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
        found = profile.best(only_row(targets), targets, guesses, iterations=12).theta
        for target, theta, (_, path) in zip(targets, found, ridges, strict=True):
            path.append(theta)
            ends.get(target, []).append(theta)
    guesses = [[*ends[value], *profile.fresh_starts(0, value)[:3]] for value in grid]
    return profile.best(only_row(grid), grid, guesses)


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
