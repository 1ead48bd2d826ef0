"""A counterpart of `goodness.fit` in R's AdequacyModel."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pylife.arrays import Array, Real
from pylife.assessment.statistics import goodness
from pylife.data.sample import as_sample
from pylife.errors import FitWarning
from pylife.estimation.fitting import fit
from pylife.families.custom import function_baseline
from pylife.families.model import Model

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

    Args:
        pdf: The density, as ``pdf(par, x)`` with a parameter vector and an array of times.
        cdf: The distribution function, likewise.
        starts: Where to start. A parameter that starts positive stays positive; one that starts
            at zero or below may take either sign.
        data: The positive times.
        mle: Estimates at which to evaluate, in place of fitting.

    Returns:
        ``W``, ``A``, ``KS`` (with ``statistic`` and ``p.value``), ``mle``, ``AIC``, ``CAIC``,
        ``BIC``, ``HQIC`` and ``Value``, the negative log-likelihood. After a fit also ``Erro``, the
        standard errors, ``Convergence``, which is 0 for an interior optimum, and ``status``.
    """
    given = starts if mle is None else mle
    if given is None or data is None:
        raise ValueError("goodness_fit needs data, and either starts or mle.")
    values = {f"par{i}": float(value) for i, value in enumerate(np.ravel(given))}
    signed = [name for name, value in values.items() if value <= 0]
    definition = function_baseline(
        "custom", _rowwise(pdf), _rowwise(cdf), None, signed, tuple(values)
    )
    family = Model([], "custom", definition)
    _check_formulas(family(**values), data)
    extra: dict[str, Any] = {}
    if mle is None:
        result = fit(data, family, start=values)
        values = result.params
        extra = {
            "Erro": np.array(list(result.se.values())),
            "Convergence": int(result.status != "converged"),
            "status": result.status,
        }
    found = goodness(data, family(**values), n_params=len(values))
    return {
        "W": found.w_star,
        "A": found.a_star,
        "KS": {"statistic": found.ks, "p.value": found.ks_pvalue},
        "mle": np.array(list(values.values())),
        "AIC": found.aic,
        "CAIC": found.aicc,
        "BIC": found.bic,
        "HQIC": found.hqic,
        "Value": -found.loglik,
        **extra,
    }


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


def _check_formulas(dist: Any, data: Any) -> None:
    """Catch a pdf and a cdf that belong to different laws, the commonest slip in typing them."""
    x = as_sample(data).values("goodness_fit")
    density, cdf = dist.pdf(x), dist.cdf(x)
    if (bad := np.isnan(density) | np.isnan(cdf)).any():
        raise ValueError(
            f"At the given parameters the pdf or the cdf is not valid at x = {x[bad][0]:g}."
        )
    body = (cdf > 1e-4) & (cdf < 1 - 1e-4)
    slope = (dist.cdf(x * (1 + 1e-7)) - dist.cdf(x * (1 - 1e-7))) / (2e-7 * x)
    if (body & ~np.isclose(slope, density, rtol=1e-2, atol=0)).any():
        warnings.warn(
            "The pdf is not the derivative of the cdf: check both.", FitWarning, stacklevel=3
        )
