"""A counterpart of `goodness.fit` in R's AdequacyModel."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pylife.arrays import Array, Real
from pylife.assessment.statistics import Goodness, distance_statistics, with_certainty_capped
from pylife.data.sample import Sample, as_sample
from pylife.distributions.distribution import Distribution
from pylife.distributions.model import Model
from pylife.errors import FitWarning
from pylife.estimation.criteria.likelihood import log_likelihood
from pylife.estimation.estimate import Estimate
from pylife.estimation.fitting import solve
from pylife.families.custom import function_baseline
from pylife.families.structure import Structure
from pylife.inference.wald import standard_errors

Formula = Callable[[Array, Array], Real]


def goodness_fit(
    pdf: Formula,
    cdf: Formula,
    starts: Sequence[float] | None = None,
    data: Any = None,
    *,
    mle: Sequence[float] | None = None,
) -> dict[str, Any]:
    """Fit your own density by maximum likelihood, and return AdequacyModel's statistics.

    Where the cdf rounds to 1, W and A take a normal score of 10, as AdequacyModel's do, and warn.

    Args:
        pdf: The density, as ``pdf(par, x)`` with a parameter vector and an array of times.
        cdf: The distribution function, likewise.
        starts: Where to start. A parameter may change its sign wherever the formulas allow.
        data: The positive times.
        mle: Estimates at which to evaluate, in place of fitting.

    Returns:
        ``W``, ``A``, ``KS`` (with ``statistic`` and ``p.value``), ``mle``, ``AIC``, ``CAIC``,
        ``BIC``, ``HQIC`` and ``Value``, the negative log-likelihood. After a fit also ``Erro``, the
        standard errors, ``Convergence``, which is 0 for an interior optimum, and ``status``.

    Raises:
        ValueError: Without data and either `starts` or `mle`; for censored data; or if the formulas
            are not valid at the given parameters.
    """
    given = starts if mle is None else mle
    if given is None or data is None:
        raise ValueError("goodness_fit needs data, and either starts or mle.")
    sample = as_sample(data)
    x = sample.values("goodness_fit")
    values = {f"par{i}": float(value) for i, value in enumerate(np.ravel(given))}

    def model_for(point: dict[str, float]) -> Model:
        signed = [name for name, value in point.items() if value <= 0]
        own = function_baseline("custom", _rowwise(pdf), _rowwise(cdf), None, signed, tuple(point))
        return Model(Structure.of("custom", own))

    dist, extra = model_for(values)(**values), dict[str, Any]()
    cautions = _formula_cautions(dist, x)
    if mle is None:
        result = _across_zero(sample, model_for, values)
        dist = result.dist
        cautions += [f"custom: {result.message}"] * bool(result.message)
        extra = {
            "Erro": np.array(list(standard_errors(result).values())),
            "Convergence": int(result.status != "converged"),
            "status": result.status,
        }
    found = Goodness(sample, dist, len(values), log_likelihood(dist.law, sample))
    odds = dist.law.odds(x)
    distances = distance_statistics(with_certainty_capped(odds))
    for caution in (*cautions, *_cdf_cautions(cdf, dist, x, odds.z)):
        warnings.warn(caution, FitWarning, stacklevel=2)
    return {
        "W": float(distances["w_star"]),
        "A": float(distances["a_star"]),
        "KS": {"statistic": found.ks, "p.value": found.ks_pvalue},
        "mle": np.array(list(dist.params.values())),
        "AIC": found.aic,
        "CAIC": found.aicc,
        "BIC": found.bic,
        "HQIC": found.hqic,
        "Value": -found.loglik,
        **extra,
    }


def _across_zero(
    sample: Sample, model_for: Callable[[dict[str, float]], Model], start: dict[str, float]
) -> Estimate:
    """The fit from `start`. Positive parameters move in logs, but one that runs to 0 may cross it."""
    best = solve(sample, model_for(start), start=start)
    for _ in start:
        if best.status == "converged":
            break
        near_zero = [name for name, value in best.params.items() if 0 < value < 1e-3 * start[name]]
        trials = [best.params | {name: -best.params[name]} for name in near_zero]
        others = [solve(sample, model_for(each), start=each) for each in trials]
        better = [
            each for each in others if each.loglik > best.loglik - 1e-6 and each.status != "failed"
        ]
        if not better:
            break
        best = max(better, key=lambda each: each.loglik)
    return best


def _rowwise(formula: Formula) -> Callable[..., Array]:
    """The formula for batches, calling it with one plain parameter vector at a time, as R does."""

    def batched(x: Array, *params: Real) -> Array:
        shape = np.broadcast_shapes(np.shape(x), *(np.shape(p) for p in params))
        times, *columns = (np.broadcast_to(a, shape).reshape(-1, shape[-1]) for a in (x, *params))
        vectors = np.column_stack([column[:, 0] for column in columns])
        return np.reshape(
            [formula(par, row) for par, row in zip(vectors, times, strict=True)], shape
        )

    return batched


def _formula_cautions(dist: Distribution, x: Array) -> list[str]:
    """Catch a pdf and a cdf that belong to different laws, the commonest slip in typing them."""
    density, cdf = dist.pdf(x), dist.cdf(x)
    if (bad := np.isnan(density) | np.isnan(cdf)).any():
        raise ValueError(
            f"At the given parameters the pdf or the cdf is not valid at x = {x[bad][0]:g}."
        )
    body = (cdf > 1e-4) & (cdf < 1 - 1e-4)
    slope = (dist.cdf(x * (1 + 1e-7)) - dist.cdf(x * (1 - 1e-7))) / (2e-7 * x)
    differ = (body & ~np.isclose(slope, density, rtol=1e-2, atol=0)).any()
    return ["The pdf is not the derivative of the cdf: check both."] * bool(differ)


@np.errstate(all="ignore")
def _cdf_cautions(cdf: Formula, dist: Distribution, x: Array, z: Array) -> list[str]:
    cautions = []
    if (z == np.inf).any():
        cautions.append(
            f"The cdf rounds to 1 at x = {x[z == np.inf][0]:g}, so W and A take a normal score of "
            "10 there, as AdequacyModel's do."
        )
    if not (z > -np.inf).all() or z[0] == z[-1]:
        cautions.append(
            "W and A are undefined: the cdf is 0 at an observation, or the same at all."
        )
    around = np.geomspace(x[0] / 100, x[-1] * 100, 400)
    values = np.asarray(cdf(np.array(list(dist.params.values())), around), dtype=float)
    if (
        wrong := (values < -1e-9) | (values > 1 + 1e-9) | (np.diff(values, prepend=0) < -1e-9)
    ).any():
        cautions.append(
            f"At these estimates the cdf leaves [0, 1] or falls, as at x = {around[wrong][0]:g}, so "
            "they are outside the model's parameter space."
        )
    return cautions
