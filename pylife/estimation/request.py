"""Checks on what a fit is asked to do, before any work starts."""

from collections.abc import Mapping

import numpy as np

from pylife.data.sample import Sample
from pylife.estimation.parameters.identifiability import Redundancy, redundancies
from pylife.estimation.parameters.region import Bounds
from pylife.estimation.parameters.space import Space
from pylife.families.ends import checked_values
from pylife.families.ranges import Range
from pylife.families.structure import Structure


def named_values(
    structure: Structure, role: str, values: Mapping[str, float] | None
) -> dict[str, float]:
    """`start` or `fixed`, checked. A fixed value may be an end of its range, if that gives a law."""
    if values is None:
        return {}
    if not hasattr(values, "keys"):
        raise TypeError(f"{role} maps names to values, such as {{'shape': 2}}; got {values!r}.")
    given = structure.respelt(dict(values))
    if role == "fixed":
        checked = checked_values(structure, given)
    else:
        checked = {name: structure.checked(name, value) for name, value in given.items()}
    if arrays := [name for name, value in checked.items() if np.ndim(value)]:
        raise ValueError(f"{role} needs a single number for {arrays[0]}.")
    return checked


def checked_bounds(
    structure: Structure, bounds: Bounds | None, start: Mapping[str, float]
) -> dict[str, tuple[float, float]]:
    checked = {}
    for name, ends in structure.respelt(bounds or {}).items():
        values = structure.checked(name, ends)
        if np.shape(values) != (2,) or values[0] >= values[1]:
            raise ValueError(
                f"The bounds of {name} must be (low, high) with low < high, not {ends}."
            )
        if not values[0] <= start.get(name, values[0]) <= values[1]:
            raise ValueError(f"The start of {name}, {start[name]:g}, is outside its bounds.")
        checked[name] = (float(values[0]), float(values[1]))
    return checked


def identified_space(
    structure: Structure, fixed: Mapping[str, float], start: Mapping[str, float]
) -> tuple[Space, tuple[Redundancy, ...]]:
    """The space left once `fixed` is held, and each redundant parameter too: at its start, or 1."""
    space = Space(structure, fixed)
    check_continuous(space)
    redundant = redundancies(space.structure, space.free)
    held = {name: start.get(name, _neutral(space.ranges[name])) for name, *_ in redundant}
    return Space(structure, {**fixed, **held}), redundant


def _neutral(allowed: Range) -> float:
    return 1.0 if allowed.low < 1 < allowed.high else float(allowed.from_coordinate(1.0))


def check_continuous(space: Space) -> None:
    for name, allowed in space.ranges.items():
        if allowed.whole_numbers:
            raise ValueError(
                f"Estimating {name} of {space.structure.name} is not supported, because it takes "
                "whole numbers only. Hold it with fixed."
            )


def check_within_support(sample: Sample, structure: Structure) -> None:
    low, high = structure.lowest, structure.baseline.domain.high
    for values, outside in (
        (sample.upper, sample.upper <= low),
        (sample.lower, sample.lower >= high),
    ):
        if (outside := outside & (sample.weights > 0)).any():
            raise ValueError(
                f"{structure.name} gives values between {low:g} and {high:g} only, but the data hold "
                f"{values[outside][0]:g}."
            )


def check_estimable(sample: Sample, space: Space) -> None:
    check_informative(sample, space.structure.name, len(space.free))
    check_within_support(sample, space.structure)


def check_informative(sample: Sample, name: str, p: int) -> None:
    """Refuse data that cannot inform any estimate of p parameters."""
    if sample.n <= p:
        raise ValueError(
            f"Too few points: {name} has {p} parameter{'s' * (p != 1)} to estimate, which takes at "
            f"least {p + 1} observations, and there {'is' if sample.n == 1 else 'are'} {sample.n}."
        )
    if not p:
        return
    kinds = list(sample.kinds)
    if kinds in (["right"], ["left"]):
        raise ValueError(
            f"All {sample.n} values are {kinds[0]}-censored, so the data bound the lifetimes on "
            "one side only and no estimate exists."
        )
    if kinds == ["exact"] and np.ptp(times := sample.lower[sample.kinds["exact"]]) == 0:
        raise ValueError(f"The data are constant: all {sample.n} values equal {times[0]:g}.")
