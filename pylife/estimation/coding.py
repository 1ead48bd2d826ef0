"""A request in the search's own terms, and the search's findings in the user's.

The search works with orthonormal covariates about their means. It leaves each intercept to a
parameter: that of log time to the model's scale, or to one that is added if it has none. A plain
fit has no covariates, and passes through unchanged.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pylife.arrays import Array, Real
from pylife.data.sample import LOG_TIME, Covariates, Sample
from pylife.data.sketch import rescaled, rough_slopes, taken, typical_times
from pylife.distributions.model import Model
from pylife.estimation.covariates.acceleration import OfLifetimes, Scaled, as_positive, of_lifetimes
from pylife.estimation.covariates.basis import Basis, basis_of, nearness
from pylife.estimation.covariates.predictor import Predictor, coefficient_names
from pylife.estimation.covariates.scale import InterceptParameter, OwnIntercept
from pylife.estimation.covariates.separation import limits, separated_rows
from pylife.estimation.criteria.counts import lifetimes_of
from pylife.estimation.criteria.methods import METHODS
from pylife.estimation.parameters.space import Space
from pylife.estimation.parameters.symmetry import UnitPower
from pylife.estimation.problem import FitProblem
from pylife.estimation.request import Request, check_enough_rows, identified_space
from pylife.families.ranges import LOG_HUGE
from pylife.formulas.covariates.design import INTERCEPT


@dataclass(frozen=True, eq=False)
class Coding:
    """`model`, `sample`, `start` and `fixed` are what the search is given.

    Attributes:
        separated: The rows that infinite coefficients make certain, which `sample` leaves out.
        log_jacobian: What each row of `sample` lacks of its log-likelihood, because fixed
            coefficients have been divided out of its time.
    """

    request: Request
    model: Model
    sample: Sample
    start: dict[str, float]
    fixed: dict[str, float]
    predictors: tuple[Predictor, ...] = ()
    separated: Array | np.bool_ = np.False_
    log_jacobian: Real = 0.0

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the coefficients."""
        return tuple(name for each in self.predictors for name in each.names)

    @property
    def is_shown(self) -> Array:
        """Which of `names` are reported. The coefficient of an offset, which is 1, is not."""
        return ~np.concatenate([np.zeros(0, bool), *(e.design.is_offset for e in self.predictors)])

    @property
    def accelerating(self) -> list[str]:
        """The coefficients of log time, but for the intercept."""
        design = self.request.designs.get(LOG_TIME)
        columns = zip(design.names, design.is_offset, strict=True) if design else ()
        return [name for name, is_offset in columns if name != INTERCEPT and not is_offset]

    @property
    def index(self) -> pd.Index:
        """The labels of a regression's rows."""
        return self.predictors[0].design.index

    def spread(self, name: str) -> float:
        """How far a coefficient's column varies, or its size if it does not."""
        column = np.hstack(self.matrices(None))[:, self.names.index(name)]
        return float(np.ptp(column) or np.abs(column).max())

    def problem(self, space: Space) -> FitProblem:
        request = self.request
        return FitProblem(self.model, METHODS[request.method], self.sample, space, request.bounds)

    @property
    def mean_weight(self) -> float:
        """The search's sampling weights have a mean of 1, and the data's log-likelihood is this multiple."""
        return self.request.data.sampling.mean if self.request.data.sampling else 1.0

    @property
    def units(self) -> tuple[Array, Real]:
        """For each row of `sample`, its number of units and the relative weight of each."""
        sampling = self.request.data.sampling
        if not sampling:
            return self.sample.weights, 1.0
        return sampling.units[self.seen], sampling.weights[self.seen] / sampling.mean

    @property
    def seen(self) -> Array | slice:
        """The rows of the data that `sample` has."""
        return (self.request.data.weights > 0) & ~self.separated if self.predictors else slice(None)

    def loglik_shift(self, counts: Array | None = None) -> Real:
        """The data's log-likelihood less that of `sample`, or of its rows under other counts."""
        if not np.ndim(self.log_jacobian):
            return 0.0
        return (self.sample.weights if counts is None else counts) @ self.log_jacobian

    def matrices(self, rows: pd.DataFrame | None) -> list[Array]:
        """Each design's columns for some new rows, or for the fitted ones."""
        return [each.design.rows(rows) for each in self.predictors]

    def covariates(self, matrices: Sequence[Array]) -> dict[str, Covariates]:
        """Rows of each design as the search sees them. A predictor that is always 0 is left out."""
        pairs = zip(self.predictors, matrices, strict=True)
        return {p.on: p.covariates(rows) for p, rows in pairs if p.slopes or p.held.any()}

    def is_determined(self, matrices: Sequence[Array]) -> Array:
        """Whether the data fix the law of each row."""
        pairs = zip(self.predictors, matrices, strict=True)
        return np.all([each.is_determined(rows) for each, rows in pairs], axis=0)

    def coefficients_at(self, space: Space, theta: Array) -> tuple[Array, Array]:
        """The coefficients at the search's coordinates, and their Jacobian."""
        parts = [each.coefficients_at(space, theta) for each in self.predictors]
        values, jacobians = zip(*parts, strict=True)
        return np.concatenate(values, axis=-1), np.concatenate(jacobians, axis=-2)

    def moving_with(self, space: Space, theta: Array, names: Collection[str]) -> list[str]:
        """The coefficients and parameters that depend on some of the search's."""
        found, moving = [], np.isin(space.free, list(names))
        for each in self.predictors if names else ():
            marked = np.asarray(each.coefficients_at(space, theta)[1][:, moving].any(axis=1))
            if each.intercept and each.intercept.name in names:
                marked |= each.basis.constant != 0
            found += each.named(marked)
        return found + [name for name in names if name in self.request.model.parameters]

    @property
    def infinite(self) -> dict[str, float]:
        """The limit of each coefficient that separates some rows: ±inf, or NaN if it is either."""
        pairs = (zip(each.names, each.ends, strict=True) for each in self.predictors)
        return {name: float(end) for each in pairs for name, end in each if end != 0}

    @property
    def collinear(self) -> list[list[str]]:
        """Each group of coefficients whose columns add up to nothing."""
        return [each.named(null != 0) for each in self.predictors for null in each.collinear.null.T]

    def notes(self) -> list[str]:
        """What the user must know of the design, whatever the search finds."""
        notes, data = [self.request.remark], self.request.data
        if self.separated.any():
            courses = ", ".join(
                f"{name} {'rises' if end > 0 else 'falls' if end < 0 else 'runs either way'}"
                for name, end in self.infinite.items()
            )
            right = (data.upper[self.separated] == np.inf).all()
            notes.append(
                f"No finite estimate exists: the log-likelihood keeps improving as {courses}, "
                f"because the {data.weights[self.separated].sum():,.0f} units concerned "
                f"{'include no failure' if right else 'are bounded on one side only'}. The other "
                "results are those of the limit."
            )
        return [*filter(None, notes), *(n for each in self.predictors for n in each.collinearity())]


@np.errstate(all="ignore")
def coding_of(request: Request) -> Coding:
    model, data = request.model, lifetimes_of(request.model.structure, request.data)
    start, fixed = request.own(request.start), request.own(request.fixed)
    if not request.designs:
        return Coding(request, model, data, start, fixed)
    if LOG_TIME in request.designs and request.scale():
        kept = of_lifetimes(model.structure)
        model = model if kept is model.structure else OfLifetimes(model)
        data = as_positive(data)
    rows, separated = data.weights > 0, np.zeros(len(data.lower), bool)
    whole = {on: _basis(request, on, rows) for on in request.designs}
    if LOG_TIME in whole:
        columns = _estimable(request, LOG_TIME, whole[LOG_TIME].repeats)
        separated = separated_rows(request.designs[LOG_TIME].matrix, data, columns)
    if not (rows := rows & ~separated).any():
        raise ValueError(
            "The covariates separate the left-censored rows from the right-censored ones "
            "completely, so no estimate exists."
        )
    predictors = [_predictor(request, on, basis, rows, separated) for on, basis in whole.items()]
    # A formula without a constant holds the parameter that would have stood for it.
    for j, each in enumerate(predictors):
        if each.intercept and not each.basis.constant.any():
            fixed, predictors[j] = fixed | each.intercept.at(0.0, {}), replace(each, intercept=None)
    for j, each in enumerate(predictors):
        if each.basis.constant.any() and not each.intercept:
            model = scaled = Scaled(model, fixed)
            predictors[j] = replace(
                each, intercept=InterceptParameter(scaled.added, UnitPower(1.0))
            )
    sample, log_jacobian = _sample(data, predictors, rows)
    n_params = len(identified_space(model.structure, fixed, {})[0].free) + len(sample.slopes)
    check_enough_rows(request, sample, n_params, sum(len(p.basis.repeats) for p in predictors))
    for each in predictors:
        start = _start(request, each, sample) | start
    return Coding(request, model, sample, start, fixed, tuple(predictors), separated, log_jacobian)


def _estimable(request: Request, on: str, repeats: Collection[int]) -> Array:
    names = enumerate(coefficient_names(on, request.designs[on]))
    free = np.array([name not in request.fixed and j not in repeats for j, name in names], bool)
    return free & ~request.designs[on].is_offset


def _basis(request: Request, on: str, rows: Array, repeats: Collection[int] = ()) -> Basis:
    design, columns = request.designs[on], _estimable(request, on, repeats)
    errors = np.broadcast_to(design.rounding_errors(design.matrix), design.matrix.shape)
    # A far failure holds its slope near 0, but a far censored row may leave it free.
    is_censored = (request.data.upper == np.inf) | (request.data.lower == request.data.floor)
    weights = request.data.weights[rows] * np.where(
        is_censored[rows], nearness(design.matrix[rows]), 1
    )
    return basis_of(design.matrix[rows], weights, columns, errors[rows], design.exact)


def _predictor(request: Request, on: str, whole: Basis, rows: Array, separated: Array) -> Predictor:
    """`whole` is the basis over every row, and `rows` are those that the search will see."""
    design = request.designs[on]
    held = np.array([request.fixed.get(name, 0.0) for name in coefficient_names(on, design)])
    held = held + design.is_offset
    basis, ends = whole._replace(null=whole.null[:, :0], repeats=[]), np.zeros(len(held))
    if separated.any():
        basis = _basis(request, on, rows, whole.repeats)
        # Once a row is certain, a coefficient that acts on no other row may take any value.
        ends[basis.null.any(axis=1)] = np.nan
    if on != LOG_TIME:
        own = OwnIntercept(on, request.model.structure.range(on))
        return Predictor(on, design, basis, whole, held, ends, own)
    if separated.any():
        data = lifetimes_of(request.model.structure, request.data)
        ends = limits(design.matrix, data, separated, basis.null)
    return Predictor(on, design, basis, whole, held, ends, request.scale())


def _sample(data: Sample, predictors: list[Predictor], rows: Array) -> tuple[Sample, Real]:
    """The rows that the search sees, with their covariates, and `Coding.log_jacobian`."""
    sample, log_jacobian, covariates = data if rows.all() else taken(data, rows), 0.0, {}
    for each in predictors:
        found = each.covariates(each.design.matrix).take(slice(None) if rows.all() else rows)
        if each.on == LOG_TIME and found.offset.any():
            # With the offset divided out, the search takes its bearings from times that are alike.
            if np.abs(np.log(typical_times(sample)) - found.offset).max() > LOG_HUGE:
                raise ValueError(
                    "The fixed coefficients give time ratios too large to compute with."
                )
            log_jacobian = -found.offset * (sample.lower == sample.upper)
            sample = rescaled(sample, np.exp(-found.offset))
            found = found._replace(offset=0 * found.offset)
        if found.names or found.offset.any():
            covariates[each.on] = found
    return sample.with_covariates(covariates), log_jacobian


def _start(request: Request, predictor: Predictor, sample: Sample) -> dict[str, float]:
    """Nothing, unless the user has started some of the predictor's coefficients."""
    given = {name: value for name, value in request.start.items() if name not in request.fixed}
    if not given.keys() & set(predictor.names):
        return {}
    slopes, level = rough_slopes(sample), 0.0
    if predictor.on == LOG_TIME:
        level = sample.weights @ np.log(typical_times(sample)) / sample.n
    guess = np.array([level, *(slopes[name] for name in predictor.slopes)])
    return predictor.start(given, guess, request.own(request.start | request.fixed))
