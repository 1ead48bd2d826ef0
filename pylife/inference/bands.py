"""Pointwise confidence limits for the curves of a fit, or of each row of a regression."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from pylife.arrays import Array, Real
from pylife.data.sample import warn_caller
from pylife.errors import unknown_name
from pylife.estimation.estimate import Estimate
from pylife.inference.confidence import Confidence
from pylife.inference.cured_quantiles import beside_cure
from pylife.inference.curves import SCALES, Curves
from pylife.inference.delta import delta_limits, turns_back
from pylife.inference.groups import groups_of
from pylife.inference.likelihood_ratio import curve_limits

# A curve's lower and upper limits, on the scale on which it is computed. Each has a row for every
# point and a column for every law.
Limits = Callable[[Estimate, Curves, str, Array, Confidence], Array]

_METHODS: dict[str, Limits] = {"wald": delta_limits, "profile": curve_limits}
# Whether each curve rises or falls with its argument.
_TRENDS = {"quantile": 1, "survival": -1}


def limits_by(method: str | Array) -> tuple[str, Limits]:
    """The name and the function of a method. The coordinates of resampled fits give percentiles."""
    if isinstance(method, np.ndarray):
        return "bootstrap", _percentile_limits(method)
    if method not in _METHODS:
        raise unknown_name("kind of band", method, _METHODS)
    return method, _METHODS[method]


@np.errstate(all="ignore")
def chosen_method(
    fit: Estimate, curves: Curves, function: str, method: str | None, confidence: Confidence
) -> str:
    """By default the delta method, unless its limits show that it has broken down."""
    curves.checked_points(function, ())
    if method is not None:
        limits_by(method)
    if method != "profile" and not np.isfinite(fit.covariance).all():
        raise ValueError(
            f"A {fit.status} fit has no covariance for a delta-method band. {fit.message} "
            "Use the method 'profile', or the bootstrap."
        )
    checkable = method is None and function in _TRENDS and fit.method == "mle"
    checkable = checkable and not fit.data.sampling
    broken = checkable and turns_back(fit, curves, function, confidence.z)
    return "profile" if broken else method or "wald"


def _percentile_limits(theta: Array) -> Limits:
    """Limits from the curves of resampled fits, one to a row of `theta`."""

    def limits(
        _: Estimate, curves: Curves, function: str, at: Array, confidence: Confidence
    ) -> Array:
        params = curves.laws.params(theta[:, None, None])
        values = getattr(curves, function)(params, at[None, :, None])[0]
        tails = [confidence.tail, 1 - confidence.tail]
        return np.quantile(values, tails, axis=0, method="inverted_cdf")

    return limits


@np.errstate(all="ignore")
def band(
    fit: Estimate,
    function: str,
    at: Real,
    method: str | Array | None,
    confidence: Confidence,
    given: float,
    rows: pd.DataFrame | None,
) -> pd.DataFrame:
    """The table of `Fit.band`. `method` is as for `limits_by`, or None for the default."""
    labels, laws, _ = groups_of(fit.usable(), rows)
    curves = Curves(laws, given)
    points = curves.checked_points(function, at)
    if given and not (laws.law(fit.theta).logsf(given) > -np.inf).all():
        raise ValueError(f"The fitted law leaves no survivor at the given age of {given:g}.")
    if not isinstance(method, np.ndarray):
        method = chosen_method(fit, curves, function, method, confidence)
    name, limits = limits_by(method)
    columns = curve_columns(fit, curves, function, points, confidence, limits)
    say_if_infinite(fit, function, columns["estimate"])
    shape = len(labels), len(points)
    table = pd.DataFrame(
        {key: np.broadcast_to(each.T, shape).ravel() for key, each in columns.items()},
        index=pd.Index(np.tile(points, len(labels)), name=SCALES[function].argument),
    )
    if fit.coding.predictors:
        table["group"] = np.repeat(labels, len(points))
    table.attrs["method"] = name
    return table


@np.errstate(all="ignore")
def curve_columns(
    fit: Estimate,
    curves: Curves,
    function: str,
    points: Array,
    confidence: Confidence,
    limits: Limits | None,
) -> dict[str, Array]:
    """The estimate and its limits, each with a row for every point and a column for every law."""
    scale, given = curves.scale(function), curves.given
    arguments = scale.prepare(points)
    estimate = getattr(curves, function)(curves.laws.params(fit.theta), arguments[:, None])[0]
    # At the very ends every member of the family gives the same answer, or the hazard's limit.
    first = given if given and function == "survival" else scale.ends[0]
    first = -np.inf if function == "mean_residual_life" else first
    inner, ends = (points > first) & (points < scale.ends[1]), np.array([estimate, estimate])
    if inner.any():
        ends[:, inner] = (
            limits(fit, curves, function, arguments[inner], confidence) if limits else np.nan
        )
    if function == "restricted_mean":
        ends = np.minimum(ends, curves.times.place(points)[:, None])
    elif function == "quantile" and inner.any() and limits and limits in _METHODS.values():
        ends[:, inner] = _quantile_ends(
            fit, curves, arguments[inner], ends[:, inner], confidence, limits
        )
    if limits and (trend := _TRENDS.get(function)):
        # A law that sets a limit at one point also bounds the limit at the next.
        order = np.argsort(trend * points)
        ends[0, order[::-1]] = -_rising(-ends[0, order[::-1]])
        ends[1, order] = _rising(ends[1, order])
    elif limits is curve_limits:
        ends = np.where(np.isnan(ends), np.array([-np.inf, np.inf])[:, None, None], ends)
    lower, upper = confidence.ends(*ends)
    columns = {"estimate": estimate, "lower": lower, "upper": upper}
    return {name: scale.restore(values) for name, values in columns.items()}


def _quantile_ends(
    fit: Estimate, curves: Curves, z: Array, ends: Array, confidence: Confidence, limits: Limits
) -> Array:
    if not fit.model.structure.is_defective:
        return ends

    def survival(laws: Curves, times: Array) -> Array:
        return limits(fit, laws, "survival", times, confidence)

    near = curves.times.place(np.array([curves.given + fit.data.lower.max()]))
    return beside_cure(ends, curves, z, survival, near)


def say_if_infinite(fit: Estimate, function: str, estimates: Array) -> bool:
    """Warn of a mean or a quantile that a cure fraction makes infinite, and say whether there is one."""
    found = bool(fit.model.structure.is_defective and np.isposinf(estimates).any())
    if found and function != "hazard":
        which = (
            "A quantile beyond the share that fails"
            if function == "quantile"
            else f"The {function.replace('_', ' ')}"
        )
        warn_caller(
            f"{fit.model.name}: {which} is infinite, because some units never fail. The restricted "
            "mean is finite."
        )
    return found


def _rising(upper: Array) -> Array:
    """Upper limits that never fall. One that is not known takes the next, or else is open."""
    known = np.where(np.isnan(upper), np.inf, np.fmax.accumulate(upper))
    return np.minimum.accumulate(known[::-1])[::-1]
