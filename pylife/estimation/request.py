"""What a fit is asked to do, and the checks on it before any work starts."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pylife.data.sample import LOG_TIME, Sample
from pylife.distributions.model import Model
from pylife.errors import unknown_name
from pylife.estimation.covariates.acceleration import of_lifetimes
from pylife.estimation.covariates.predictor import coefficient_names, qualified
from pylife.estimation.covariates.scale import InterceptParameter, scale_of
from pylife.estimation.covariates.support import check_support_can_stretch, on_advice
from pylife.estimation.criteria.counts import lifetimes_of
from pylife.estimation.parameters.identifiability import Redundancy, redundancies
from pylife.estimation.parameters.region import Bounds
from pylife.estimation.parameters.space import Space
from pylife.estimation.parameters.symmetry import symmetry_of
from pylife.families.ends import checked_values
from pylife.families.ranges import Range
from pylife.families.structure import Structure
from pylife.formulas.covariates.design import INTERCEPT, Design


class Request(NamedTuple):
    """What is to be fitted. `start` and `fixed` name parameters and coefficients alike.

    Attributes:
        designs: The covariates, by what they act on: `LOG_TIME`, or a parameter. A plain fit has none.
        remark: How the request was read, if the user might not expect that.
    """

    data: Sample
    model: Model
    method: str
    start: dict[str, float]
    fixed: dict[str, float]
    bounds: Bounds
    designs: Mapping[str, Design]
    remark: str = ""

    def own(self, values: Mapping[str, float]) -> dict[str, float]:
        """The values of the model's own parameters, without those of coefficients."""
        return {name: value for name, value in values.items() if name in self.model.parameters}

    def scale(self) -> InterceptParameter | None:
        """The parameter that can stand for the intercept of log time, if there is one."""
        fixed, start = self.own(self.fixed), self.own(self.start)
        structure, design = self.model.structure, self.designs.get(LOG_TIME)
        is_bare = design is not None and design.names == (INTERCEPT,)
        if _cannot_accelerate(structure) or (is_bare and structure.is_signed):
            return None
        return scale_of(identified_space(of_lifetimes(self.model.structure), fixed, start)[0])


def checked_request(
    data: Sample,
    model: Model,
    method: str,
    start: Mapping[str, float] | None,
    fixed: Mapping[str, float] | None,
    bounds: Bounds | None,
    designs: Mapping[str, Design],
) -> Request:
    """The request with its names spelt as the model spells them, once it is known to make sense."""
    structure = model.structure
    structure.check_names(on for on in designs if on != LOG_TIME)
    names = [name for on, design in designs.items() for name in coefficient_names(on, design)]
    start = named_values(structure, "start", start, names)
    fixed = named_values(structure, "fixed", fixed, names)
    bounds = checked_bounds(structure, bounds, start)
    request = Request(data, model, method, start, fixed, bounds, designs)
    if method != "mle" and structure.is_discrete:
        raise ValueError(f"A law of counts is fitted by maximum likelihood only, not by {method}.")
    if not designs:
        return request
    if request.method != "mle":
        raise ValueError(f"Covariates need maximum likelihood, not {request.method}.")
    if offsets := [name for name in names if name in start | fixed and "offset(" in name]:
        raise ValueError(f"{offsets[0]} has the coefficient 1, which cannot be changed.")
    if on := next((name for name in designs if name in fixed), None):
        raise ValueError(
            f"{on} has covariates, so it cannot be fixed. Fix {qualified(INTERCEPT, on)} instead."
        )
    if LOG_TIME in designs:
        request = _checked_acceleration(request)
    if len(fixed) < len(names) + len(structure.parameters) and request.data.n > 1:
        # Faults of the times alone. Their number is checked once the design's rank is known.
        check_informative(lifetimes_of(structure, data), structure.name, 1)
    return request


def _cannot_accelerate(structure: Structure) -> str:
    """In words, why covariates cannot multiply this model's values; or nothing, if they can."""
    if structure.baseline.counts:
        return "is a law of counts, which cannot be multiplied"
    return "can give values below 0, which have no logarithm" * of_lifetimes(structure).is_signed


def _checked_acceleration(request: Request) -> Request:
    design, structure = request.designs[LOG_TIME], request.model.structure
    obstacle = _cannot_accelerate(structure)
    names, scale = design.names, request.scale()
    is_bare = names == (INTERCEPT,) and INTERCEPT not in request.start | request.fixed
    others = {on: each for on, each in request.designs.items() if on != LOG_TIME}
    if is_bare and others and (not scale or {scale.name, *scale.power.shapes} & others.keys()):
        # The parameters' own intercepts leave none for log time to take.
        return request._replace(designs=others)
    if is_bare and obstacle:
        return request._replace(fixed={INTERCEPT: 0.0, **request.fixed})
    if is_bare and not scale:
        # With no covariate whose origin it must take up, a model gains no scale, and is `fit`'s.
        remark = (
            f"The model has no free scale, so with no covariates {INTERCEPT} is held at 0, as in "
            "pylife.fit. Give it a start to estimate it, as a regression with covariates does."
        )
        request = request._replace(fixed={INTERCEPT: 0.0, **request.fixed}, remark=remark)
    if any(request.fixed.get(name, 1.0) for name in names):
        if obstacle:
            raise ValueError(
                f"{structure.name} {obstacle}, so it has no accelerated-failure-time regression. "
                f"{on_advice(structure)}"
            )
        space = Space(of_lifetimes(structure), request.own(request.fixed))
        check_support_can_stretch(space, request.data, request.start)
    if scale and scale.name in others and len(symmetry_of(Space(structure)).powers) == 1:
        raise ValueError(
            f"Covariates on {scale.name} multiply the lifetime, as those after ~ do, so the two "
            "cannot be told apart. Give them all in one place."
        )
    if scale and (shapes := [name for name in scale.power.shapes if name in request.designs]):
        raise ValueError(
            f"The unit of {scale.name} depends on {shapes[0]}, so with covariates on {shapes[0]} it "
            f"cannot stand for the intercept of log time. Write the model with a scale, as x/s."
        )
    return request


def named_values(
    structure: Structure,
    role: str,
    values: Mapping[str, float] | None,
    coefficients: Sequence[str] = (),
) -> dict[str, float]:
    """`start` or `fixed`, checked. A fixed value may be an end of its range, if that gives a law."""
    if values is None:
        return {}
    if not hasattr(values, "keys"):
        raise TypeError(f"{role} maps names to values, such as {{'shape': 2}}; got {values!r}.")
    checked, own = {}, {}
    for name, value in dict(values).items():
        if name not in coefficients:
            own[name] = value
        elif isinstance(value, int | float | np.number) and np.isfinite(value):
            checked[name] = float(value)
        else:
            raise ValueError(f"{role} needs a finite number for {name}, not {value!r}.")
    for name in own if coefficients else ():
        try:
            structure.respelt({name: own[name]})
        except ValueError:
            known = (*coefficients, *structure.parameters)
            raise unknown_name("coefficient or parameter", name, known) from None
    own = structure.respelt(own)
    if role == "fixed":
        checked |= checked_values(structure, own)
    else:
        checked |= {name: structure.checked(name, value) for name, value in own.items()}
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
    if not (space.structure.is_stepwise and len(space.free) == 1 and sample.complete):
        check_informative(sample, space.structure.name, len(space.free))
    check_within_support(sample, space.structure)


def check_enough_rows(request: Request, kept: Sample, n_params: int, n_infinite: int) -> None:
    """Refuse too few rows for a regression, in terms of the whole table and all that is estimated.

    `kept` has the rows that are not separated, and `n_params` is the number that they must inform.
    """
    data, total = request.data, n_params + n_infinite
    subject = f"the {request.model.name} regression"
    if data.n <= total and kept.n <= n_params:
        check_informative(data, subject, total)
    if kept.n == data.n:
        return
    try:
        check_informative(kept, subject, n_params)
    except ValueError:
        failures = data.weights[data.upper < np.inf].sum()
        raise ValueError(
            f"Too few failures: {subject} has {total} parameters to estimate, counting its "
            f"coefficients, and the {data.n:,} units include {failures:,.0f} "
            f"failure{'s' * int(failures != 1)}. The coefficients can grow until "
            f"{data.n - kept.n:,} of the censored units are certain, and what is left does not "
            "determine the other parameters. Use fewer terms, or hold a parameter with fixed."
        ) from None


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
