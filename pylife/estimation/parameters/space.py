"""The coordinates in which a model is optimised."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pylife.arrays import Array, Real
from pylife.families.ends import at_ends
from pylife.families.ranges import REAL, Range
from pylife.families.structure import Structure


@dataclass(frozen=True)
class Space:
    """A model's free parameters as a vector of their coordinates. An unbounded one may have a unit.

    The `slopes` of a regression's covariates follow the model's own parameters.
    """

    structure: Structure
    held: Mapping[str, float] = field(default_factory=dict)
    units: Mapping[str, float] = field(default_factory=dict)
    slopes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "structure", at_ends(self.structure, self.held))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return (*self.structure.parameters, *self.slopes)

    @cached_property
    def plain(self) -> "Space":
        """The space of the model's own parameters."""
        return replace(self, slopes=()) if self.slopes else self

    @cached_property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name in self.names if name not in self.held)

    @cached_property
    def ranges(self) -> dict[str, Range]:
        return {name: self.range(name) for name in self.free}

    def range(self, name: str) -> Range:
        allowed = REAL if name in self.slopes else self.structure.range(name)
        return replace(allowed, unit=self.units[name]) if name in self.units else allowed

    def partial(self, partials: Mapping[str, Real], name: str) -> Real:
        """A chain's partial derivative, along this space's coordinate."""
        return partials[name] * self.units[name] if name in self.units else partials[name]

    def params(self, theta: Array) -> dict[str, Real]:
        """Every parameter, in the model's order. Free ones have `theta`'s leading axes."""
        free = {
            name: allowed.from_coordinate(theta[..., j])
            for j, (name, allowed) in enumerate(self.ranges.items())
        }
        return {n: free[n] if n in free else self.held[n] for n in self.names}

    @np.errstate(divide="ignore")
    def coordinates(self, params: Mapping[str, Real]) -> Array:
        return np.array([each.to_coordinate(params[name]) for name, each in self.ranges.items()])
