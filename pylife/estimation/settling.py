"""Finishing a descent with Newton steps, and saying what kind of point it reached."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from pylife.arrays import Array
from pylife.estimation.objective import Objective
from pylife.estimation.optimiser import Descent, minimise
from pylife.estimation.space import Box

# Two values of an objective that differ by less than this are the same optimum.
SAME_VALUE = 1e-6


class Kind(IntEnum):
    INTERIOR = 0
    EDGE = 1
    FLAT = 2
    UNRESOLVED = 3


@dataclass
class Optima:
    """Points of a batch, each with its objective, Hessian and `Kind`."""

    theta: Array
    value: Array
    hessian: Array
    kind: Array

    def take(self, index: Array) -> "Optima":
        return Optima(self.theta[index], self.value[index], self.hessian[index], self.kind[index])


def settle(
    objective: Objective, theta: Array, rows: Array, box: Box, iterations: int = 60
) -> Optima:
    """Polish each point, and classify it.

    An interior optimum has a vanishing Newton step and a positive-definite Hessian. A plateau has
    neither, and is told from a flat valley by which walls it leads to at no cost.
    """
    box = box.rows(len(theta))
    found = _polished(objective, theta, rows, box, iterations)
    kind = np.full(len(theta), Kind.UNRESOLVED)
    on_wall = box.touches(found.theta).any(axis=1)
    kind[found.settled & is_definite(found.curvature)] = Kind.INTERIOR
    kind[on_wall] = Kind.EDGE
    kind[found.value == np.inf] = Kind.UNRESOLVED
    optima = Optima(found.theta, found.value, found.curvature, kind)
    doubtful = np.flatnonzero((kind == Kind.UNRESOLVED) & (found.value < np.inf))
    if doubtful.size:
        _follow_to_walls(
            objective, optima, doubtful, rows[doubtful], box.take(doubtful), iterations
        )
    return optima


def is_definite(hessian: Array) -> Array:
    """Whether every eigenvalue is positive beyond the error of differencing."""
    root = np.sqrt(np.abs(np.einsum("bii->bi", hessian))) + 1e-150
    scaled = hessian / root[:, :, None] / root[:, None, :]
    least = np.linalg.eigvalsh(np.stack([hessian, scaled]))[:, :, 0]
    return (least[0] > 1e-9) & (least[1] > 1e-9)


def _polished(
    objective: Objective, theta: Array, rows: Array, box: Box, iterations: int
) -> Descent:
    return minimise(
        objective, theta, rows, box, newton=True, gain=1e-11, move=1e-6, iterations=iterations
    )


def _follow_to_walls(
    objective: Objective, optima: Optima, which: Array, rows: Array, box: Box, iterations: int
) -> None:
    """Move each chosen point both ways along its softest direction, and keep a wall as good."""
    size = len(which)
    values, vectors = np.linalg.eigh(optima.hessian[which])
    softest = vectors[np.arange(size), :, np.abs(values).argmin(axis=1)]
    both = np.tile(np.arange(size), 2)
    direction, theta, box = np.r_[softest, -softest], optima.theta[which][both], box.take(both)
    room = np.abs(np.where(direction > 0, box.high - theta, box.low - theta) / direction)
    distance = np.nanmin(room, axis=1, keepdims=True)
    theta = box.clip(theta + distance * (1 + 1e-9) * direction)
    wall = box.pinned(theta, room == distance)
    theta = minimise(objective, theta, rows[both], wall, iterations=iterations).theta
    reached = _polished(objective, theta, rows[both], wall, iterations)
    change = reached.value.reshape(2, size) - optima.value[which]
    free_of_cost = change < SAME_VALUE
    flat = (np.abs(change) < SAME_VALUE).all(axis=0)
    edge = free_of_cost.any(axis=0) & ~flat
    best = (change.argmin(axis=0) * size + np.arange(size))[edge]
    optima.kind[which[flat]] = Kind.FLAT
    moved = which[edge]
    optima.kind[moved], optima.theta[moved] = Kind.EDGE, reached.theta[best]
    optima.value[moved], optima.hessian[moved] = reached.value[best], reached.curvature[best]
