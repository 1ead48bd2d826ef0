"""The test of one model within another."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pylife.arrays import Array
from pylife.assessment import chi_bar
from pylife.assessment.embedding import Embedding, Family, embedding
from pylife.assessment.nested_designs import log_factors, row_order
from pylife.assessment.statistics import are_of_counts
from pylife.data.sample import Sample, warn_caller
from pylife.errors import check_count
from pylife.estimation.estimate import Estimate
from pylife.estimation.fitting import solve

# A statistic this small is the error of convergence of two fits that are the same.
NO_GAIN = 1e-6
# A search that heads for an edge stops within about this much of the log-likelihood there.
SHORT_OF_EDGE = 0.1
# The sizes of the coordinates that stand in for an end at 0, and for any other, in taking scores.
BESIDE_ZERO, BESIDE_END = 100.0, 20.0


class _Numbers(NamedTuple):
    statistic: float
    df: int
    pvalue: float


class LikelihoodRatio(_Numbers):
    """A tuple of three numbers. `note` says if the p-value is not the usual chi-squared one."""

    note: str = ""

    def __repr__(self) -> str:
        return "\n".join(filter(None, [super().__repr__(), self.note]))


def likelihood_ratio_test(null: Estimate, full: Estimate, df: int | None) -> LikelihoodRatio:
    check_comparable(null, full, "A likelihood-ratio test")
    if df is None and full.n_params <= null.n_params:
        raise ValueError(
            f"The null model comes first and must be smaller: {null.model.name} has "
            f"{null.n_params} parameters and {full.model.name} has {full.n_params}. Models that "
            "are not nested can be compared by their AIC."
        )
    df = full.n_params - null.n_params if df is None else df
    check_count("df", df, 1)
    place = _place_of_null(null, full)
    statistic = _statistic(null, full, place)
    weights, note = _null_distribution(full, place, df)
    result = LikelihoodRatio(statistic, df, chi_bar.mixture_pvalue(statistic, df, weights))
    result.note = " ".join(filter(None, [note, *_cautions(null, full, place, statistic)]))
    if result.note:
        warn_caller(result.note)
    return result


def check_comparable(first: Estimate, second: Estimate, test: str) -> None:
    for fit in (first, second):
        fit.check_likelihood(test)
        if fit.method != "mle" or fit.status == "failed":
            raise ValueError(
                f"{test} needs mle fits that did not fail; {fit.model.name} is a {fit.status} "
                f"{fit.method} fit."
            )
    if not are_same_data(first.data, second.data):
        raise ValueError("The two fits are not of the same data.")
    are_of_counts([first.model, second.model])


def are_same_data(first: Sample, second: Sample) -> bool:
    return np.array_equal(row_order(first)[1], row_order(second)[1])


def _place_of_null(null: Estimate, full: Estimate) -> Embedding:
    """Where the full model contains the null one. It is an error if it does not."""
    small, large, factors = null.coding, full.coding, log_factors(null, full)
    held = tuple(each for each in null.space.held.items() if each[0] in small.model.parameters)
    families = (
        Family(small.model.structure, held),
        Family(large.model.structure, tuple(large.fixed.items())),
    )
    # A range typed for the full model may leave out ordinary members, and hold those that matter.
    place = embedding(*families, factors) or embedding(
        *families, factors, tuple(null.point.items())
    )
    if place is None:
        held_too = ", ".join(f"{name} held at {value:g}" for name, value in large.fixed.items())
        raise ValueError(
            f"The models are not nested: no values of the parameters of {full.model.name}"
            f"{f' (with {held_too})' if held_too else ''} give the distributions of the null model, "
            f"{null.model.name}, even in a limit. Compare the two by their AIC."
        )
    at_bounds = {}
    for name in full.request.bounds.keys() & place.values.keys():
        value, (low, high) = place.values[name], full.request.bounds[name]
        if touched := [end for end in (low, high) if np.isclose(value, end, rtol=1e-4, atol=1e-6)]:
            at_bounds[name] = touched[0]
        elif not low < value < high:
            raise ValueError(
                f"The models are not nested: {null.model.name} needs {name} = {value:.4g}, which is "
                f"outside the bounds that {full.model.name} was given."
            )
    return Embedding("end", at_bounds) if at_bounds and place.kind == "interior" else place


def _statistic(null: Estimate, full: Estimate, place: Embedding) -> float:
    gain = full.loglik - null.loglik
    if gain >= -NO_GAIN / 2:
        return 2 * gain if 2 * gain > NO_GAIN else 0.0
    # The full model contains the null, so its maximum is at least the null's.
    best = gain + max((each.loglik for each in full.optima), default=full.loglik) - full.loglik
    ran_to_edge = bool(full.at_edge) and place.kind in ("end", "limit")
    if best < SHORT_OF_EDGE and (
        ran_to_edge or (best > -SHORT_OF_EDGE and place.kind != "interior")
    ):
        return 0.0
    remedy = (
        "Its likelihood is higher at an edge of its parameter space (see optima)."
        if best > 0
        else "Fit it again without a start or bounds, or from the null model's estimates."
    )
    raise ValueError(
        f"{null.model.name} fits better than {full.model.name}, which contains it, so the fit of "
        f"{full.model.name} is not that model's maximum. {remedy}"
    )


def _null_distribution(full: Estimate, place: Embedding, df: int) -> tuple[Array, str]:
    """The weights of chi-squared laws, the last on `df` degrees of freedom, and the reason in words."""
    name = full.model.name
    where = " and ".join(f"{each} = {value:g}" for each, value in place.values.items())
    if place.kind == "interior":
        return np.ones(1), ""
    if place.kind == "unidentified":
        return np.ones(1), (
            f"Under the null model, some parameters of {name} cannot be identified, so the "
            "statistic is not chi-squared even in large samples. The chi-squared p-value is only a "
            "guide, and may be too small or too large. To get a true one, simulate the statistic "
            "from the null fit."
        )
    if place.kind == "limit":
        return chi_bar.HALF_AND_HALF, (
            f"The null model is only a limit of {name}, on the boundary of its parameter space. "
            f"The p-value is from {_in_words(chi_bar.HALF_AND_HALF, df)}. That is right in large "
            "samples if one parameter leads smoothly to the limit, and otherwise only a guide."
        )
    start = f"The null model lies on the boundary of {name}, at {where}, so the p-value is from"
    weights = chi_bar.HALF_AND_HALF if len(place.values) == 1 else _weights(full, place.values, df)
    if weights is None:
        return chi_bar.HALF_AND_HALF, (
            f"{start} {_in_words(chi_bar.HALF_AND_HALF, df)}. With several parameters on the "
            "boundary, that is an upper bound for the p-value."
        )
    return weights, f"{start} {_in_words(weights, df)}."


def _in_words(weights: Array, df: int) -> str:
    degrees = range(df - len(weights) + 1, df + 1)
    parts = (f"{weight:.3g} chi2({k})" for weight, k in zip(weights, degrees, strict=True))
    return f"the chi-bar-square mixture {' + '.join(parts)}"


@np.errstate(all="ignore")
def _weights(full: Estimate, ends: Mapping[str, float], df: int) -> Array | None:
    """Those for several parameters on the boundary, from the scores at the best fit there."""
    if len(ends) > min(df, chi_bar.MAX_ON_BOUNDARY):
        return None
    space, searched, bounds = full.space, full.coding, full.request.bounds
    if full.model.structure.is_discrete and searched.predictors:
        return None
    data = full.data if full.model.structure.is_discrete else searched.sample
    there = solve(data, searched.model, fixed={**searched.fixed, **ends})
    if there.status == "failed":
        return None
    theta, inwards = space.coordinates(there.point), np.ones(len(space.free))
    for name, end in ends.items():
        j, far = space.free.index(name), BESIDE_END if end else BESIDE_ZERO
        theta[j] = theta[j] if np.isfinite(theta[j]) else np.sign(theta[j]) * far
        highest = bounds[name][1] if name in bounds else space.range(name).high
        inwards[j] = -1.0 if end == highest else 1.0
    information = full.problem.objective(theta[None], np.zeros(1, int)).curvature[0]
    units = inwards * np.sqrt(np.diag(information))
    on_boundary = np.isin(space.free, list(ends))
    try:
        covariance = np.linalg.inv(information / np.outer(units, units))
        weights = chi_bar.mixture_weights(covariance[np.ix_(on_boundary, on_boundary)])
    except np.linalg.LinAlgError:
        return None
    return weights if np.isfinite(weights).all() else None


def _cautions(null: Estimate, full: Estimate, place: Embedding, statistic: float) -> list[str]:
    """Other reasons why the large-sample theory may not hold."""
    found = []
    # That the full fit ends on the boundary under test is what the mixture allows for.
    expected = full.at_edge and (
        (place.kind != "interior" and not statistic)
        or (place.kind == "end" and set(full.at_edge) <= set(place.values))
    )
    if null.status == "boundary" or (full.status == "boundary" and not expected):
        found.append(
            "A fit is at the edge of its parameter space, where the p-value is only a guide."
        )
    ends = [name for name, value in null.coding.fixed.items() if _is_end(full, name, value)]
    if ends and place.kind == "interior" and null.model.name == full.model.name:
        found.append(
            f"The null value of {ends[0]} is an end of its range, but {full.model.name} gives the "
            "same distributions inside its parameter space, so the p-value is the chi-squared one."
        )
    if (threshold := full.model.structure.baseline.threshold) in place.values and (
        threshold in full.estimated
    ):
        found.append(
            f"The support starts at {threshold}, so the p-value holds only if the density rises "
            "from there more slowly than a straight line, as with a Weibull shape above 2."
        )
    return found


def _is_end(fit: Estimate, name: str, value: float) -> bool:
    return name in fit.estimated and value in (
        fit.space.range(name).low,
        fit.space.range(name).high,
    )
