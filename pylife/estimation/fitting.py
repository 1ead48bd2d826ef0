"""One model, one sample and one estimator, solved."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import Sample
from pylife.data.sketch import adjusted, extent
from pylife.distributions.model import Model
from pylife.distributions.model import model as model_named
from pylife.estimation.criteria import distances
from pylife.estimation.criteria.methods import Method, method_named
from pylife.estimation.diagnosis import Diagnosis, diagnose
from pylife.estimation.estimate import Estimate, Optimum
from pylife.estimation.maxima.confirmation import confirmer
from pylife.estimation.maxima.retreat import confirmed_optima
from pylife.estimation.maxima.search import find_optima
from pylife.estimation.parameters.identifiability import Redundancy
from pylife.estimation.parameters.region import Bounds, Region
from pylife.estimation.parameters.space import Space
from pylife.estimation.parameters.symmetry import in_units_of
from pylife.estimation.request import (
    check_estimable,
    checked_bounds,
    identified_space,
    named_values,
)
from pylife.families.structure import Structure
from pylife.kernel.chain import Trace
from pylife.kernel.odds import Odds
from pylife.optimisation.multistart import even_fractions
from pylife.optimisation.optima import Kind, Optima

_WHERE = {
    Kind.INTERIOR: "interior",
    Kind.FLAT: "interior",
    Kind.EDGE: "edge",
    Kind.UNRESOLVED: "unconverged",
}


@np.errstate(all="ignore")
def solve(
    sample: Sample,
    model: str | Model,
    method: str = "mle",
    start: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    start_slopes: Mapping[str, float] | None = None,
) -> Estimate:
    """The work of `pylife.fit`. It does not warn: the caller shows the result's message.

    If the sample has covariates, their slopes are estimated too, and follow the parameters.
    """
    family, estimator = model_named(model), method_named(method)
    structure = family.structure
    start, fixed = named_values(structure, "start", start), named_values(structure, "fixed", fixed)
    bounds = checked_bounds(structure, bounds, start)
    space, redundant = identified_space(structure, fixed, start)
    space, start = replace(space, slopes=sample.covariates.names), {**start, **(start_slopes or {})}
    check_estimable(sample, space)
    space = in_units_of(space, extent(sample))
    objective, region = estimator.objective(space, sample), estimator.region(space, sample, bounds)

    def search(within: Region) -> Optima:
        found = find_optima(estimator, objective, sample, within, start, bounds)
        return replace(found, value=found.value + objective.offset)

    optima = confirmed_optima(search, confirmer(estimator.name, family, space, sample), region)

    measure = "log-likelihood" if estimator.name == "mle" else "criterion"
    found = diagnose(optima, space, region, bounds, measure)
    if found.status == "boundary" and not start and any(each.confines for each in redundant):
        # The edge may be of our own making, as when a + b should be below the b that we hold.
        for anew in _other_holds(estimator, replace(space, held=fixed), sample, bounds, redundant):
            inside = solve(sample, family, method, anew, fixed, bounds)
            if inside.status == "unidentified" and inside.objective <= optima.value[found.chosen]:
                return inside
    status, notes = found.status, found.notes
    if status == "boundary":
        notes += _censoring_reason(sample)
    if estimator.name == "mle":
        notes += _unbounded_reason(space, sample)
    if redundant:
        status = "unidentified" if status == "converged" else status
        notes += [each.remark(space.held[each.parameter]) for each in redundant]
    listed = {
        i: _optimum(family, space, sample, estimator, region, optima.take(np.array(i)))
        for i, kind in enumerate(optima.kind)
        if kind != Kind.UNRESOLVED or i == found.chosen
    }
    chosen = listed[found.chosen]
    notes += _support_reason(structure, sample, chosen) if status == "failed" else []
    confounded = (name for each in redundant for name in (*each.partners, each.parameter))
    return Estimate(
        model=family,
        method=estimator.name,
        data=sample,
        params=chosen.params,
        loglik=chosen.loglik,
        objective=chosen.objective,
        status=status,
        message=" ".join(notes),
        fixed=fixed,
        bounds=bounds,
        runaway=found.runaway,
        flat=tuple(each.combination for each in redundant) + found.flat,
        n_params=len(space.free) - len(found.flat),
        optima=tuple(each for each in listed.values() if each.where != "unconverged"),
        estimated=space.free,
        confounded=tuple(dict.fromkeys(confounded)),
        covariance=_covariance(estimator, space, sample, optima, found),
        units=space.units,
    )


def _other_holds(
    method: Method, whole: Space, sample: Sample, bounds: Bounds, redundant: Sequence[Redundancy]
) -> Iterator[dict[str, float]]:
    """Starts about the best point with nothing held. That may be where a partner has no room."""
    region = method.region(whole, sample, bounds)
    best = find_optima(method, method.objective(whole, sample), sample, region, {}, bounds).theta[0]
    held = np.isin(whole.free, [each.parameter for each in redundant])
    partners = {name for each in redundant for name in each.partners}
    for shift in (0, -1, 1):
        params = whole.params(region.outermost.clip(best + shift * held))
        names = set(whole.structure.parameters) - partners - set(whole.held)
        yield {name: float(params[name]) for name in names}


def _optimum(
    family: Model, space: Space, sample: Sample, method: Method, region: Region, point: Optima
) -> Optimum:
    params = {name: float(value) for name, value in space.params(point.theta).items()}
    value = float(point.value)
    if method.name == "mle" and sample.complete and region.support.touches(point.theta).any():
        # The search stays a hair inside the support; where the density allows, close the gap.
        first = sample.first_failure
        closed = family(**{**params, str(space.structure.baseline.threshold): first})
        at_start = -float(closed.logpdf(sample.values()).sum())
        if abs(at_start - value) < 1e-6 * sample.n:
            params, value = closed.params, at_start
    loglik = (
        -value if method.name == "mle" else float(family(**params).logpdf(sample.values()).sum())
    )
    return Optimum(params, loglik, value, _WHERE[Kind(int(point.kind))])


def _covariance(
    method: Method, space: Space, sample: Sample, optima: Optima, found: Diagnosis
) -> Array:
    covariance = np.full((len(space.free),) * 2, np.nan)
    block = np.ix_(found.regular, found.regular)
    inverse = np.linalg.inv(optima.hessian[found.chosen][block])
    if method.criterion is not None and found.regular.any():
        theta = optima.theta[found.chosen]
        meat = distances.gradient_covariance(method.criterion, space, sample.values(), theta)
        inverse = inverse @ meat[block] @ inverse
    covariance[block] = (inverse + inverse.T) / 2
    return covariance


def _support_reason(structure: Structure, sample: Sample, stopped: Optimum) -> list[str]:
    ends, sample = structure.support(stopped.params), adjusted(sample, stopped.params)
    # The likelihood has a corner wherever the support starts at the end of an interval, too.
    times = np.r_[sample.first_failure, sample.lower[sample.lower > sample.floor]]
    if not np.isclose(np.array(ends)[:, None], times, rtol=1e-4, atol=0).any():
        return []
    return [
        "It stopped where the support ends at an observation; such optima are not supported. Use fixed "
        "to hold the end of the support there."
    ]


def _unbounded_reason(space: Space, sample: Sample) -> list[str]:
    """A density that can be infinite where it starts makes the likelihood so, whatever the data."""
    structure, threshold = space.structure, space.structure.baseline.threshold
    # A censored row contributes a probability, which cannot exceed 1.
    exact = sample.kinds.get("exact", np.zeros(len(sample.lower), bool))
    first_is_exact = (sample.lower[exact] == sample.first_failure).any()
    if not (structure.offsets and threshold in space.free and first_is_exact):
        return []
    params = space.params(6 * even_fractions(32, len(space.free))[:, None] - 3)
    near, nearer = Trace(structure.links[1:], Odds(np.array([[-15.0, -20.0]])), params).odds.z.T
    if not (near - nearer < 0.9 * 5).any():
        return []
    return [
        f"The likelihood is unbounded: at small shapes it grows without limit as {threshold} nears the "
        "earliest failure, so no estimate is its global maximum."
        + " The maximum product of spacings (method mps) does not have this fault."
        * (sample.complete and not space.slopes)
    ]


def _censoring_reason(sample: Sample) -> list[str]:
    if sample.lower[sample.weights > 0].max() > sample.first_failure:
        return []
    return [
        f"No unit is known to outlive {sample.first_failure:g} and none to fail before it, so the "
        "data are compatible with a single lifetime and no finite estimate exists."
    ]
