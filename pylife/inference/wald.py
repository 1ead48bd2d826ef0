"""The delta method: the covariance of any functions of a fit's coordinates, from their gradients."""

import numpy as np

from pylife.arrays import Array
from pylife.estimation.estimate import Estimate


@np.errstate(all="ignore")
def loadings(fit: Estimate, gradients: Array) -> Array:
    """Each function's error as a sum of independent errors of size 1, along the last axis.

    Nothing cancels in such a sum, however correlated the estimates are. It is NaN for a function of
    a coordinate that has no variance.
    """
    spreads = np.sqrt(np.diag(fit.covariance))
    known = np.isfinite(spreads)
    correlation = np.nan_to_num(fit.covariance / spreads / spreads[:, None], posinf=0, neginf=0)
    variances, axes = np.linalg.eigh(correlation)
    found = gradients @ (np.where(known, spreads, 0.0)[:, None] * axes * np.sqrt(np.abs(variances)))
    return np.where(gradients[..., ~known].any(axis=-1, keepdims=True), np.nan, found)


@np.errstate(all="ignore")
def delta_errors(fit: Estimate, gradients: Array) -> Array:
    """The standard errors of functions with these gradients."""
    # A variance overflows where a standard error does not.
    return np.hypot.reduce(loadings(fit, gradients), axis=-1, initial=0.0)


@np.errstate(all="ignore")
def _gradients(fit: Estimate) -> Array:
    """Those of the coefficients and then of the parameters."""
    space = fit.space
    slopes = [space.range(name).slope(value) for name, value in fit.params.items()]
    own = np.equal.outer(np.array(list(fit.params), str), np.array(space.free, str))
    rows = [each.coefficients_at(space, fit.theta)[1] for each in fit.coding.predictors]
    shown = [np.vstack(rows)[fit.coding.is_shown]] if rows else []
    return np.vstack([*shown, np.where(own, np.reshape(slopes, (-1, 1)), 0.0)])


def _is_lost(fit: Estimate) -> Array:
    return np.array([name in fit.runaway + fit.confounded for name in fit.estimates], bool)


@np.errstate(all="ignore")
def covariance(fit: Estimate) -> Array:
    """That of the coefficients and the parameters."""
    found, lost = loadings(fit, _gradients(fit)), _is_lost(fit)
    return np.where(lost | lost[:, None], np.nan, found @ found.T)


def standard_errors(fit: Estimate) -> dict[str, float]:
    errors = np.where(_is_lost(fit), np.nan, delta_errors(fit, _gradients(fit)))
    return dict(zip(fit.estimates, errors.tolist(), strict=True))
