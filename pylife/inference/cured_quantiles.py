"""Limits for the quantiles of a law under which some units never fail.

Such a quantile is infinite once the cured share reaches its survival probability, so neither the delta
method nor a walk along its profile can cross that point. But a quantile is at most t exactly where the
survival at t is at most 1 − p, so the limits of the survival curve supply the ends that they miss.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize.elementwise import bracket_root, find_root

from pylife.arrays import Array
from pylife.inference.curves import Curves

# A survival curve has levelled off this far, in log time, beyond the last observation.
FAR = 12.0
# From some laws and times: the lower and upper limits of the log-odds of surviving.
SurvivalLimits = Callable[[Curves, Array], Array]


def beside_cure(
    ends: Array, curves: Curves, z: Array, survival: SurvivalLimits, near: Array
) -> Array:
    """The limits of the quantiles at the log-odds of failure `z`, corrected.

    Those in `ends` have a row for every quantile and a column for every law. `near` is the coordinate
    of the last observation.
    """
    least, most = survival(curves, curves.times.from_coordinate(near + FAR))
    lower, upper = ends[0].copy(), np.where(most >= -z[:, None], np.inf, ends[1])
    lower[least >= -z[:, None]] = np.inf
    lacking = ~np.isfinite(lower) & (least < -z[:, None])
    for j in np.flatnonzero(lacking.any(axis=0)):
        lower[lacking[:, j], j] = _crossing(
            curves.take(slice(j, j + 1)), z[lacking[:, j]], survival, near
        )
    return np.array([lower, upper])


def _crossing(curve: Curves, z: Array, survival: SurvivalLimits, near: Array) -> Array:
    """Where the lower limit of one survival curve falls to each level; or NaN, if that is not found."""

    def excess(at: Array, level: Array) -> Array:
        times = curve.times.from_coordinate(at.ravel())
        return np.arcsinh(survival(curve, times)[0].reshape(at.shape)) + np.arcsinh(level)

    bracket = bracket_root(excess, near + 0 * z, args=(z,), maxiter=9)
    found = find_root(excess, bracket.bracket, args=(z,), tolerances={"xatol": 1e-6})
    return np.where(bracket.success & found.success, found.x, np.nan)
