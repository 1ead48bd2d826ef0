"""The functions that a tape runs.

Each gives its value, and then for each argument in turn a function that gives the derivative in it.
Arguments without one are left out of derivatives.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from scipy import special

from pylife.arrays import Real
from pylife.kernel.gamma_ratios import digamma_rise, log_beta
from pylife.kernel.incomplete import Beta, Gamma
from pylife.kernel.odds import Odds
from pylife.kernel.step import Step

Result = tuple[Any, ...]

EPSILON, SMALLEST = 2.0**-52, 5e-324
# Exponentials are cut short here.
LOG_LARGEST = 700.0
# Below this a function that passes through zero is its own tangent, and its value may underflow.
SMALL = 1e-100
LOG_ERF_SLOPE = float(np.log(2 / np.sqrt(np.pi)))


def _exp(v: Real) -> Result:
    # Huge but finite values keep ∞ − ∞ out of what follows.
    out = np.exp(np.minimum(v, LOG_LARGEST))
    return out, lambda: out


def _relative(log: Real, largest: Real) -> Result:
    out = np.exp(log - largest)
    return out, lambda: out


def _log_size(v: Real) -> Result:
    # An exact 0 becomes a tiny number, so that 0/0 gives its limit and a derivative survives.
    v = np.where(v == 0, 1e-300, v)
    return np.log(np.abs(v)), lambda: 1 / v


def _checked(total: Real, size: Real) -> Result:
    """A sum whose rounding error the tape follows. It is never taken to be smaller than that."""
    lost = np.abs(total) < EPSILON * size
    return np.where(lost, EPSILON * size, total) if lost.any() else total, lambda: 1.0


def _logaddexp(a: Real, b: Real) -> Result:
    out = np.maximum(a, b) + np.log1p(np.exp(-np.abs(a - b)))
    return out, lambda: np.exp(a - out), lambda: np.exp(b - out)


def _or_small(v: Real, log: Real, slope: Callable[[], Real], log_tangent: Real) -> Result:
    small = np.abs(v) < SMALL
    if not small.any():
        return log, slope
    return (
        np.where(small, log_tangent, log),
        lambda: np.where(small, 0.0, slope()),
        lambda: small * 1.0,
    )


def _log_small(v: Real, log_tangent: Real) -> Result:
    return _or_small(v, np.log(np.abs(v)), lambda: 1 / v, log_tangent)


def _log_expm1(v: Real, log_v: Real) -> Result:
    ratio = 1 / np.expm1(np.abs(v))
    log = np.maximum(v, 0.0) - np.log1p(ratio)
    # A small v may be a huge power times a number that has underflowed, so its own log is used.
    small = np.abs(v) < 1e-7
    if not small.any():
        return log, lambda: np.copysign(ratio, v) + (v > 0)
    return (
        np.where(small, log_v + v / 2, log),
        lambda: np.where(small, 0.5, np.copysign(ratio, v) + (v > 0)),
        lambda: small * 1.0,
    )


def _log1p(d: Real, log_whole: Real) -> Result:
    near = np.abs(d) < 0.5
    return (
        np.where(near, np.log1p(d), log_whole),
        lambda: np.where(near, 1 / (1 + d), 0.0),
        lambda: 1.0 - near,
    )


def _erfc_logs(v: Real, log_erfcx: Real) -> tuple[Real, Real]:
    """The logs of erfc(v) and of its hazard, given that of erfcx(|v|)."""
    tail, hazard = log_erfcx - v * v, LOG_ERF_SLOPE - log_erfcx
    if not np.any(v < 0):
        return tail, hazard
    body = np.log(2 - np.exp(tail))
    return np.where(v < 0, body, tail), np.where(v < 0, LOG_ERF_SLOPE - v * v - body, hazard)


def _log_erfc(v: Real, log_erfcx: Real) -> Result:
    log, hazard = _erfc_logs(v, log_erfcx)
    return log, lambda: -np.exp(hazard)


def _log_mills(v: Real, log_erfcx: Real) -> Result:
    hazard = _erfc_logs(v, log_erfcx)[1]
    return hazard, lambda: np.where(v > 1e4, 1 / v, np.exp(hazard) - 2 * v)


def _log_erfcx(v: Real) -> Result:
    size = np.abs(v)
    log = np.log(special.erfcx(size))
    if np.any(small := size < 0.02):
        # Here erfc must keep the digits of its distance from 1.
        log = np.array(log)
        log[small] = size[small] ** 2 + np.log1p(-special.erf(size[small]))
    return (log,)


def _log_erf(v: Real, log_erfcx: Real, log_v: Real) -> Result:
    log = -np.log1p(1 / np.expm1(v * v - log_erfcx))
    value, by_v, *by_log = _or_small(
        v, log, lambda: np.copysign(np.exp(LOG_ERF_SLOPE - v * v - log), v), log_v + LOG_ERF_SLOPE
    )
    return value, by_v, None, *by_log


def _incomplete(kind: type[Step], z: Real, *shapes: Real) -> Result:
    shape = np.broadcast_shapes(np.shape(z), *map(np.shape, shapes))
    step = kind(Odds(np.atleast_1d(np.broadcast_to(z, shape))), *map(np.asarray, shapes))
    by_shapes = (
        lambda i=i: step.value_partials()[i].reshape(shape) / shapes[i] for i in range(len(shapes))
    )
    return step.value.reshape(shape), lambda: step.slope.reshape(shape), *by_shapes


def _log_beta(a: Real, b: Real) -> Result:
    return log_beta(a, b), lambda: -digamma_rise(a, b), lambda: -digamma_rise(b, a)


PRIMITIVES: dict[str, Callable[..., Result]] = {
    "pi": lambda: (np.float64(np.pi),),
    "exp": _exp,
    "expm1": lambda v: (out := np.expm1(np.minimum(v, LOG_LARGEST)), lambda: out + 1),
    "log1p": _log1p,
    "sin": lambda v: (np.sin(v), lambda: np.cos(v)),
    "cos": lambda v: (np.cos(v), lambda: -np.sin(v)),
    "atan": lambda v: (np.arctan(v), lambda: 1 / (1 + v * v)),
    "acot": lambda v: (np.arctan2(1, v), lambda: -1 / (1 + v * v)),
    "logaddexp": _logaddexp,
    "log_size": _log_size,
    "log_small": _log_small,
    "log_expm1": _log_expm1,
    "log_erfcx": _log_erfcx,
    "log_erfc": _log_erfc,
    "log_mills": _log_mills,
    "log_erf": _log_erf,
    "log_gamma": lambda v: (special.gammaln(v), lambda: special.digamma(v)),
    "log_beta": _log_beta,
    "gamma_odds": lambda *args: _incomplete(Gamma, *args),
    "beta_odds": lambda *args: _incomplete(Beta, *args),
    "relative": _relative,
    "checked": _checked,
    "largest": lambda *logs: (reduce(np.maximum, logs),),
    "sizes": lambda *values: (sum(map(np.abs, values)),),
    "sign": lambda v: (np.where(v < 0, -1.0, 1.0),),
    "sign_small": lambda v, tangent: (np.where(np.abs(v) < SMALL, tangent, np.sign(v)),),
    "gamma_sign": lambda v: (special.gammasgn(v),),
}
