"""One model, one sample and one estimator, solved: the only route from a request to an `Estimate`.

`request` checks what was asked, and `coding` puts any covariates in the search's terms. That gives
a `FitProblem`, whose objective `maxima` searches. Here its findings become the record.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import Sample
from pylife.data.sketch import extent
from pylife.distributions.model import Model
from pylife.distributions.model import model as model_named
from pylife.estimation.coding import Coding, coding_of
from pylife.estimation.covariates.acceleration import Scaled
from pylife.estimation.criteria import distances
from pylife.estimation.criteria.likelihood import row_logliks
from pylife.estimation.criteria.methods import method_named
from pylife.estimation.estimate import Estimate, Optimum
from pylife.estimation.maxima.diagnosis import Diagnosis, diagnose
from pylife.estimation.maxima.retreat import confirmed_optima
from pylife.estimation.maxima.search import find_optima
from pylife.estimation.parameters.identifiability import Redundancy
from pylife.estimation.parameters.region import Bounds
from pylife.estimation.parameters.space import Space
from pylife.estimation.parameters.symmetry import in_units_of
from pylife.estimation.problem import FitProblem
from pylife.estimation.remarks import (
    censoring_reason,
    follow_up_remark,
    irregular_reason,
    support_reason,
    unbounded_reason,
)
from pylife.estimation.request import check_estimable, checked_request, identified_space
from pylife.formulas.covariates.design import Design
from pylife.optimisation.optima import Kind, Optima

_WHERE = {
    Kind.INTERIOR: "interior",
    Kind.FLAT: "interior",
    Kind.EDGE: "edge",
    Kind.UNRESOLVED: "unconverged",
}


def solve(
    sample: Sample,
    model: str | Model,
    method: str = "mle",
    start: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    designs: Mapping[str, Design] | None = None,
) -> Estimate:
    """The work of `pylife.fit` and `pylife.regress`. It does not warn: the caller shows the message.

    `designs` are the covariates, by what they act on: `LOG_TIME`, or the name of a parameter.
    """
    family, estimator = model_named(model), method_named(method).name
    request = checked_request(sample, family, estimator, start, fixed, bounds, designs or {})
    return _solved(coding_of(request))


def refitted(fit: Estimate, fixed: Mapping[str, float]) -> Estimate:
    """The same request, with more values held."""
    return _solved(coding_of(fit.request._replace(fixed={**fit.fixed, **fixed})))


@np.errstate(all="ignore")
def _solved(coding: Coding) -> Estimate:
    space, redundant = identified_space(coding.model.structure, coding.fixed, coding.start)
    problem = coding.problem(_with_slopes(space, coding.sample))
    optima = confirmed_optima(problem, coding.start)
    found = diagnose(problem, optima)
    if found.status == "boundary" and not coding.start and any(r.confines for r in redundant):
        # The edge may be of our own making, as when a + b should be below the b that we hold.
        whole = coding.problem(replace(problem.space, held=coding.fixed))
        for start in _restarts_for_confounded(whole, redundant):
            inside = _solved(replace(coding, start=start))
            if (
                _is_inside(inside)
                and inside.objective <= coding.mean_weight * optima.value[found.chosen]
            ):
                return inside
    return _recorded(coding, problem, optima, found, redundant)


def _with_slopes(space: Space, sample: Sample) -> Space:
    """The whole space, in units that suit the sample. A slope takes the unit of its parameter."""
    space = replace(space, slopes=sample.slopes)
    check_estimable(sample, space)
    space = in_units_of(space, extent(sample))
    sized = (
        (each.names, space.units[on]) for on, each in sample.covariates.items() if on in space.units
    )
    units = {name: unit for names, unit in sized for name in names}
    return replace(space, units={**space.units, **units}) if units else space


def _is_inside(fit: Estimate) -> bool:
    return fit.status != "failed" and not fit.at_edge


def _restarts_for_confounded(
    whole: FitProblem, redundant: Sequence[Redundancy]
) -> Iterator[dict[str, float]]:
    """Starts that hold the redundant parameters at other values, about the best point with none held.

    Where only a combination can be identified we hold one of its parameters, which can push the
    others to the end of their range.
    """
    space, best = whole.space, find_optima(whole, {}).theta[0]
    held = np.isin(space.free, [each.parameter for each in redundant])
    partners = {name for each in redundant for name in each.partners}
    for shift in (0, -1, 1):
        params = space.params(whole.region.outermost.clip(best + shift * held))
        names = set(space.structure.parameters) - partners - set(space.held)
        yield {name: float(params[name]) for name in names}


def _recorded(
    coding: Coding,
    problem: FitProblem,
    optima: Optima,
    found: Diagnosis,
    redundant: Sequence[Redundancy],
) -> Estimate:
    """The search's findings in the user's terms."""
    space, theta, status = problem.space, optima.theta[found.chosen], found.status
    listed = {
        i: _optimum(problem, optima.take(np.array(i)), coding)
        for i, kind in enumerate(optima.kind)
        if kind != Kind.UNRESOLVED or i == found.chosen
    }
    chosen = listed[found.chosen]
    notes = coding.notes() + found.notes
    notes += censoring_reason(problem.sample) if status == "boundary" else []
    notes += unbounded_reason(space, problem.sample) if problem.is_likelihood else []
    notes += [each.remark(space.held[each.parameter]) for each in redundant]
    notes += support_reason(problem, chosen) if status == "failed" else []
    notes += irregular_reason(space, chosen) if problem.is_likelihood else []
    notes += follow_up_remark(problem, theta) if status != "failed" else []
    if isinstance(scaled := coding.model, Scaled) and scaled.added in " ".join(notes):
        notes.append(f"Here {scaled.added} is exp(x'b) at the covariates' means.")
    if status != "failed" and coding.separated.any():
        status = "boundary"
    elif status == "converged" and (redundant or coding.collinear):
        status = "unidentified"

    def in_order(names: Sequence[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*(name for name in coding.names if name in names), *names]))

    combined = [name for each in redundant for name in (*each.partners, each.parameter)]
    collinear = [name for group in coding.collinear for name in group]
    combinations = (*map(" and ".join, coding.collinear), *(r.combination for r in redundant))
    # A coefficient that runs away counts, as a parameter does.
    infinite = sum(len(each.basis.repeats) for each in coding.predictors)
    return Estimate(
        coding=coding,
        point=chosen.params,
        loglik=chosen.loglik,
        objective=chosen.objective,
        status=status,
        message=" ".join(notes),
        runaway=in_order([*coding.infinite, *coding.moving_with(space, theta, found.runaway)]),
        flat=combinations + found.flat,
        n_params=len(space.free) - len(found.flat) + infinite,
        optima=tuple(each for each in listed.values() if each.where != "unconverged"),
        estimated=space.free,
        at_edge=found.runaway,
        confounded=in_order(collinear + coding.moving_with(space, theta, combined)),
        covariance=_covariance(problem, optima, found, coding),
        units=space.units,
    )


def _optimum(problem: FitProblem, point: Optima, coding: Coding) -> Optimum:
    family, sample = problem.model, problem.sample
    params = {name: float(value) for name, value in problem.space.params(point.theta).items()}
    value, where = float(point.value), _WHERE[Kind(int(point.kind))]
    if not problem.is_likelihood:
        return Optimum(params, float(family(**params).logpdf(sample.values()).sum()), value, where)
    if sample.complete and problem.region.support.touches(point.theta).any():
        # The search stays a hair inside the support; where the density allows, close the gap.
        threshold = str(problem.space.structure.baseline.threshold)
        closed = family(**{**params, threshold: sample.first_failure})
        at_start = -float(closed.logpdf(sample.values()).sum())
        if abs(at_start - value) < 1e-6 * sample.n:
            params, value = closed.params, at_start
    loglik = coding.mean_weight * (float(coding.loglik_shift()) - value)
    return Optimum(params, loglik, coding.mean_weight * value, where)


def _covariance(problem: FitProblem, optima: Optima, found: Diagnosis, coding: Coding) -> Array:
    """The inverse of the observed information; or for a distance or sampling weights, its sandwich."""
    space, criterion = problem.space, problem.method.criterion
    covariance = np.full((len(space.free),) * 2, np.nan)
    block = np.ix_(found.regular, found.regular)
    inverse = np.linalg.inv(optima.hessian[found.chosen][block])
    if criterion is not None and found.regular.any():
        theta = optima.theta[found.chosen]
        meat = distances.gradient_covariance(criterion, space, problem.sample.values(), theta)
        inverse = inverse @ meat[block] @ inverse
    if coding.request.data.sampling:
        units, weights = coding.units
        scores = row_logliks(space, problem.sample, optima.theta[found.chosen])[1][found.regular]
        inverse = inverse @ (scores * weights**2 * units) @ scores.T @ inverse
    covariance[block] = (inverse + inverse.T) / 2
    return covariance
