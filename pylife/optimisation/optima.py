"""Finishing a descent with Newton steps, and saying what kind of point it reached."""

from dataclasses import dataclass, field, fields
from enum import IntEnum

import numpy as np

from pylife.arrays import Array
from pylife.optimisation.matrices import is_positive
from pylife.optimisation.minimiser import minimise
from pylife.optimisation.problem import Box, Descent, Problem

# Two values of an objective that differ by less than this are the same optimum.
SAME_VALUE = 1e-6
# A curvature below the first of these, or below that share of the strongest curvature, may be the
# noise of differencing, so values must bear it out.
WEAK_CURVATURE, WEAK_SHARE = 0.02, 1e-3
# An eigenvalue below this is within the error of differencing.
DEFINITE = 1e-9


class Kind(IntEnum):
    INTERIOR = 0
    EDGE = 1
    FLAT = 2
    UNRESOLVED = 3


@dataclass
class Optima:
    """Points of a batch, each with its objective, Hessian, `Kind` and `Box.sides`.

    A point has `retreated` if the search went further, but could not trust its values there.
    """

    theta: Array
    value: Array
    hessian: Array
    kind: Array
    sides: Array
    retreated: Array = field(default_factory=lambda: np.zeros((), bool))

    def __post_init__(self) -> None:
        self.retreated = self.retreated | np.zeros(np.shape(self.value), bool)

    def columns(self) -> list[Array]:
        return [getattr(self, each.name) for each in fields(self)]

    def take(self, index: Array) -> "Optima":
        return Optima(*(column[index] for column in self.columns()))

    def put(self, index: Array, other: "Optima") -> None:
        for column, new in zip(self.columns(), other.columns(), strict=True):
            column[index] = new

    def joined(self, other: "Optima") -> "Optima":
        return Optima(*map(np.concatenate, zip(self.columns(), other.columns(), strict=True)))

    def distinct(self) -> "Optima":
        """Best first, without repeats."""
        kept: list[int] = []
        for i in np.argsort(self.value, kind="stable"):
            twins = (self.kind[kept] == self.kind[i]) & (self.value[i] - self.value[kept] < 1e-4)
            if self.kind[i] == Kind.INTERIOR:
                twins &= np.abs(self.theta[kept] - self.theta[i]).max(axis=1, initial=0.0) < 1e-2
            if not twins.any():
                kept.append(i)
        return self.take(np.array(kept))


def polish(problem: Problem, theta: Array, rows: Array, box: Box, iterations: int) -> Optima:
    """Take Newton steps from each point, to the edge or to an interior optimum if one is near.

    An interior optimum has a vanishing Newton step and a positive-definite Hessian.
    """
    box = box.rows(len(theta))
    found = _newton(problem, theta, rows, box, iterations)
    sides = box.sides(found.theta)
    kind = np.full(len(theta), Kind.UNRESOLVED)
    kind[found.converged & is_definite(found.curvature)] = Kind.INTERIOR
    kind[sides.any(axis=1)] = Kind.EDGE
    kind[found.value == np.inf] = Kind.UNRESOLVED
    optima = Optima(found.theta, found.value, found.curvature, kind, sides)
    curvatures = np.linalg.eigvalsh(found.curvature)
    is_weak = curvatures[:, 0] < np.maximum(WEAK_CURVATURE, WEAK_SHARE * curvatures[:, -1])
    if (weak := np.flatnonzero((kind == Kind.INTERIOR) & is_weak)).size:
        rises = _rises_both_ways(problem, optima.take(weak), rows[weak], box.take(weak))
        kind[weak[~rises]] = Kind.UNRESOLVED
    return optima


def classify(problem: Problem, theta: Array, rows: Array, box: Box, iterations: int = 60) -> Optima:
    """Polish each point, and tell a plateau from a flat valley by the limits it reaches at no cost."""
    box = box.rows(len(theta))
    optima = polish(problem, theta, rows, box, iterations)
    # Where several directions are flat the softest one means nothing, so each axis is tried next.
    level = (np.abs(np.linalg.eigvalsh(optima.hessian)) < SAME_VALUE).sum(axis=1) > 1
    for axis in (None, *range(theta.shape[1])):
        doubtful = (optima.kind == Kind.UNRESOLVED) & (optima.value < np.inf)
        if (which := np.flatnonzero(doubtful & (level | (axis is None)))).size:
            points = optima.take(which)
            _try_limits(problem, points, axis, rows[which], box.take(which), iterations)
            optima.put(which, points)
    return optima


def is_definite(hessian: Array) -> Array:
    """Whether every eigenvalue is positive beyond the error of differencing."""
    matrix, identity = hessian.T.copy(), np.eye(hessian.shape[-1])[:, :, None]
    # The second test is the first one for the matrix scaled to a unit diagonal.
    return is_positive(matrix - DEFINITE * identity) & is_positive(
        matrix * (1 - DEFINITE * identity)
    )


def _newton(problem: Problem, theta: Array, rows: Array, box: Box, iterations: int) -> Descent:
    found = minimise(
        problem, theta, rows, box, newton=True, gain=1e-11, move=1e-6, iterations=iterations
    )
    # A Hessian that has overflowed, as it can beside an end of the support, says nothing.
    found.curvature[~np.isfinite(found.curvature).all(axis=(1, 2))] = 0.0
    return found


def _softest(hessian: Array) -> tuple[Array, Array]:
    """The curvature nearest to zero, and its direction."""
    values, vectors = np.linalg.eigh(hessian)
    index, which = np.arange(len(hessian)), np.abs(values).argmin(axis=1)
    return values[index, which], vectors[index, :, which]


def _rises_both_ways(problem: Problem, points: Optima, rows: Array, box: Box) -> Array:
    """Whether the profile along the softest direction rises on both sides, as the Hessian says."""
    curvature, direction = _softest(points.hessian)
    distance = np.minimum(np.sqrt(2e-4 / curvature), 0.5)
    both, step = np.tile(np.arange(len(rows)), 2), distance[:, None] * direction
    theta = points.theta[both] + np.r_[step, -step]
    leading = np.abs(direction) == np.abs(direction).max(axis=1, keepdims=True)
    held = box.take(both).pinned(theta, leading[both])
    values = minimise(problem, theta, rows[both], held, gain=1e-12, iterations=20).value
    return (values.reshape(2, -1) - points.value > 0.02 * curvature * distance**2).all(axis=0)


def _try_limits(
    problem: Problem, points: Optima, axis: int | None, rows: Array, box: Box, iterations: int
) -> None:
    """Move each point both ways along an axis or its softest direction, and keep a limit as good."""
    size, p = points.theta.shape
    forward = _softest(points.hessian)[1] if axis is None else np.tile(np.eye(p)[axis], (size, 1))
    both = np.tile(np.arange(size), 2)
    box = box.take(both)
    theta, held = box.met(points.theta[both], np.r_[forward, -forward])
    theta = minimise(problem, theta, rows[both], held, iterations=iterations).theta
    reached = _newton(problem, theta, rows[both], held, iterations)
    change = reached.value.reshape(2, size) - points.value
    flat = (np.abs(change) < SAME_VALUE).all(axis=0)
    edge = (change < SAME_VALUE).any(axis=0) & ~flat
    points.kind[flat] = Kind.FLAT
    kinds, sides = np.full(2 * size, Kind.EDGE), box.sides(reached.theta)
    at_limits = Optima(reached.theta, reached.value, reached.curvature, kinds, sides)
    points.put(edge, at_limits.take((change.argmin(axis=0) * size + np.arange(size))[edge]))
