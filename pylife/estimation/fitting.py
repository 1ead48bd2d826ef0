"""`fit`: one model, one data set, one estimator."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import Sample, as_sample
from pylife.data.sketch import rough_quantiles
from pylife.errors import FitWarning
from pylife.estimation import distances
from pylife.estimation.diagnosis import Diagnosis, diagnose
from pylife.estimation.methods import Method, method_named
from pylife.estimation.objective import Objective
from pylife.estimation.request import (
    check_estimable,
    checked_bounds,
    identified_space,
    named_values,
)
from pylife.estimation.search import descend, search
from pylife.estimation.settling import Kind, Optima
from pylife.estimation.space import Box, Space
from pylife.estimation.starts import LEVELS, spread_starts
from pylife.families.model import Model
from pylife.families.model import model as model_named
from pylife.results.fit import Fit, Optimum

# A baseline alone has no ridges to get lost on, so its optimum is followed this far out.
BASELINE_REACH = 1e12


def fit(
    data: Any,
    model: str | Model,
    method: str = "mle",
    start: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    *,
    event: Any = None,
    count: Any = None,
    entry: Any = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
) -> Fit:
    """Fit a model, and warn with `FitWarning` if the result needs a second look.

    Args:
        data: Positive times, a `Sample`, or a ``scipy.stats.CensoredData``.
        model: A name such as ``"noll-ghn"``, or a `Model`.
        method: ``mle``, ``lse``, ``wlse``, ``cme``, ``ade``, ``rtade`` or ``mps``. Only ``mle``
            takes censoring and late entry.
        start: Starting values by name. With them the fit descends to the nearest optimum; without
            them it searches for every optimum and returns the best interior one.
        fixed: Parameters to hold at given values.
        event: 1 for a failure and 0 for a right-censored time.
        count: How many units each time stands for.
        entry: The age at which each unit came under observation.
        bounds: ``(low, high)`` by name, in place of the default search region: shapes from 1e-4
            to 1e4, and the scale within a factor of 1e4 of the median.
    """
    result = fit_quietly(as_sample(data, event, count, entry), model, method, start, fixed, bounds)
    if result.message:
        warnings.warn(f"{result.model.name}: {result.message}", FitWarning, stacklevel=2)
    return result


@np.errstate(all="ignore")
def fit_quietly(
    sample: Sample,
    model: str | Model,
    method: str = "mle",
    start: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
) -> Fit:
    """`fit` for callers that show the result's message themselves."""
    family, estimator = model_named(model), method_named(method)
    structure = family._structure
    start, fixed = named_values(structure, "start", start), named_values(structure, "fixed", fixed)
    bounds = checked_bounds(structure, bounds)
    space, spares = identified_space(structure, fixed, start)
    check_estimable(sample, space)
    objective = estimator.objective(space, sample)
    optima, box = _find_optima(estimator, objective, sample, start, bounds)
    optima.value += objective.offset

    measure = "log-likelihood" if estimator.name == "mle" else "criterion"
    found = diagnose(optima, space, box, measure)
    status, notes = found.status, found.notes
    if status == "boundary":
        notes += _censoring_reason(sample)
    if spares:
        status = "unidentified" if status == "converged" else status
        notes += [
            f"Only {each.combination} can be identified, so {each.spare} is held at "
            f"{space.held[each.spare]:g} and not counted."
            for each in spares
        ]
    listed = [
        _optimum(family, space, sample, estimator, optima, i)
        for i in range(len(optima.value))
        if optima.kind[i] != Kind.UNRESOLVED or i == found.chosen
    ]
    chosen = listed[int((optima.kind[: found.chosen] != Kind.UNRESOLVED).sum())]
    return Fit(
        model=family,
        method=estimator.name,
        data=sample,
        params=chosen.params,
        loglik=chosen.loglik,
        objective=chosen.objective,
        status=status,
        message=" ".join(notes),
        fixed=fixed,
        runaway=found.runaway,
        flat=tuple(each.combination for each in spares) + found.flat,
        n_params=len(space.free) - len(found.flat),
        _optima=tuple(each for each in listed if each.where != "unconverged"),
        _estimated=space.free,
        _entangled=tuple({name: None for each in spares for name in (*each.partners, each.spare)}),
        _covariance=_covariance(estimator, space, sample, optima, found),
        _box=box,
    )


def _find_optima(
    method: Method,
    objective: Objective,
    sample: Sample,
    start: Mapping[str, float],
    bounds: Mapping[str, tuple[float, float]],
) -> tuple[Optima, Box]:
    space, structure = objective.space, objective.space.structure
    quantiles = rough_quantiles(sample, LEVELS)
    first_failure = sample.upper[sample.weights > 0].min() if method.needs_support else np.inf
    box = space.box(quantiles[2], first_failure, bounds)
    if not space.free:
        theta = np.empty((1, 0))
        value = objective(theta, np.zeros(1, int)).value
        kind = np.where(np.isfinite(value), Kind.INTERIOR, Kind.UNRESOLVED)
        return Optima(theta, value, np.empty((1, 0, 0)), kind), box
    if start:
        return _from_start(objective, quantiles, box, start, bounds)
    plain = not structure.generators
    if plain and structure.baseline.single_peak and method.name == "mle" and sample.entry is None:
        optima = descend(objective, spread_starts(space, quantiles, box, 1), box)
        if optima.kind[0] == Kind.INTERIOR:
            return optima, box
    optima = search(method, objective, sample, quantiles, box)
    if plain and (optima.kind == Kind.EDGE).all():
        wide = space.box(quantiles[2], first_failure, bounds, BASELINE_REACH)
        beyond = descend(objective, optima.theta[:1], wide)
        if beyond.kind[0] == Kind.INTERIOR:
            return beyond, wide
    return optima, box


def _from_start(
    objective: Objective,
    quantiles: Array,
    box: Box,
    start: Mapping[str, float],
    bounds: Mapping[str, tuple[float, float]],
) -> tuple[Optima, Box]:
    space = objective.space
    given = {name: value for name, value in start.items() if name in space.free}
    rest = Space(space.structure, {**space.held, **given})
    starts = np.empty((32 if rest.free else 1, len(space.free)))
    unnamed = np.array([name in rest.free for name in space.free])
    if rest.free:
        starts[:, unnamed] = spread_starts(
            rest, quantiles, Box(box.low[unnamed], box.high[unnamed]), 32
        )
    starts[:, ~unnamed] = [
        space.structure.to_coordinate(n, given[n]) for n in space.free if n in given
    ]
    for name in given.keys() & bounds.keys():
        if not bounds[name][0] <= given[name] <= bounds[name][1]:
            raise ValueError(f"The start of {name}, {given[name]:g}, is outside its bounds.")
    # The default region grows to hold a start outside it, with room to move; the support cannot.
    movable = np.array([name not in bounds for name in space.free])
    if space.structure.baseline.starts_at_scale:
        movable &= np.array(space.free) != space.structure.baseline.scale
    low = np.where(movable & (starts[0] < box.low - 1e-9), starts[0] - np.log(10), box.low)
    high = np.where(movable & (starts[0] > box.high + 1e-9), starts[0] + np.log(10), box.high)
    return descend(objective, starts, Box(low, high)), Box(low, high)


def _optimum(
    family: Model, space: Space, sample: Sample, method: Method, optima: Optima, index: int
) -> Optimum:
    params = {name: float(value) for name, value in space.params(optima.theta[index]).items()}
    value = float(optima.value[index])
    baseline = space.structure.baseline
    if method.name == "mle" and baseline.starts_at_scale and "scale" in space.free:
        # The search stays a hair inside the support; where the density allows, close the gap.
        first = float(sample.upper[sample.weights > 0].min())
        at_first = family(**{**params, "scale": first})
        if (
            sample.complete
            and params["scale"] > first * (1 - 1e-9)
            and 0 < at_first.pdf(first) < np.inf
        ):
            params, value = at_first.params, -float(at_first.logpdf(sample.values()).sum())
    loglik = (
        -value if method.name == "mle" else float(family(**params).logpdf(sample.values()).sum())
    )
    where = {Kind.EDGE: "edge", Kind.UNRESOLVED: "unconverged"}.get(
        Kind(optima.kind[index]), "interior"
    )
    return Optimum(params, loglik, value, where)


def _covariance(
    method: Method, space: Space, sample: Sample, optima: Optima, found: Diagnosis
) -> Array:
    """In the search's coordinates, with the parameters on a wall held there."""
    covariance = np.full((len(space.free),) * 2, np.nan)
    block = np.ix_(found.regular, found.regular)
    inverse = np.linalg.inv(optima.hessian[found.chosen][block])
    if method.criterion is not None and found.regular.any():
        theta = optima.theta[found.chosen]
        meat = distances.gradient_covariance(method.criterion, space, sample.values(), theta)
        inverse = inverse @ meat[block] @ inverse
    covariance[block] = (inverse + inverse.T) / 2
    return covariance


def _censoring_reason(sample: Sample) -> list[str]:
    rows = sample.weights > 0
    latest, earliest = sample.lower[rows].max(), sample.upper[rows].min()
    if latest > earliest:
        return []
    return [
        f"No unit is known to outlive {earliest:g} and none to fail before it, so the data are "
        "compatible with a single lifetime and no finite estimate exists."
    ]
