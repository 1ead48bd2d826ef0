"""The deterministic search for every optimum of a fit."""

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import Sample
from pylife.data.sketch import thinned
from pylife.estimation.methods import Method
from pylife.estimation.objective import Objective
from pylife.estimation.optimiser import Descent, minimise
from pylife.estimation.pruning import Pruner
from pylife.estimation.settling import Kind, Optima, settle
from pylife.estimation.space import Box, Space
from pylife.estimation.starts import spread_starts

# For each parameter: how many starts are scored, and how many of them descend.
SCORED, DESCENDED = 96, 16
# Rows in the sketches on which a larger sample is searched, and then sifted.
SKETCH, SIFT = 250, 5000
# How many optima of each kind are polished: on the data, or on a sketch and then on the data.
KEPT, KEPT_LARGE = 6, 2
# On a large sample, an optimum this far behind the answer is not worth polishing.
FAR_BEHIND = 100.0


def search(
    method: Method, objective: Objective, sample: Sample, quantiles: Array, box: Box
) -> Optima:
    """The distinct optima that many starts lead to, best first."""
    space, rows = objective.space, len(sample.lower) if method.name == "mle" else sample.n
    sketch = objective if rows <= 2 * SKETCH else _sketch(method, space, sample, SKETCH)
    p = len(space.free)
    starts = spread_starts(space, quantiles, box, SCORED * p)
    starts = _varied(starts, sketch(starts, _first(starts)).value, DESCENDED * p)
    pruner = Pruner(box)
    found = minimise(
        sketch, starts, _first(starts), box, gain=1e-6, move=1e-2, iterations=150, prune=pruner
    )
    found.value[pruner.stopped] = np.inf
    theta = _leaders(found, box, KEPT)
    if sketch is not objective:
        if rows > 4 * SIFT:
            found = minimise(_sketch(method, space, sample, SIFT), theta, _first(theta), box)
            inside = found.settled & ~box.touches(found.theta).any(axis=1)
            bar = found.value[inside].min() if inside.any() else found.value.min()
            found.value[found.value > bar + FAR_BEHIND] = np.inf
            theta = _leaders(found, box, KEPT_LARGE)
        found = minimise(objective, theta, _first(theta), box, gain=1e-4, move=1e-2, iterations=40)
        theta = _leaders(found, box, KEPT)
    return _distinct(settle(objective, theta, _first(theta), box, 25 if rows <= 4 * SIFT else 8))


def descend(objective: Objective, starts: Array, box: Box) -> Optima:
    """The optimum that the best of these starts leads to."""
    if len(starts) > 1:
        starts = starts[[objective(starts, _first(starts)).value.argmin()]]
    found = minimise(objective, starts, _first(starts), box, move=1e-5, iterations=500)
    return settle(objective, found.theta, _first(starts), box)


def _first(theta: Array) -> Array:
    """Every row is evaluated on the objective's only sample."""
    return np.zeros(len(theta), int)


def _sketch(method: Method, space: Space, sample: Sample, size: int) -> Objective:
    if method.name == "mle":
        return method.objective(space, thinned(sample, size))
    ranks = ((np.arange(size) + 0.5) / size * sample.n).astype(int)
    return method.batch(space, sample.values()[ranks][None])


def _varied(starts: Array, values: Array, size: int) -> Array:
    """Good starts that are far apart: the best, then each time the farthest from those chosen."""
    order = np.argsort(values)
    pool = starts[order[: max(1, min(np.isfinite(values).sum(), 3 * len(starts) // 4))]]
    chosen = list(range(min(size // 8, len(pool))))
    squeezed = np.arcsinh(pool - pool[0])
    sizes = np.vecdot(squeezed, squeezed)
    gaps = sizes[:, None] + sizes - 2 * squeezed @ squeezed.T
    nearest = gaps[chosen].min(axis=0)
    while len(chosen) < min(size, len(pool)):
        chosen.append(int(nearest.argmax()))
        nearest = np.minimum(nearest, gaps[chosen[-1]])
    return pool[chosen]


def _leaders(found: Descent, box: Box, size: int) -> Array:
    """The best few distinct points of each sort: at rest inside, on a wall, and still moving."""
    sort = np.where(box.touches(found.theta).any(axis=1), 1, np.where(found.settled, 0, 2))
    kept: list[int] = []
    for i in np.lexsort((found.value, sort)):
        peers = [k for k in kept if sort[k] == sort[i]]
        gaps = np.abs(found.value[kept] - found.value[i])
        apart = np.abs(found.theta[kept] - found.theta[i]).max(axis=1)
        repeats = ((gaps < 1e-4) & ((apart < 0.1) | (sort[i] > 0) & (sort[kept] > 0))).any()
        if (
            len(peers) < (size if sort[i] < 2 else size // 2)
            and not repeats
            and (not kept or found.value[i] < np.inf)
        ):
            kept.append(i)
    return found.theta[kept]


def _distinct(optima: Optima) -> Optima:
    kept: list[int] = []
    for i in np.argsort(optima.value, kind="stable"):
        twins = (optima.kind[kept] == optima.kind[i]) & (
            optima.value[i] - optima.value[kept] < 1e-4
        )
        if optima.kind[i] == Kind.INTERIOR:
            twins &= np.abs(optima.theta[kept] - optima.theta[i]).max(axis=1) < 1e-2
        if not twins.any():
            kept.append(i)
    return optima.take(np.array(kept))
