"""The parameter that stands for a regression's intercept: for log time, a scale or a rate."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pylife.arrays import Array
from pylife.estimation.parameters.space import Space
from pylife.estimation.parameters.symmetry import UnitPower, symmetry_of
from pylife.families.ranges import Range


class InterceptParameter(NamedTuple):
    """A law's level is the log of its times over those of the law with this parameter at 1.

    That is 0 for a log-location, and −1 for a negative parameter, whose `sign` says so.
    """

    name: str
    power: UnitPower
    sign: float = 1.0

    def at(self, level: float, shapes: Mapping[str, float]) -> dict[str, float]:
        """The parameter at a level. A shape that it depends on is 1 unless it is given."""
        shift = level * self.power.at({**dict.fromkeys(self.power.shapes, 1.0), **shapes})
        return {self.name: float(shift if self.power.additive else self.sign * np.exp(shift))}

    def level(self, space: Space, theta: Array) -> tuple[Array, Array]:
        """The level at some coordinates, and its gradient."""
        params = space.params(theta)
        value, power = params[self.name] + np.zeros(theta.shape[:-1]), self.power.at(params)
        level = (value if self.power.additive else np.log(np.abs(value))) / power
        partials = {name: -sign * level / params[name] for name, sign in self.power.shapes.items()}
        partials[self.name] = 1 / power if self.power.additive else 1 / value / power
        gradient = np.zeros(theta.shape)
        for j, (name, allowed) in enumerate(space.ranges.items()):
            if name in partials:
                gradient[..., j] = partials[name] * allowed.slope(params[name])
        return level, gradient


class OwnIntercept(NamedTuple):
    """A parameter that has covariates stands for its own intercept. Its level is its coordinate."""

    name: str
    allowed: Range

    def at(self, level: float, _: Mapping[str, float]) -> dict[str, float]:
        return {self.name: float(self.allowed.from_coordinate(level))}

    def level(self, space: Space, theta: Array) -> tuple[Array, Array]:
        gradient = (np.array(space.free) == self.name) * space.units.get(self.name, 1.0)
        held = self.allowed.to_coordinate(space.held[self.name]) if self.name in space.held else 0.0
        return theta @ gradient + held, np.broadcast_to(gradient, theta.shape)


def scale_of(space: Space) -> InterceptParameter | None:
    """None unless the free parameters can take up any change of unit. Of several, the plainest."""
    structure, powers = space.structure, symmetry_of(space).powers

    def oddness(name: str) -> tuple[bool, ...]:
        may_vanish = structure.range(name).unbounded and not powers[name].additive
        return may_vanish, name == structure.baseline.threshold, bool(powers[name].shapes)

    if not powers:
        return None
    name = min(powers, key=oddness)
    return InterceptParameter(name, powers[name], -1.0 if structure.range(name).high == 0 else 1.0)
