"""Pointwise confidence bands for survival, hazard and quantiles."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import expit

from pylife.arrays import Array, Real
from pylife.errors import unknown_name
from pylife.families.distribution import Distribution
from pylife.inference.wald import critical_value

if TYPE_CHECKING:
    from pylife.results.fit import Fit

# Each function on a scale that covers the real line, and the way back from it.
_SCALES: dict[str, tuple[Callable[[Distribution, Array], Array], Callable[[Array], Array]]] = {
    "survival": (lambda dist, x: dist.logsf(x) - dist.logcdf(x), expit),
    "hazard": (lambda dist, x: dist._log_hazard(x), np.exp),
    "quantile": (lambda dist, q: np.log(dist.ppf(q)), np.exp),
}


@np.errstate(all="ignore")
def band(
    fit: "Fit", function: str, at: Real, theta: Array, limits: Callable[[Array, Array], Real]
) -> pd.DataFrame:
    """The band whose `limits` follow from the estimate and the function at each row of `theta`."""
    if function not in _SCALES:
        raise unknown_name("function", function, _SCALES)
    points = np.ravel(np.asarray(at, dtype=float))
    upper, noun = (1.0, "probability") if function == "quantile" else (np.inf, "time")
    if (outside := ~((points >= 0) & (points <= upper))).any():
        raise ValueError(f"A {noun} must lie between 0 and {upper:g}, not {points[outside][0]}.")
    forward, back = _SCALES[function]
    estimate = forward(fit.dist, points)
    others = forward(fit.model(**fit._space.params(theta[:, None, :])), points)
    low, high = limits(estimate, np.broadcast_to(others, (len(theta), len(points))))
    # At the ends of the support every member of the family gives the same answer.
    low, high = (np.where(np.isinf(estimate), estimate, end) for end in (low, high))
    columns = {"estimate": back(estimate), "lower": back(low), "upper": back(high)}
    return pd.DataFrame(columns, index=pd.Index(points, name=noun))


def delta_band(fit: "Fit", function: str, at: Real, level: float) -> pd.DataFrame:
    z, covariance = critical_value(level), fit._covariance
    if not np.isfinite(covariance).all():
        raise ValueError(
            f"A {fit.status} fit has no covariance for a delta-method band. {fit.message} "
            "Use fit.bootstrap().band(...)."
        )
    # Steps along the covariance's own axes stay accurate however correlated the estimates are.
    variances, axes = np.linalg.eigh(covariance)
    width = 1e-4
    steps = width * (axes * np.sqrt(np.abs(variances))).T

    def limits(estimate: Array, values: Array) -> tuple[Array, Array]:
        slopes = (values[: len(steps)] - values[len(steps) :]) / (2 * width)
        margin = z * np.sqrt((slopes**2).sum(axis=0))
        return estimate - margin, estimate + margin

    return band(fit, function, at, fit._theta + np.r_[steps, -steps], limits)
