"""An accelerated-failure-time regression, log T = x'b + log T0, solved as any other fit is.

The search works with orthonormal covariates about their means, and leaves the intercept to the
model's own scale, or to one that is added if it has none. This file goes there and back.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import Covariates, Sample
from pylife.data.sketch import rescaled, rough_slopes, taken, typical_times
from pylife.distributions.model import Model
from pylife.errors import unknown_name
from pylife.estimation.covariates.acceleration import Scaled
from pylife.estimation.covariates.basis import Basis, basis_of, products
from pylife.estimation.covariates.scale import InterceptParameter, scale_of
from pylife.estimation.covariates.separation import limits, separated_rows
from pylife.estimation.covariates.support import check_support_can_stretch
from pylife.estimation.estimate import Estimate
from pylife.estimation.fitting import solve
from pylife.estimation.parameters.space import Space
from pylife.estimation.parameters.symmetry import UnitPower
from pylife.estimation.request import check_informative, identified_space, named_values
from pylife.families.ranges import LOG_HUGE
from pylife.formulas.covariates.design import INTERCEPT, Design


class Request(NamedTuple):
    """What is to be fitted. `start` and `fixed` name parameters and coefficients alike."""

    data: Sample
    design: Design
    model: Model
    start: Mapping[str, float]
    fixed: Mapping[str, float]
    remark: str = ""


@dataclass(frozen=True, eq=False)
class RegressionEstimate:
    """The record of a solved regression. What it shares with `Estimate` means the same.

    Attributes:
        core: The fit in the search's own terms. Its law is that of the row `basis.centre`.
        basis: That of the rows and coefficients in `core`.
        scale: What stands for the intercept in `core`, if anything does.
        held: The value of each fixed coefficient, and 0 for the others.
        separated: The rows that infinite coefficients make certain, which `core` leaves out.
        ends: Each such coefficient's limit, and 0 for the others.
        collinear: The basis over every row, whose repeats are held at 0.
    """

    request: Request
    core: Estimate
    basis: Basis
    scale: InterceptParameter | None
    held: Array
    separated: Array
    ends: Array
    collinear: Basis
    loglik: float
    method = "mle"

    @property
    def model(self) -> Model:
        return self.request.model

    @property
    def data(self) -> Sample:
        return self.request.data

    @property
    def names(self) -> tuple[str, ...]:
        return self.request.design.names

    @property
    def params(self) -> dict[str, float]:
        return {name: self.core.params[name] for name in self.model.parameters}

    @cached_property
    def coefficients(self) -> dict[str, float]:
        return self.coefficients_of(self.core.params)

    @np.errstate(all="ignore")
    def coefficients_of(self, params: Mapping[str, float]) -> dict[str, float]:
        """The coefficients at one of the search's optima."""
        finite = self.coefficients_at(self.core.space.coordinates(params))[0]
        values = np.where(self.ends == 0, finite, self.ends)
        return dict(zip(self.names, values.tolist(), strict=True))

    def coefficients_at(self, theta: Array) -> tuple[Array, Array]:
        """The coefficients at the search's coordinates, and their Jacobian."""
        space, (centre, constant, axes) = self.core.space, self.basis[:3]
        own, size = len(space.plain.free), theta.shape[:-1]
        slopes = theta[..., own:] @ axes.T + self.held
        level, by_level = (
            self.scale.level(space, theta) if self.scale else (np.zeros(size), 0 * theta)
        )
        jacobian = constant[:, None] * by_level[..., None, :]
        jacobian[..., own:] = axes - np.outer(constant, centre @ axes)
        return slopes + constant * (level - slopes @ centre)[..., None], jacobian

    def log_ratios(self, rows: Array) -> tuple[Array, Covariates]:
        """The log of each row's time over that of `core`'s law, and the row as the search sees it."""
        space = self.core.space
        centred = self.basis.centred(rows, self.request.design.rounding_errors(rows))
        covariates = Covariates(space.slopes, (centred @ self.basis.axes).T)
        slopes = self.core.theta[len(space.plain.free) :]
        return slopes @ covariates.values + centred @ self.held, covariates

    def is_determined(self, rows: Array) -> Array:
        """Whether the data fix x'b for each row."""
        determined = ~products(rows, np.hstack([self.basis.null, self.collinear.null])).any(axis=1)
        return determined & (np.isclose(rows @ self.basis.constant, 1.0) | (self.scale is None))

    def moving_with(self, parameters: tuple[str, ...]) -> Array:
        """Which coefficients depend on some of the search's parameters."""
        space, jacobian = self.core.space, self.coefficients_at(self.core.theta)[1]
        return np.asarray(jacobian[:, [name in parameters for name in space.free]].any(axis=1))

    @cached_property
    def runaway(self) -> tuple[str, ...]:
        own = (name for name in self.core.runaway if name in self.model.parameters)
        return (*self._named((self.ends != 0) | self.moving_with(self.core.runaway)), *own)

    @cached_property
    def confounded(self) -> tuple[str, ...]:
        own = (name for name in self.core.confounded if name in self.model.parameters)
        lost = self.collinear.null.any(axis=1) | self.moving_with(self.core.confounded)
        if self.scale and self.scale.name in self.core.confounded:
            lost |= self.basis.constant != 0
        return (*self._named(lost), *own)

    @property
    def flat(self) -> tuple[str, ...]:
        groups = (" and ".join(self._named(each != 0)) for each in self.collinear.null.T)
        return (*groups, *self.core.flat)

    @property
    def n_params(self) -> int:
        """A coefficient that runs away counts, as a parameter does."""
        return self.core.n_params + len(self.basis.repeats)

    @property
    def status(self) -> str:
        if self.core.status != "failed" and self.separated.any():
            return "boundary"
        collinear = self.core.status == "converged" and self.collinear.repeats
        return "unidentified" if collinear else self.core.status

    @cached_property
    def message(self) -> str:
        notes = [self.request.remark]
        if self.separated.any():
            courses = ", ".join(
                f"{name} {'rises' if end > 0 else 'falls' if end < 0 else 'runs either way'}"
                for name, end in zip(self.names, self.ends, strict=True)
                if end != 0
            )
            right = (self.data.upper[self.separated] == np.inf).all()
            notes.append(
                f"No finite estimate exists: the log-likelihood keeps improving as {courses}, "
                f"because the {self.data.weights[self.separated].sum():,.0f} units concerned "
                f"{'include no failure' if right else 'are bounded on one side only'}. The other "
                "results are those of the limit."
            )
        for j, vector in zip(self.collinear.repeats, self.collinear.null.T, strict=True):
            partners = [name for name in self._named(vector != 0) if name != self.names[j]]
            cause = f"collinear with {' and '.join(partners)}" if partners else "0 in every row"
            notes.append(f"{self.names[j]} is {cause}, so it is held at 0 and not counted.")
        if (self.request.design.remote & self.collinear.null.any(axis=1)).any():
            notes.append(
                "Some of those columns vary only in their last digits, as timestamps do, so the "
                "cause may be rounding. If so, subtract an origin first, as center(x) does."
            )
        notes.append(self.core.message)
        if isinstance(scaled := self.core.model, Scaled) and scaled.added in self.core.message:
            notes.append(f"Here {scaled.added} is exp(x'b) at the covariates' means.")
        return " ".join(filter(None, notes))

    def usable(self) -> "RegressionEstimate":
        """The record itself, unless the fit failed."""
        replace(self.core, model=self.model).usable()
        return self

    def refitted(self, fixed: Mapping[str, float]) -> "RegressionEstimate":
        """The same request, with more values held."""
        return _solved(self.request._replace(fixed={**self.request.fixed, **fixed}))

    def _named(self, marked: Array) -> list[str]:
        return [name for name, mark in zip(self.names, marked, strict=True) if mark]


def solve_regression(
    data: Sample,
    design: Design,
    model: Model,
    start: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
) -> RegressionEstimate:
    """The work of `pylife.regress`. It does not warn: the caller shows the result's message."""
    start, fixed = _checked(model, design, "start", start), _checked(model, design, "fixed", fixed)
    request = Request(data, design, model, start, fixed)
    if design.names == (INTERCEPT,) and INTERCEPT not in start | fixed and not _own_scale(request):
        # With no covariate whose origin it must take up, a model gains no scale, and is `fit`'s.
        remark = (
            f"The model has no free scale, so with no covariates {INTERCEPT} is held at 0, as in "
            "pylife.fit. Give it a start to estimate it, as a regression with covariates does."
        )
        request = request._replace(fixed={INTERCEPT: 0.0, **fixed}, remark=remark)
    if any(request.fixed.get(name, 1.0) for name in design.names):
        check_support_can_stretch(Space(model.structure, _own(model, fixed)), data, start)
    if len(fixed) < len(design.names + model.parameters) and data.n > 1:
        # Faults of the times alone. Their number is checked once the design's rank is known.
        check_informative(data, model.name, 1)
    return _solved(request)


def check_accelerable(model: Model) -> None:
    if model.structure.is_signed:
        raise ValueError(
            f"{model.name} can give values below 0, which have no logarithm, so it has no "
            "accelerated-failure-time regression. Choose a model of positive lifetimes."
        )


def _checked(
    model: Model, design: Design, role: str, values: Mapping[str, float] | None
) -> dict[str, float]:
    if values is None or not hasattr(values, "keys"):
        return named_values(model.structure, role, values)
    checked = {}
    for name, value in dict(values).items():
        if name not in design.names:
            try:
                model.structure.respelt({name: value})
            except ValueError:
                known = (*design.names, *model.parameters)
                raise unknown_name("coefficient or parameter", name, known) from None
        elif isinstance(value, int | float | np.number) and np.isfinite(value):
            checked[name] = float(value)
        else:
            raise ValueError(f"{role} needs a finite number for {name}, not {value!r}.")
    own = {name: value for name, value in dict(values).items() if name not in checked}
    return checked | named_values(model.structure, role, own)


def _own(model: Model, values: Mapping[str, float]) -> dict[str, float]:
    return {name: value for name, value in values.items() if name in model.parameters}


def _own_scale(request: Request) -> InterceptParameter | None:
    model = request.model
    fixed, start = _own(model, request.fixed), _own(model, request.start)
    return scale_of(identified_space(model.structure, fixed, start)[0])


@np.errstate(all="ignore")
def _solved(request: Request) -> RegressionEstimate:
    data, design, model = request[:3]
    matrix, names = design.matrix, design.names
    held = np.array([request.fixed.get(name, 0.0) for name in names])
    columns, rows = np.array([name not in request.fixed for name in names], bool), data.weights > 0
    errors = np.broadcast_to(design.rounding_errors(matrix), matrix.shape)
    basis = collinear = basis_of(
        matrix[rows], data.weights[rows], columns, errors[rows], design.exact
    )
    columns[collinear.repeats] = False
    separated, ends = separated_rows(matrix, data, columns), np.zeros(len(names))
    if separated.any():
        if not (rows := rows & ~separated).any():
            raise ValueError(
                "The covariates separate the left-censored rows from the right-censored ones "
                "completely, so no estimate exists."
            )
        basis = basis_of(matrix[rows], data.weights[rows], columns, errors[rows], design.exact)
        ends = limits(matrix, data, separated, basis.null)
    else:
        basis = basis._replace(null=basis.null[:, :0], repeats=[])

    centred = basis.centred(matrix[rows], errors[rows])
    sample, offset = data if rows.all() else taken(data, rows), centred @ held
    if offset.any():
        if np.abs(np.log(typical_times(sample)) - offset).max() > LOG_HUGE:
            raise ValueError("The fixed coefficients give time ratios too large to compute with.")
        sample = rescaled(sample, np.exp(-offset))
    slopes = tuple(f"the coefficient of {names[j]}" for j in basis.leading)
    sample = sample.with_covariates(Covariates(slopes, basis.axes.T @ centred.T))

    scale, fixed = _own_scale(request), _own(model, request.fixed)
    if not basis.constant.any():
        fixed, scale = fixed | (scale.at(0.0, {}) if scale else {}), None
    elif scale is None:
        model = scaled = Scaled(model, fixed)
        scale = InterceptParameter(scaled.added, UnitPower(1.0))
    n_params = len(identified_space(model.structure, fixed, {})[0].free) + len(slopes)
    _check_enough_rows(request, sample, n_params, len(basis.repeats))
    start, start_slopes = _starts(request, sample, basis, held, scale)
    core = solve(sample, model, "mle", start, fixed, None, start_slopes)
    loglik = core.loglik - float(offset @ (sample.weights * (sample.lower == sample.upper)))
    return RegressionEstimate(request, core, basis, scale, held, separated, ends, collinear, loglik)


def _check_enough_rows(request: Request, kept: Sample, n_params: int, n_infinite: int) -> None:
    """Refuse too few rows, in terms of the whole table and of all that the user asked to estimate.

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


def _starts(
    request: Request, sample: Sample, basis: Basis, held: Array, scale: InterceptParameter | None
) -> tuple[dict[str, float], dict[str, float]]:
    """The start of the parameters and of the slopes: least squares, given the coefficients named."""
    start, names = _own(request.model, request.start), request.design.names
    given = np.array([name in request.start and name not in request.fixed for name in names], bool)
    if not given.any():
        return start, {}
    centre, constant, axes = basis[:3]
    level = sample.weights @ np.log(typical_times(sample)) / sample.n
    point = np.array([level, *rough_slopes(sample).values()])
    jacobian = np.column_stack([constant, axes - np.outer(constant, centre @ axes)])
    wanted = np.array([request.start.get(name, 0.0) for name in names])
    miss = wanted + constant * (centre @ held) - jacobian @ point
    sizes = np.maximum(np.linalg.norm(jacobian, axis=1), 1e-300)
    point += np.linalg.lstsq((jacobian / sizes[:, None])[given], (miss / sizes)[given])[0]
    if scale and constant[given].any():
        start = scale.at(np.clip(point[0], -100, 100), {**start, **request.fixed}) | start
    return start, dict(zip(sample.covariates.names, point[1:].tolist(), strict=True))
