"""Constrained maxima of a likelihood that has one peak, by Newton's method from its estimate.

Every step reuses the estimate's covariance as the inverse Hessian (the chord method), so it costs
only a gradient, and all the problems take their steps together. The equations for a confidence limit
are those of Venzon and Moolgavkar (1988). A problem that does not converge has no answer here, and
is left to a method that is slower and surer.
"""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from pylife.arrays import Array
from pylife.inference.profiles import Profile, Surface
from pylife.optimisation.problem import only_row

MAX_STEPS = 30
# A problem has converged once its step is this many standard errors long.
SETTLED = 1e-5

# From some points, their drops and gradients, and the problems that they belong to: the multipliers'
# share of the gradient, which the constraints balance at the solution.
Pull = Callable[[Array, Array, Array, Array], Array]


def _solved(surface: Surface, size: int, pull: Pull) -> tuple[Array, Array]:
    """Each problem's solution, and how far the log-likelihood there is below the fit's, or NaN."""
    fit, drops = surface.fit, np.full(size, np.nan)
    theta, last = np.tile(fit.theta, (size, 1)), np.full(size, np.inf)
    moving = np.arange(size if surface.is_regular else 0)
    for _ in range(MAX_STEPS):
        if not moving.size:
            break
        value, gradient, _ = surface.objective.without_curvature(theta[moving], only_row(moving))
        try:
            force = pull(theta[moving], surface.drop(value), gradient, moving) - gradient
        except (ArithmeticError, np.linalg.LinAlgError):
            break
        step = force @ fit.covariance
        length, theta[moving] = np.sqrt(np.vecdot(step, force)), theta[moving] + step
        sound = (value < np.inf) & ~surface.box.touches(theta[moving]).any(axis=1)
        done = sound & (length < SETTLED)
        drops[moving[done]] = (surface.drop(value) + np.vecdot(gradient, step))[done]
        # Steps that have stopped shrinking will not converge.
        going = sound & ~done & (length < last[moving])
        last[moving], moving = length, moving[going]
    return theta, drops


def points_at_limits(profile: Profile, which: Array, signs: Array, z: float) -> tuple[Array, Array]:
    """Where each quantity is greatest (1) or least (−1) among the laws whose drop is z²/2."""
    covariance = profile.surface.fit.covariance

    def pull(theta: Array, drops: Array, gradient: Array, moving: Array) -> Array:
        slope = profile.graded(theta, which[moving])[1]
        # In the quadratic model, this multiplier ends the step on the contour.
        room = z * z - 2 * drops + np.vecdot(gradient @ covariance, gradient)
        multiplier = signs[moving] * np.sqrt(room / np.vecdot(slope @ covariance, slope))
        return multiplier[:, None] * slope

    return _solved(profile.surface, len(which), pull)


@np.errstate(all="ignore")
def drops_at_zero(surface: Surface, sets: Sequence[Collection[str]]) -> Array:
    """How far the log-likelihood falls with each set of coefficients at 0, once that is confirmed."""
    fit = surface.fit
    marked = [np.isin(fit.coding.names, list(names)) for names in sets]

    def pull(theta: Array, _: Array, gradient: Array, moving: Array) -> Array:
        values, jacobians = fit.coding.coefficients_at(fit.space, theta)
        pulls = np.empty(theta.shape)
        for i, held in enumerate(marked[j] for j in moving):
            # Coefficients may differ in size by any factor, so each is measured in its own unit.
            units = np.hypot.reduce(np.abs(jacobians[i, held]), axis=1)
            normals = jacobians[i, held] / units[:, None]
            moves = normals @ fit.covariance
            miss = moves @ gradient[i] - values[i, held] / units
            pulls[i] = np.linalg.solve(moves @ normals.T, miss) @ normals
        return pulls

    theta, drops = _solved(surface, len(sets), pull)
    if (found := np.flatnonzero(np.isfinite(drops))).size:
        drops[found[~surface.is_confirmed(theta[found], drops[found])]] = np.nan
    return drops
