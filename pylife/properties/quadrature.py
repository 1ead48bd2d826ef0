"""Adaptive integration over the real line, with the integrand held in logs.

SciPy's `tanhsinh` takes logs too, but does not subdivide, and a quantile function with shapes of
1e-3 and 1e3 has corners anywhere. Panels here are uniform in asinh(y), which reaches far tails.
"""

from collections.abc import Callable

import numpy as np

from pylife.arrays import Array, Real

# The log of the integrand's size, and its sign.
Integrand = Callable[[Array], tuple[Array, Real]]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
# Panels start narrow where most of the probability is.
_HALF = np.r_[0.5:4:0.5, 4:27]
_EDGES = np.r_[-_HALF[::-1], 0.0, _HALF]
TARGET = 1e-12
ACCEPTABLE = 1e-9
MAX_PANELS = 4000


def log_integral(integrand: Integrand) -> tuple[float, float]:
    """The log of the integral's size, and its sign. One that does not die away is infinite."""
    starts, widths = _EDGES[:-1], np.diff(_EDGES)
    logs, signs = _sample(integrand, starts, widths)
    peak = logs.max()
    if np.isinf(peak):
        return peak, 1.0
    if max(logs[0, 0], logs[-1, -1]) > peak - 30:
        return np.inf, 1.0
    estimates = _panel_sums(logs, signs, peak)
    total = size = 0.0
    while True:
        starts = np.concatenate([starts, starts + widths / 2])
        widths = np.tile(widths / 2, 2)
        logs, signs = _sample(integrand, starts, widths)
        if logs.max() > peak:
            shrink, peak = np.exp(peak - logs.max()), logs.max()
            estimates, total, size = estimates * shrink, total * shrink, size * shrink
        halves = _panel_sums(logs, signs, peak)
        refined = halves.reshape(2, -1).sum(axis=0)
        errors = np.abs(refined - estimates)
        magnitude = size + np.abs(halves).sum()
        rough = errors > TARGET * magnitude
        if not rough.any() or len(starts) > MAX_PANELS or widths.min() < 1e-13:
            # Beyond exp(±750) the result is 0 or ∞ as a double, however rough it is.
            if errors.sum() > ACCEPTABLE * magnitude * max(1.0, abs(peak) / 750):
                raise ArithmeticError(
                    f"The integral reached a relative error of only {errors.sum() / magnitude:.0e}."
                )
            total += refined.sum()
            return peak + np.log(abs(total)), np.sign(total)
        total += refined[~rough].sum()
        size += np.abs(refined[~rough]).sum()
        keep = np.tile(rough, 2)
        starts, widths, estimates = starts[keep], widths[keep], halves[keep]


def _sample(integrand: Integrand, starts: Array, widths: Array) -> tuple[Array, Real]:
    s = starts[:, None] + widths[:, None] * (_NODES + 1) / 2
    logs, signs = integrand(np.sinh(s))
    if np.isnan(logs).any():
        raise ArithmeticError("The integrand could not be evaluated everywhere.")
    return logs + np.log(np.cosh(s) * widths[:, None] / 2), signs


def _panel_sums(logs: Array, signs: Real, peak: float) -> Array:
    return (signs * np.exp(logs - peak)) @ _WEIGHTS
