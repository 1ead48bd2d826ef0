"""The links that put a model on an accelerated clock: log T = x'b + log T0."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from pylife.arrays import Array, Real
from pylife.data.sample import LOG_TIME
from pylife.distributions.model import Model
from pylife.families.ends import at_ends
from pylife.families.ranges import POSITIVE, REAL, Range
from pylife.families.structure import Structure
from pylife.kernel.chain import Link, link
from pylife.kernel.lazy import lazy
from pylife.kernel.linear import Shift, Tilt
from pylife.kernel.odds import Odds
from pylife.kernel.step import Step


class _IntoDomain(Step):
    """log x → the coordinate of x, for a law whose chain does not begin at log x."""

    domain: ClassVar[Range]

    @lazy
    def _x(self) -> Array:
        return np.exp(self.at.z)

    @lazy
    def value(self) -> Array:
        return self.domain.place(self._x)

    @lazy
    def log_slope(self) -> Array:
        return np.where(np.isinf(self.value), 0.0, self.at.z - self.domain.log_slope(self.value))

    def log_slope_derivative(self) -> Array:
        return 1.0 - self._x / (self._x - self.domain.low) + self._x / (self.domain.high - self._x)

    @classmethod
    def invert(cls, target: Odds, *params: Real) -> Array:
        return np.log(cls.domain.from_coordinate(target.z))


def _from_log_time(structure: Structure) -> tuple[Link, ...]:
    """The model's chain, taking log x whatever its domain."""
    links, domain = structure.links, structure.baseline.domain
    if domain == POSITIVE:
        return links
    if structure.offsets:
        # At the head of a chain, where it otherwise stands, log(x − m) needs no second derivative.
        curved = {"log_slope_derivative": lambda step: -step.slope}
        links = (Link(type("Offset", (links[0].step,), curved), links[0].args), *links[1:])
    return (link(type("IntoDomain", (_IntoDomain,), {"domain": domain})), *links)


class Scaled(Model):
    """A model with one more parameter, `added`, which multiplies the time.

    `held` has the values that the inner model will be given, in case any is an end of its range.
    """

    def __init__(self, inner: Model, held: Mapping[str, float] | None = None) -> None:
        super().__init__(_with_time_scale(at_ends(inner.structure, held or {})))
        self.inner, self.held, self.added = inner, held, self.parameters[-1]

    def __reduce__(self) -> tuple[Any, ...]:
        return Scaled, (self.inner, self.held)


@lru_cache(maxsize=256)
def accelerated(structure: Structure) -> Structure:
    """The model with one more parameter, `LOG_TIME`, which is added to the log of the time."""
    ranges = {**structure.ranges, LOG_TIME: REAL}
    return replace(_with_scale(structure, LOG_TIME, Shift), ranges=ranges)


@lru_cache(maxsize=256)
def _with_time_scale(structure: Structure) -> Structure:
    return _with_scale(structure, structure.fresh_names(["time_scale"])["time_scale"], Tilt)


def _with_scale(structure: Structure, name: str, step: type[Step]) -> Structure:
    own, links = structure.baseline, (link(step, name), *_from_log_time(structure))
    baseline = replace(
        own,
        parameters=(*own.parameters, name),
        links=links[: len(links) - len(structure.links) + len(own.links)],
        tails=None if own.scale else own.tails,
        scale=name,
        threshold=None,
        support=lambda **params: structure.support(params),
        domain=POSITIVE,
        formula=None,
        recipe=None,
    )
    return replace(
        structure,
        name=f"scaled {structure.name}",
        parameters=(*structure.parameters, name),
        links=links,
        baseline=baseline,
        formula=None,
    )
