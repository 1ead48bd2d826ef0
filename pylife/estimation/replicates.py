"""Many samples fitted from one start: the engine of the bootstrap and of simulations."""

from typing import NamedTuple

import numpy as np

from pylife.arrays import Array
from pylife.estimation.methods import Method
from pylife.estimation.objective import Objective
from pylife.estimation.optimiser import minimise
from pylife.estimation.settling import Kind, is_definite, settle
from pylife.estimation.space import REACH, Box, Space

OUTCOMES = ("converged", "runaway", "failed")
CONVERGED, RUNAWAY, FAILED = range(3)
_OUTCOME_OF_KIND = np.array(
    [{Kind.INTERIOR: CONVERGED, Kind.UNRESOLVED: FAILED}.get(k, RUNAWAY) for k in Kind]
)
# Values that one batch may hold, which bounds memory.
BATCH_VALUES = 300_000


class Replicates(NamedTuple):
    """A row for each sample: where its fit stopped, and an index into `OUTCOMES`."""

    theta: Array
    outcome: Array


def batch_rows(n: int) -> int:
    return max(1, BATCH_VALUES // n)


@np.errstate(all="ignore")
def fit_samples(method: Method, space: Space, samples: Array, start: Array) -> Replicates:
    """Fit each sorted row of complete data, in that row's own search region."""
    baseline = space.structure.baseline
    first_failure = samples[:, 0] if method.needs_support else np.inf
    box = space.box(samples[:, samples.shape[1] // 2], first_failure)
    # A shape that runs to 0 often leaves a proper law, whose objective 1e-4 is too large to reach.
    shapes = [name != baseline.scale and name not in baseline.signed for name in space.free]
    box.low[:, shapes] -= np.log(REACH)
    # The region always holds the start, with room to move, except beyond the support.
    high = np.maximum(box.high, start + 1)
    if baseline.starts_at_scale and baseline.scale in space.free:
        high[:, 0] = box.high[:, 0]
    box = Box(np.minimum(box.low, start - 1), high)
    return fit_rows(method.batch(space, samples), start, box, len(samples))


@np.errstate(all="ignore")
def fit_rows(objective: Objective, start: Array, box: Box, size: int) -> Replicates:
    """Descend on each of the objective's samples. Only doubtful ends get Newton's treatment."""
    if not objective.space.free:
        return Replicates(np.empty((size, 0)), np.full(size, CONVERGED, np.int8))
    rows, box = np.arange(size), box.rows(size)
    found = minimise(
        objective, np.tile(start, (size, 1)), rows, box, gain=1e-6, move=1e-2, iterations=100
    )
    on_wall = box.touches(found.theta).any(axis=1) & (found.value < np.inf)
    outcome = np.where(on_wall, RUNAWAY, CONVERGED).astype(np.int8)
    doubtful = np.flatnonzero(~on_wall & ~(found.settled & is_definite(found.curvature)))
    if doubtful.size:
        optima = settle(
            objective, found.theta[doubtful], doubtful, box.take(doubtful), iterations=30
        )
        found.theta[doubtful], outcome[doubtful] = optima.theta, _OUTCOME_OF_KIND[optima.kind]
    return Replicates(found.theta, outcome)
