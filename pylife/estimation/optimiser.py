"""A trust-region minimiser in a box, for many independent problems at once.

SciPy's minimisers take one problem at a time, and the cost of a call would exceed that of a fit.
"""

from dataclasses import dataclass

import numpy as np

from pylife.arrays import Array
from pylife.estimation.objective import Evaluation, Objective
from pylife.estimation.space import Box

FIRST_RADIUS = 1.0
MAX_RADIUS = 4.0
# The rounding error of an objective, relative to its size plus the number of points.
NOISE = 1e-15


@dataclass
class Descent:
    """Where each row stopped.

    `value` and `curvature` belong to the last point evaluated. A `settled` row has also taken the
    final small step from there, which changes its value by less than the tolerance.
    """

    theta: Array
    value: Array
    curvature: Array
    settled: Array


def minimise(
    objective: Objective,
    theta: Array,
    rows: Array,
    box: Box,
    *,
    newton: bool = False,
    gain: float = 1e-8,
    move: float = 1e-3,
    iterations: int = 200,
) -> Descent:
    """Descend from each row of `theta`, on sample `rows[i]`, until `gain` and `move` are small.

    The model's Hessian is the objective's own guess, corrected by secants. With `newton` it is
    differenced from gradients instead, and `curvature` in the result is that true Hessian.
    """
    size = len(theta)
    box = box.rows(size)
    theta = box.clip(theta)

    def evaluate(at: Array, which: Array, limits: Box) -> Evaluation:
        return with_hessian(objective, at, which, limits) if newton else objective(at, which)

    here = evaluate(theta, rows, box)
    result = Descent(theta.copy(), here.value.copy(), here.curvature.copy(), np.zeros(size, bool))
    alive, radius = np.arange(size), np.full(size, FIRST_RADIUS)
    model = here.curvature.copy()

    for iteration in range(iterations + 1):
        step, damped = _step(model, here.gradient, theta, box, radius)
        promised = -np.vecdot(step, here.gradient + 0.5 * np.vecdot(model, step[:, None, :]))
        length = np.sqrt(np.vecdot(step, step))
        noise = NOISE * (np.abs(here.value) + objective.n)
        settled = ~damped & (promised < gain + noise) & (length < move) & (here.value < np.inf)
        stuck = (length < 1e-12) | (np.abs(promised) < 1e-3 * noise) | (iteration == iterations)
        if (done := settled | stuck).any():
            finished = alive[done]
            result.theta[finished] = box.clip(theta + step * settled[:, None])[done]
            result.value[finished], result.settled[finished] = here.value[done], settled[done]
            result.curvature[finished] = here.curvature[done]
            if done.all():
                break
            go = np.flatnonzero(~done)
            here, box = Evaluation(*(part[go] for part in here)), box.take(go)
            alive, rows, theta, model, radius = (a[go] for a in (alive, rows, theta, model, radius))
            step, promised, length, noise = step[go], promised[go], length[go], noise[go]

        trial = box.clip(theta + step)
        there = evaluate(trial, rows, box)
        # Where the promised gain is rounding error, the gradient is the better judge.
        slack, promised = here.value + 10 * noise, np.abs(promised) + 10 * noise
        poor = slack - there.value < 0.25 * promised
        if (bent := np.flatnonzero(poor & (there.value < np.inf))).size:
            # A straight step climbs the side of a curved valley; a short second one comes back down.
            limits, wall_side = box.take(bent), trial[bent]
            back, _ = _step(
                there.curvature[bent], there.gradient[bent], wall_side, limits, length[bent] / 10
            )
            second = limits.clip(wall_side + back)
            again = evaluate(second, rows[bent], limits)
            lower = again.value < there.value[bent]
            for whole, part in zip((trial, *there), (second, *again), strict=True):
                whole[bent[lower]] = part[lower]
        ratio = (slack - there.value) / promised
        better = ratio > 0
        grown = np.where(
            ratio > 0.6, np.maximum(radius, np.minimum(2 * length, MAX_RADIUS)), radius
        )
        radius = np.where(ratio < 0.2, np.where(better, 0.5, 0.25) * length, grown)
        if not better.all():
            for new, old in zip((trial, *there), (theta, *here), strict=True):
                new[~better] = old[~better]
        if newton or poor.all():
            model = there.curvature
        else:
            # A poor step shows that the secants have misled, so they are forgotten.
            model = np.where(
                poor[:, None, None], there.curvature, _updated(model, step, here, there)
            )
        theta, here = trial, there
    return result


def with_hessian(objective: Objective, theta: Array, rows: Array, box: Box) -> Evaluation:
    """The objective with its Hessian, by central differences of the analytic gradient."""
    size, p = theta.shape
    centre = objective(theta, rows)
    # Each width moves a typical point's log-odds by about 1e-5, however steep the model is.
    steepness = np.sqrt(np.einsum("bii->bi", centre.curvature) / objective.n)
    offsets = (1e-5 / np.clip(steepness, 1.0, 1e6))[:, :, None] * np.eye(p)
    ends = Box(box.low[:, None], box.high[:, None]).clip(
        theta[:, None] + np.stack([offsets, -offsets])
    )
    around = objective(ends.reshape(-1, p), np.tile(np.repeat(rows, p), 2))
    gradients, widths = (
        around.gradient.reshape(2, size, p, p),
        np.einsum("bii->bi", ends[0] - ends[1]),
    )
    hessian = (gradients[0] - gradients[1]) / np.where(widths > 0, widths, np.inf)[:, :, None]
    # On a wall the difference is one-sided, so the entry from the other coordinate is better.
    trust = np.where(box.touches(theta), 1e-12, 1.0)[:, :, None]
    hessian = (trust * hessian + (trust * hessian).mT) / (trust + trust.mT)
    hessian[np.isinf(around.value).reshape(2, size, p).any(axis=(0, 2))] = 0.0
    return Evaluation(centre.value, centre.gradient, hessian)


def _step(
    model: Array, gradient: Array, theta: Array, box: Box, radius: Array
) -> tuple[Array, Array]:
    """The step within the radius and the box, and whether either one shortened it."""
    at_low, at_high = theta <= box.low, theta >= box.high
    if not (at_low.any() or at_high.any()):
        step, damped = _damped_solve(model, gradient, radius)
    else:
        held = (at_low & (gradient >= 0)) | (at_high & (gradient <= 0))
        while True:
            free = ~held
            reduced = model * (free[:, :, None] & free[:, None, :]) + held[:, :, None] * np.eye(
                len(theta[0])
            )
            step, damped = _damped_solve(reduced, gradient * free, radius)
            step *= free
            outward = (at_low & (step < 0)) | (at_high & (step > 0))
            if not outward.any():
                break
            held |= outward
    # Stop at the first wall: clipping one coordinate alone would leave a narrow valley.
    overshoot = np.abs(step) / np.maximum(
        np.where(step > 0, box.high - theta, theta - box.low), 1e-300
    )
    if (overshoot > 1).any():
        worst = overshoot.max(axis=1)
        reach = np.abs(step).max(axis=1)
        share = np.minimum(1 / np.maximum(worst, 1.0) + 1e-11 / np.maximum(reach, 1e-300), 1.0)
        step, damped = step * share[:, None], damped | (worst > 1)
    return step, damped


def _damped_solve(model: Array, gradient: Array, radius: Array) -> tuple[Array, Array]:
    """Newton's step, bent towards the gradient as Levenberg did where it exceeds the radius."""
    values, vectors = np.linalg.eigh(model)
    # Negative curvature counts as positive, which turns a saddle into a way down.
    values = np.abs(values) + 1e-30
    pull = np.vecdot(vectors.mT, gradient[:, None, :])
    damped = np.vecdot(pull / values, pull / values) > radius**2
    if damped.any():
        # Newton's method on 1/length (Hebden), from a damping that is surely too small.
        values += np.maximum((np.abs(pull) / radius[:, None] - values).max(axis=1), 0.0)[:, None]
        for _ in range(2):
            parts = pull / values
            squared = np.vecdot(parts, parts) + 1e-300
            excess = np.maximum(np.sqrt(squared) / radius - 1, 0.0)
            values += (excess * squared / (np.vecdot(parts, parts / values) + 1e-300))[:, None]
    return -np.vecdot(vectors, (pull / values)[:, None, :]), damped


def _updated(model: Array, step: Array, here: Evaluation, there: Evaluation) -> Array:
    """The model Hessian carried to the new point, then corrected by a damped BFGS update.

    Along a curved valley the stiff directions turn. The objective's own curvature shows how, and
    turning the model with it keeps what earlier secants have learnt.
    """
    identity = np.eye(step.shape[1])
    roots = np.linalg.cholesky(
        np.stack([here.curvature, there.curvature]) * (1 + 1e-10 * identity) + 1e-20 * identity
    )
    turn = np.linalg.solve(roots[0].mT, roots[1].mT)
    carried = turn.mT @ model @ turn
    change, image = there.gradient - here.gradient, np.vecdot(carried, step[:, None, :])
    expected, seen = np.vecdot(step, image), np.vecdot(step, change)
    # Powell's damping keeps the model positive definite where the objective is not convex.
    blend = np.where(seen < 0.1 * expected, 0.9 * expected / (expected - seen), 1.0)[:, None]
    change = blend * change + (1 - blend) * image
    updated = carried + _outer(change, np.vecdot(step, change)) - _outer(image, expected)
    sound = (expected > 0) & np.isfinite(updated.sum(axis=(1, 2)))
    return np.where(sound[:, None, None], updated, there.curvature)


def _outer(vector: Array, divisor: Array) -> Array:
    return vector[:, :, None] * (vector / divisor[:, None])[:, None, :]
