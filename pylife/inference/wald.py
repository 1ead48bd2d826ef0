"""Standard errors and intervals from the curvature at the estimate."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from pylife.arrays import Array

if TYPE_CHECKING:
    from pylife.results.fit import Fit


def tail_probability(level: float) -> float:
    if not 0 < level < 1:
        raise ValueError(f"A confidence level lies between 0 and 1, such as 0.95; got {level}.")
    return (1 - level) / 2


def critical_value(level: float) -> float:
    return float(-ndtri(tail_probability(level)))


def _parts(fit: "Fit") -> tuple[Array, Array]:
    """The covariance of every parameter's coordinate, and each one's slope along it."""
    names = list(fit.params)
    signed = fit.model._structure.baseline.signed
    index = [names.index(name) for name in fit._estimated]
    matrix = np.zeros((len(names), len(names)))
    matrix[np.ix_(index, index)] = fit._covariance
    lost = [names.index(name) for name in (*fit.runaway, *fit._entangled)]
    matrix[lost, :] = matrix[:, lost] = np.nan
    return matrix, np.array([1.0 if name in signed else fit.params[name] for name in names])


@np.errstate(over="ignore")
def covariance(fit: "Fit") -> Array:
    matrix, slopes = _parts(fit)
    return slopes[:, None] * matrix * slopes


def standard_errors(fit: "Fit") -> dict[str, float]:
    # A variance overflows for a scale whose standard error does not.
    matrix, slopes = _parts(fit)
    return dict(zip(fit.params, (np.sqrt(np.diag(matrix)) * slopes).tolist(), strict=True))


def interval(fit: "Fit", name: str, z: float) -> tuple[float, float]:
    return fit.params[name] - z * fit.se[name], fit.params[name] + z * fit.se[name]


def log_interval(fit: "Fit", name: str, z: float) -> tuple[float, float]:
    if name in fit.model._structure.baseline.signed:
        return interval(fit, name, z)
    with np.errstate(over="ignore"):
        factor = np.exp(z * fit.se[name] / fit.params[name])
    return fit.params[name] / factor, fit.params[name] * factor
