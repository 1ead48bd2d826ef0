"""What the minimiser is given, a function of a batch of points and a box, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pylife.arrays import Array


class Evaluation(NamedTuple):
    """For each row: the value, its gradient, and a positive semi-definite guess at its Hessian."""

    value: Array
    gradient: Array
    curvature: Array

    def without_failures(self) -> "Evaluation":
        """The same, changed in place so that a row with anything not finite has the value ``inf``."""
        failed = ~np.isfinite(
            self.value + np.einsum("bii->b", self.curvature) + self.gradient.sum(1)
        )
        if failed.any():
            self.value[failed], self.gradient[failed], self.curvature[failed] = np.inf, 0.0, 0.0
        return self


def joined(parts: list[Evaluation]) -> Evaluation:
    if len(parts) == 1:
        return parts[0]
    return Evaluation(*map(np.concatenate, zip(*parts, strict=True)))


def isolated(evaluate: Callable[..., Evaluation], theta: Array, rows: Array) -> Evaluation:
    """A special function may give out at extreme parameters, which must spoil no other row."""
    try:
        return evaluate(theta, rows)
    except ArithmeticError:
        size, p = theta.shape
        if size == 1:
            return Evaluation(np.full(1, np.inf), np.zeros((1, p)), np.zeros((1, p, p)))
        halves = slice(size // 2), slice(size // 2, None)
        return joined([isolated(evaluate, theta[half], rows[half]) for half in halves])


class Problem(Protocol):
    """Several functions to minimise, each a sum of about `n` terms. ``inf`` marks a failure.

    One that can do the work of `minimise` itself has a method ``descend(theta, rows, box, rules)``.
    """

    n: float

    def __call__(self, theta: Array, rows: Array) -> Evaluation:
        """Evaluate function `rows[i]` at row i of `theta`."""


class Box(NamedTuple):
    """Bounds on the coordinates: one row for all, or a row for each point of a batch."""

    low: Array
    high: Array

    def rows(self, size: int) -> "Box":
        shape = (size, self.low.shape[-1])
        return Box(np.full(shape, self.low), np.full(shape, self.high))

    def take(self, index: Array) -> "Box":
        return Box(self.low[index], self.high[index])

    def clip(self, theta: Array) -> Array:
        return np.minimum(np.maximum(theta, self.low), self.high)

    def touches(self, theta: Array) -> Array:
        return (theta <= self.low) | (theta >= self.high)

    def sides(self, theta: Array) -> Array:
        """For each coordinate: 1 at its upper limit, −1 at its lower one, and otherwise 0."""
        return np.where(theta >= self.high, 1, np.where(theta <= self.low, -1, 0))

    def pinned(self, theta: Array, where: Array) -> "Box":
        """The box with some coordinates held at their values in `theta`."""
        return Box(np.where(where, theta, self.low), np.where(where, theta, self.high))

    def met(self, theta: Array, direction: Array) -> tuple[Array, "Box"]:
        """Where each ray leaves the box, and the box with the coordinate that ends it held there."""
        room = np.abs(np.where(direction > 0, self.high - theta, self.low - theta) / direction)
        distance = np.nanmin(room, axis=1, keepdims=True)
        end = self.clip(theta + distance * (1 + 1e-9) * direction)
        return end, self.pinned(end, room == distance)

    def within(self, other: "Box") -> "Box":
        return Box(other.clip(self.low), other.clip(self.high))

    def widened(self, factor: float) -> "Box":
        margin = (factor - 1) / 2 * np.maximum(self.high - self.low, 1.0)
        return Box(self.low - margin, self.high + margin)


class Rules(NamedTuple):
    """The arguments of `minimise` that say how a descent goes, and when it ends."""

    gain: float
    move: float
    floor: float
    iterations: int
    newton: bool


@dataclass
class Descent:
    """Where each row stopped.

    `value` and `curvature` belong to the last point evaluated. A `converged` row has also taken the
    final small step from there, which changes its value by less than the tolerance.
    """

    theta: Array
    value: Array
    curvature: Array
    converged: Array

    def put(self, index: Array, other: "Descent", chosen: Array | slice = slice(None)) -> None:
        """Replace some rows by the `chosen` rows of another descent."""
        for name, column in vars(other).items():
            getattr(self, name)[index] = column[chosen]


def only_row(theta: Array) -> Array:
    """The `rows` that evaluate every point on a problem's only function."""
    return np.zeros(len(theta), int)


def steepness(found: Evaluation, n: float) -> Array:
    """How far a typical term moves for a unit step in each coordinate."""
    return np.sqrt(np.einsum("bii->bi", found.curvature) / n)


def is_precise(problem: Problem, theta: Array, rows: Array) -> Array:
    """Whether each value is free of noise, which is the part of a tiny move that gradients miss."""
    size, p = theta.shape
    centre = problem(theta, rows)
    widths = np.clip(1e-4 / steepness(centre, problem.n), 1e-13 * (1 + np.abs(theta)), 1e-6)
    moved = theta + np.sin(np.arange(1.0, 5)[:, None, None] * np.arange(2.0, p + 2)) * widths
    around = problem(moved.reshape(-1, p), np.tile(rows, len(moved)))
    slopes = (around.gradient.reshape(moved.shape) + centre.gradient) / 2
    errors = around.value.reshape(-1, size) - centre.value - np.vecdot(slopes, moved - theta)
    # A move across the end of the domain fails, which is no sign of noise.
    noise = np.nan_to_num(np.abs(errors), posinf=0).max(axis=0)
    return (centre.value < np.inf) & (noise < 1e-5 + 1e-9 * np.abs(centre.value))
