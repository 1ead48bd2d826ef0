"""The coordinates in which a model is optimised, and the box that bounds them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pylife.arrays import Array, Real
from pylife.families.structure import Structure

# Shapes are sought within this factor of 1, and the scale within it of the data's median.
REACH = 1e4
# How far below the smallest time a law that starts at its scale must start, in log units.
SUPPORT_MARGIN = 1e-10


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

    def pinned(self, theta: Array, where: Array) -> "Box":
        """The box with some coordinates held at their values in `theta`."""
        return Box(np.where(where, theta, self.low), np.where(where, theta, self.high))


@dataclass(frozen=True)
class Space:
    """A model's free parameters as a vector: the log of each one that must be positive."""

    structure: Structure
    held: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name in self.structure.parameters if name not in self.held)

    def params(self, theta: Array) -> dict[str, Real]:
        """Every parameter, in the model's order. Free ones have `theta`'s leading axes."""
        to_value = self.structure.from_coordinate
        free = {name: to_value(name, theta[..., j]) for j, name in enumerate(self.free)}
        return {n: free[n] if n in free else self.held[n] for n in self.structure.parameters}

    def coordinates(self, params: Mapping[str, float]) -> Array:
        return np.array([self.structure.to_coordinate(name, params[name]) for name in self.free])

    def box(
        self,
        median: Real,
        first_failure: Real = np.inf,
        bounds: Mapping[str, tuple[float, float]] | None = None,
        reach: float = REACH,
    ) -> Box:
        """The search region for data with this median; arrays give a box for each sample."""
        baseline, log_median = self.structure.baseline, np.log(median)
        shape = (*np.shape(median), len(self.free))
        low, high = np.full(shape, -np.log(reach)), np.full(shape, np.log(reach))
        for j, name in enumerate(self.free):
            if name == baseline.scale:
                low[..., j] += log_median
                high[..., j] += log_median
            elif name in baseline.rates:
                # A rate is like the median to the power of a shape, which is not yet known.
                high[..., j] = np.minimum(np.log(reach) + 50 * np.abs(log_median), 300)
                low[..., j] = -high[..., j]
            elif name in baseline.signed:
                high[..., j] = reach * np.maximum(median, 1 / median)
                low[..., j] = -high[..., j]
            if bounds and name in bounds:
                low[..., j], high[..., j] = (
                    self.structure.to_coordinate(name, b) for b in bounds[name]
                )
            if name == baseline.scale and baseline.starts_at_scale:
                high[..., j] = np.minimum(high[..., j], np.log(first_failure) - SUPPORT_MARGIN)
                low[..., j] = np.minimum(low[..., j], high[..., j])
        return Box(low, high)
