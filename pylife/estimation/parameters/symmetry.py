"""How a model's parameters follow a change of the data's unit or origin.

A built-in baseline declares its scale. For any other, the answer is read off its derivatives.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import combinations, product
from math import prod
from typing import NamedTuple

import numpy as np

from pylife.arrays import Array, Real
from pylife.estimation.parameters.identifiability import Sensitivity, sensitivity
from pylife.estimation.parameters.space import Space
from pylife.families.ranges import POSITIVE
from pylife.families.structure import Structure
from pylife.kernel.chain import Params, Trace, Use, invert
from pylife.kernel.linear import Stretch
from pylife.kernel.odds import Odds


class UnitPower(NamedTuple):
    """Times multiplied by c multiply a parameter by c to this power; or add its log, if `additive`.

    The power is `multiple` times some shapes, each with an exponent of ±1.
    """

    multiple: float
    shapes: Mapping[str, int] = {}
    additive: bool = False

    def at(self, params: Params) -> Real:
        return prod(
            (params[name] ** sign for name, sign in self.shapes.items()), start=self.multiple
        )


@dataclass(frozen=True)
class Symmetry:
    """`powers` is empty unless the free parameters can take up any change of unit.

    Attributes:
        location: The parameter that a change of origin moves.
        stretch: The parameter to which x is raised, or its reciprocal.
    """

    powers: Mapping[str, UnitPower] = field(default_factory=dict)
    location: str | None = None
    stretch: Use | None = None

    def rescaled(self, params: Params, log_factor: Real) -> dict[str, Real]:
        """The parameters of the law of the times multiplied by exp(`log_factor`)."""
        moved = dict(params)
        for name, power in self.powers.items():
            shift = power.at(params) * log_factor
            moved[name] = params[name] + shift if power.additive else params[name] * np.exp(shift)
        return moved


def symmetry_of(space: Space) -> Symmetry:
    return _symmetry(space.structure, space.plain.free)


def has_single_peak(space: Space) -> bool:
    """Whether one start is enough for maximum likelihood without late entry."""
    structure = space.structure
    return structure.has_single_peak or (
        bool(structure.baseline.recipe) and _is_log_concave(structure)
    )


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def _is_log_concave(structure: Structure) -> bool:
    """Whether the law of log x is a location-scale family with a log-concave density."""
    found = _symmetry(structure, structure.parameters)
    if structure.baseline.domain != POSITIVE or not len(found.powers) == 1 == len(
        structure.parameters
    ) - bool(found.stretch):
        return False
    params = Space(structure).params(np.zeros(len(structure.parameters)))
    low, high = invert(structure.links, np.array([-12.0, 12.0]), params)
    t = np.linspace(low, high, 200)
    return bool((np.diff(Trace(structure.links, Odds(t), params).log_density, 2) < 1e-9).all())


def in_units_of(space: Space, times: Array) -> Space:
    """The space with unbounded coordinates sized for data of this least, median and greatest."""
    if space.structure.baseline.scale or not any(
        each.unbounded for each in space.plain.ranges.values()
    ):
        return space
    found, size = symmetry_of(space), float(typical_size(space, times))
    powers = {name: p.multiple for name, p in found.powers.items() if not (p.additive or p.shapes)}
    powers |= dict.fromkeys(filter(None, (found.location, space.structure.baseline.threshold)), 1.0)
    return replace(
        space,
        units={
            n: size**p for n, p in powers.items() if n in space.free and space.ranges[n].unbounded
        },
    )


def typical_size(space: Space, times: Array) -> Real:
    """The median of lifetimes, or the range of values whose origin is arbitrary."""
    least, median, greatest = times
    if space.structure.baseline.domain.low >= 0:
        return median
    return np.where(greatest > least, greatest - least, np.abs(median) + (median == 0))


@lru_cache(maxsize=256)
def _symmetry(structure: Structure, free: tuple[str, ...]) -> Symmetry:
    baseline = structure.baseline
    if baseline.scale:
        second = structure.links[min(1, len(structure.links) - 1)]
        uses = [arg for arg in second.args if isinstance(arg, Use) and arg.name in free]
        power = UnitPower(1.0, additive=structure.range(baseline.scale).unbounded)
        powers = {baseline.scale: power} if baseline.scale in free else {}
        return Symmetry(powers, None, uses[0] if uses and second.step is Stretch else None)
    if baseline.domain != POSITIVE and not baseline.domain.unbounded:
        return Symmetry()
    with np.errstate(all="ignore"):
        points = [sensitivity(structure, free, phase) for phase in (1.0, 2.0, 3.5)]
        found = Symmetry(_powers(structure, free, points), _location(structure, free, points))
        return replace(found, stretch=_stretch(structure, free, found))


def _motion(point: Sensitivity, change: Array) -> Array | None:
    """The move of the coordinates that undoes a change of the times, if there is one."""
    target = -point.slope * change
    if not (
        np.isfinite(point.jacobian).all() and np.isfinite(target).all() and point.jacobian.size
    ):
        return None
    move = np.linalg.lstsq(point.jacobian, target)[0]
    return (
        move
        if np.allclose(point.jacobian @ move, target, rtol=0, atol=1e-6 * np.abs(target).max())
        else None
    )


def _powers(
    structure: Structure, free: tuple[str, ...], points: list[Sensitivity]
) -> dict[str, UnitPower]:
    moves = [move for point in points if (move := _motion(point, point.x)) is not None]
    if len(moves) < len(points):
        return {}
    moving = {
        name: column
        for name, column in zip(free, np.array(moves).T, strict=True)
        if np.abs(column).max() > 1e-4
    }
    params = {
        name: np.array([point.params[name] for point in points]) for name in structure.parameters
    }
    powers = {}
    for name, column in moving.items():
        allowed = structure.range(name)
        by_value = column * np.array([allowed.slope(value) for value in params[name]])
        for power in _candidates(
            [each for each in params if each not in moving], allowed.unbounded
        ):
            multiples = by_value / (1.0 if power.additive else params[name]) / power.at(params)
            if np.allclose(multiples, multiples[0], rtol=1e-4) and {allowed.low, allowed.high} <= {
                0,
                -np.inf,
                np.inf,
            }:
                powers[name] = power._replace(multiple=round(float(multiples[0]), 4))
                break
    return powers if len(powers) == len(moving) else {}


def _candidates(shapes: list[str], may_add: bool) -> Iterator[UnitPower]:
    for count in range(3):
        for chosen, signs, additive in product(
            combinations(shapes, count), product((1, -1), repeat=count), range(1 + may_add)
        ):
            yield UnitPower(1.0, dict(zip(chosen, signs, strict=True)), bool(additive))


def _location(structure: Structure, free: tuple[str, ...], points: list[Sensitivity]) -> str | None:
    for j, name in enumerate(free if structure.baseline.domain.unbounded else ()):
        allowed = structure.range(name)
        if all(
            np.allclose(
                -each.jacobian[:, j],
                each.slope * allowed.slope(each.params[name]),
                rtol=1e-5,
                atol=0,
            )
            for each in points
        ):
            return name
    return None


def _stretch(structure: Structure, free: tuple[str, ...], found: Symmetry) -> Use | None:
    """With a lone scale at 1, the log-odds depend on such a parameter only through its product with log x."""
    scales = [name for name in found.powers if name != found.location]
    if len(scales) != 1 or (structure.baseline.domain.unbounded and not structure.offsets):
        return None
    point = sensitivity(structure, free, 1.0, at_zero=scales)
    y = point.x - (point.params[found.location] if found.location else 0.0)
    for (j, name), sign in product(enumerate(free), (1, -1)):
        if structure.range(name) == POSITIVE and np.allclose(
            sign * point.jacobian[:, j], point.slope * y * np.log(y), rtol=1e-5, atol=1e-7
        ):
            return Use(name, reciprocal=sign < 0)
    return None
