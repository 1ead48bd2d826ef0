"""The inside of a model, as estimation and the distribution's methods see it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pylife.arrays import Real
from pylife.errors import unknown_name
from pylife.families.definitions import Baseline
from pylife.families.tails import Tail, through_generators
from pylife.kernel.chain import Link, Params


@dataclass(frozen=True, eq=False)
class Structure:
    """A model's chain and what is known about its parameters."""

    name: str
    parameters: tuple[str, ...]
    links: tuple[Link, ...]
    generators: tuple[str, ...]
    baseline_name: str
    baseline: Baseline

    def check_names(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.parameters:
                raise unknown_name(f"{self.name} parameter", name, self.parameters)

    def checked(self, name: str, value: Real) -> Real:
        """A parameter's value as a float or an array, once it is known to be allowed."""
        try:
            values = np.array(value, dtype=float)
        except (TypeError, ValueError):
            raise ValueError(f"{name} must be a number, not {value!r}.") from None
        signed = name in self.baseline.signed
        allowed = np.isfinite(values) & (signed | (values > 0))
        if not allowed.all():
            rule = "finite" if signed else "positive and finite"
            raise ValueError(f"{name} must be {rule}, not {values[~allowed].flat[0]}.")
        return values if values.ndim else float(values)

    def to_coordinate(self, name: str, value: Real) -> Real:
        """A parameter on the axis along which the kernel differentiates: its log, if positive."""
        return value if name in self.baseline.signed else np.log(value)

    def from_coordinate(self, name: str, coordinate: Real) -> Real:
        return coordinate if name in self.baseline.signed else np.exp(coordinate)

    def scale(self, params: Params) -> Real:
        name = self.baseline.scale
        if name is None:
            return 1.0
        return np.exp(params[name]) if name in self.baseline.signed else params[name]

    def unscaled(self, params: Params) -> Params:
        """The same parameters at scale one."""
        name = self.baseline.scale
        return params if name is None else {**params, name: self.from_coordinate(name, 0.0)}

    def tails(self, params: Params) -> tuple[Tail, Tail] | None:
        """The left and right tails, where the baseline declares its own."""
        baseline = self.baseline
        if baseline.tails is None:
            return None
        shapes = {name: params[name] for name in baseline.parameters if name != baseline.scale}
        generator_links = self.links[len(baseline.links) :]
        return through_generators(baseline.tails(**shapes), generator_links, params)
