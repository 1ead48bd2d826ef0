"""A trust-region minimiser in a box, for many independent problems at once.

SciPy's minimisers take one problem at a time, and the cost of a call would exceed that of a fit.
`native/minimiser.c` takes the same steps on a compiled objective: change the two together.
"""

from collections.abc import Callable

import numpy as np

from pylife.arrays import Array
from pylife.optimisation.matrices import apply, dot
from pylife.optimisation.problem import Box, Descent, Evaluation, Problem, Rules, steepness
from pylife.optimisation.quadratic import best_step, updated

FIRST_RADIUS = 1.0
MAX_RADIUS = 4.0
# The rounding error of an objective, relative to its size plus the number of points.
NOISE = 1e-15
PRUNE_EVERY = 4


# Given every row's present state and the indices of those still moving: which of them to stop.
Prune = Callable[[Descent, Array], Array]


def minimise(
    objective: Problem,
    theta: Array,
    rows: Array,
    box: Box,
    *,
    newton: bool = False,
    gain: float = 1e-8,
    move: float = 1e-3,
    floor: float = 0.0,
    iterations: int = 200,
    prune: Prune | None = None,
) -> Descent:
    """Descend from each row of `theta`, on function `rows[i]`, until `gain` and `move` are small.

    Down a slope that levels off the moves stay long; there a descent ends once it gains under `floor`.
    The model's Hessian is the objective's own guess, corrected by secants. With `newton` it is
    differenced from gradients instead, and `curvature` in the result is that true Hessian.
    """
    if hasattr(objective, "descend"):
        return objective.descend(theta, rows, box, Rules(gain, move, floor, iterations, newton))
    size = len(theta)
    # From here on the batch is the last axis.
    box = Box(*(end.T.copy() for end in box.rows(size)))
    theta = origin = box.clip(theta.T.copy())

    def evaluate(at: Array, which: Array, limits: Box) -> Evaluation:
        if newton:
            found = with_hessian(objective, at.T, which, Box(limits.low.T, limits.high.T))
        else:
            found = objective(at.T, which)
        return Evaluation(found.value, found.gradient.T.copy(), found.curvature.T.copy())

    here = evaluate(theta, rows, box)
    result = Descent(
        theta.T.copy(), here.value.copy(), here.curvature.T.copy(), np.zeros(size, bool)
    )
    alive, radius, model = np.arange(size), np.full(size, FIRST_RADIUS), here.curvature

    for iteration in range(iterations + 1):
        step, damped = best_step(model, here.gradient, theta, box, radius)
        promised = -dot(step, here.gradient + 0.5 * apply(model, step))
        length = np.sqrt(dot(step, step))
        noise = NOISE * (np.abs(here.value) + objective.n)
        # Rounding error keeps the steps at a shallow optimum from becoming as short as `move`.
        short = length < np.where(promised < 10 * noise, max(move, 1e-3), move)
        converged = ~damped & (promised < gain + noise) & short & (here.value < np.inf)
        done = (
            converged
            | ~(length > 1e-12)
            | (np.abs(promised) < 1e-3 * noise)
            | ((np.abs(promised) < floor) & (length > 0.1))
            | (iteration == iterations)
        )
        if prune and iteration % PRUNE_EVERY == 0:
            result.theta[alive], result.value[alive] = theta.T, here.value
            done[~done] = prune(result, alive[~done])
        if done.any():
            finished = alive[done]
            result.theta[finished] = box.clip(np.where(converged, theta + step, theta)).T[done]
            result.value[finished], result.converged[finished] = here.value[done], converged[done]
            result.curvature[finished] = here.curvature.T[done]
            if done.all():
                break
            go = np.flatnonzero(~done)
            here, box = Evaluation(*_columns(go, *here)), Box(*_columns(go, *box))
            alive, rows, theta, model, radius = _columns(go, alive, rows, theta, model, radius)
            step, promised, length, noise = _columns(go, step, promised, length, noise)

        trial = box.clip(theta + step)
        there = evaluate(trial, rows, box)
        # Where the promised gain is rounding error, the gradient is the better judge.
        slack, promised = here.value + 10 * noise, np.abs(promised) + 10 * noise
        poor = slack - there.value < 0.25 * promised
        if (curved := np.flatnonzero(poor & (there.value < np.inf))).size:
            # A straight step climbs the side of a curved valley; a short second one comes back down.
            limits = Box(*_columns(curved, *box))
            overshot, value, gradient, curvature = _columns(curved, trial, *there)
            second = limits.clip(
                overshot + best_step(curvature, gradient, overshot, limits, length[curved] / 10)[0]
            )
            again = evaluate(second, rows[curved], limits)
            lower = again.value < value
            for whole, part in zip((trial, *there), (second, *again), strict=True):
                whole[..., curved[lower]] = part[..., lower]
        ratio = (slack - there.value) / promised
        better = ratio > 0
        # A descent that has come far may have far to go.
        longest = (
            MAX_RADIUS
            if iteration < 12
            else np.maximum(MAX_RADIUS, _travel(theta, origin[:, alive]) / 8)
        )
        grown = np.where(ratio > 0.6, np.maximum(radius, np.minimum(2 * length, longest)), radius)
        radius = np.where(ratio > 0.2, grown, np.where(better, 0.5, 0.25) * length)
        if not better.all():
            for new, old in zip((trial, *there), (theta, *here), strict=True):
                np.copyto(new, old, where=~better)
        # A poor step shows that the secants have misled, and a long one that beats its promise that
        # they are holding the descent back on a plateau. Either way they are forgotten.
        plateau = (ratio > 1.15) & (length > 0.4) & (promised < 1e-3)
        forget = poor | plateau
        # A leap could pass a shallow optimum, so it waits until next to nothing is left to gain.
        radius = np.where(plateau & (promised < 1e-5), MAX_RADIUS, radius)
        model = (
            there.curvature if newton or forget.all() else updated(model, step, here, there, forget)
        )
        theta, here = trial, there
    return result


def _travel(theta: Array, origin: Array) -> Array:
    return np.abs(theta - origin).max(axis=0)


def _columns(index: Array, *arrays: Array) -> list[Array]:
    return [each.take(index, axis=-1) for each in arrays]


def difference_widths(steep: Array) -> Array:
    """Widths that move a typical term by about 1e-5, however steep the objective is."""
    return 1e-5 / np.clip(steep, 1.0, 1e6)


def with_hessian(objective: Problem, theta: Array, rows: Array, box: Box) -> Evaluation:
    """The objective with its Hessian, by central differences of the analytic gradient.

    An objective that knows a shorter way has a method ``with_hessian(theta, rows)``.
    """
    if hasattr(objective, "with_hessian"):
        return objective.with_hessian(theta, rows)
    size, p = theta.shape
    centre = objective(theta, rows)
    offsets = difference_widths(steepness(centre, objective.n))[:, :, None] * np.eye(p)
    ends = Box(box.low[:, None], box.high[:, None]).clip(
        theta[:, None] + np.stack([offsets, -offsets])
    )
    around = objective(ends.reshape(-1, p), np.tile(np.repeat(rows, p), 2))
    gradients, widths = (
        around.gradient.reshape(2, size, p, p),
        np.einsum("bii->bi", ends[0] - ends[1]),
    )
    hessian = (gradients[0] - gradients[1]) / np.where(widths > 0, widths, np.inf)[:, :, None]
    # At a limit the difference is one-sided, so the entry from the other coordinate is better.
    trust = np.where(box.touches(theta), 1e-12, 1.0)[:, :, None]
    hessian = (trust * hessian + (trust * hessian).mT) / (trust + trust.mT)
    hessian[np.isinf(around.value).reshape(2, size, p).any(axis=(0, 2))] = 0.0
    return Evaluation(centre.value, centre.gradient, hessian)
