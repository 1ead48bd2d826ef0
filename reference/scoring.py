"""Every statistic for a batch of parameter vectors: the library's, and those of plain doubles."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

import pylife
from pylife.arrays import Array, Real
from pylife.assessment.statistics import (
    DISTANCES,
    distance_statistics,
    information_criteria,
    ks_pvalue,
    with_certainty_capped,
)
from pylife.data.sample import Sample
from pylife.estimation.criteria.likelihood import likelihood
from pylife.estimation.parameters.space import Space
from pylife.families.law import Law
from pylife.kernel.odds import Odds
from pylife.optimisation.problem import only_row
from reference import naive

# Plain doubles are at fault where they move the log-likelihood by more than this.
NOISE = 1e-9
# Values computed at once in plain doubles. More would fall out of the cache.
BLOCK = 16_000
_NEED_COMPLETE_DATA = (*DISTANCES, "ks_pvalue", "ks_at_steps", "ks_one_sided", "ks_at_mean_ranks")


def has_plain_form(model: pylife.Model, sample: Sample) -> bool:
    formula = model.structure.formula
    return bool(sample.complete and formula and formula.cdf)


@np.errstate(all="ignore")
def loglik(model: str | pylife.Model, params: Mapping[str, Real], sample: Sample) -> Array:
    """One for each element of the parameters, and NaN where they are."""
    return _where_possible(model, params, lambda law: {"loglik": _loglik(law, sample)})["loglik"]


def _loglik(law: Law, sample: Sample) -> Array:
    if sample.complete:
        return np.atleast_2d(law.logpdf(sample.values())).sum(axis=1)
    space = Space(law.structure)
    theta = np.column_stack(
        np.broadcast_arrays(*(each.place(law.params[name]) for name, each in space.ranges.items()))
    )
    objective = likelihood(space, sample)
    return -objective(theta, only_row(theta)).value - objective.offset


@np.errstate(all="ignore")
def accurate(
    model: str | pylife.Model, params: Mapping[str, Real], sample: Sample, k: int
) -> dict[str, Array]:
    """The library's statistics, one for each element of the parameters. Distances need complete data."""

    def statistics(law: Law) -> dict[str, Array]:
        found = from_loglik(_loglik(law, sample), k, sample.n)
        if not sample.complete:
            return found | dict.fromkeys(_NEED_COMPLETE_DATA, np.nan * found["nll"])
        x = sample.values()
        return found | _with_pvalue(_distances(Odds(np.atleast_2d(law.odds(x).z))), x)

    return _where_possible(model, params, statistics)


def _where_possible(
    model: str | pylife.Model,
    params: Mapping[str, Real],
    compute: Callable[[Law], dict[str, Array]],
) -> dict[str, Array]:
    structure, values = (
        pylife.model(model).structure,
        np.hstack(np.broadcast_arrays(*columns(params).values())),
    )
    possible = np.isfinite(values).all(axis=1)
    values[~possible] = [structure.range(name).from_coordinate(0.1) for name in params]
    found = compute(Law(structure, dict(zip(params, values.T[:, :, None], strict=True))))
    return {name: np.where(possible, each, np.nan) for name, each in found.items()}


@np.errstate(all="ignore")
def in_plain_doubles(
    model: str | pylife.Model, params: Mapping[str, Real], data: Array, k: int, nudge: int = 0
) -> dict[str, Array]:
    """Every statistic as the printed formula gives it, one for each element of the parameters."""
    x, parts = np.sort(data), []
    for block in _blocks(params, len(x)):
        cdf, logpdf = naive.cdf_and_logpdf(model, block, x, nudge)
        odds = with_certainty_capped(Odds(np.log(cdf) - np.log1p(-cdf)))
        parts.append({"loglik": logpdf.sum(axis=1)} | _distances(odds))
    found = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return from_loglik(found["loglik"], k, len(x)) | _with_pvalue(found, x)


def plain_loglik(model: str | pylife.Model, params: Mapping[str, Real], data: Array) -> Array:
    """The log-likelihood as the printed density gives it, one for each element of the parameters."""
    blocks = _blocks(params, len(data))
    return np.concatenate([naive.logpdf(model, block, data).sum(axis=1) for block in blocks])


def _blocks(params: Mapping[str, Real], n: int) -> Iterator[dict[str, Array]]:
    """The parameters as columns, a few rows at a time, so that the work stays in the cache."""
    whole, step = np.broadcast_arrays(*columns(params).values()), max(1, BLOCK // n)
    for first in range(0, len(whole[0]), step):
        yield {name: each[first : first + step] for name, each in zip(params, whole, strict=True)}


@np.errstate(all="ignore")
def rounding_noise(model: str | pylife.Model, params: Mapping[str, Real], data: Array) -> float:
    """The typical error of the log-likelihood in plain doubles, over these parameters."""
    exact = _where_possible(model, params, lambda law: {"": law.logpdf(data).T})[""].T
    lost = np.abs(naive.logpdf(model, columns(params), data) - exact).sum(axis=-1)
    return float(np.median(np.where(np.isnan(lost), np.inf, lost)))


def columns(params: Mapping[str, Real]) -> dict[str, Array]:
    return {name: np.reshape(value, (-1, 1)) for name, value in params.items()}


def from_loglik(loglik: Array, k: int, n: int) -> dict[str, Array]:
    criteria = information_criteria(loglik, k, n)
    return {
        "loglik": loglik,
        "nll": -loglik,
        "deviance": -2 * loglik,
        "caic": criteria["bic"] + k,
    } | criteria


def _distances(odds: Odds) -> dict[str, Array]:
    distances, n = distance_statistics(odds), odds.z.shape[-1]
    rank = np.arange(1.0, n + 1)
    below_steps = rank / n - odds.cdf
    # Some papers print one of these as the Kolmogorov–Smirnov distance.
    return distances | {
        "ks_at_steps": np.abs(below_steps).max(axis=-1),
        "ks_one_sided": below_steps.max(axis=-1),
        "ks_at_mean_ranks": np.abs(rank / (n + 1) - odds.cdf).max(axis=-1),
    }


def _with_pvalue(found: dict[str, Array], x: Array) -> dict[str, Array]:
    # The exact p-value is slow and monotone, so it is computed at the first point and the extremes.
    ks = found["ks"]
    nodes = np.unique([ks[0], np.fmin.reduce(ks), np.fmax.reduce(ks)])
    return found | {"ks_pvalue": np.interp(ks, nodes, ks_pvalue(nodes, x))}
