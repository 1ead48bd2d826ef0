"""The incomplete beta and gamma functions as steps, with both tails in logs.

SciPy's functions serve until a tail nears underflow. Beyond that the continued fractions of
DLMF 8.9 and 8.17(v) converge in a few terms, and give the slope without cancellation.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from pylife.arrays import Array, Real
from pylife.kernel.lazy import lazy
from pylife.kernel.odds import FLOOR
from pylife.kernel.step import Asymptotes, DensityStep, Partials

DEEP_TAIL = 1e-100
MAX_TERMS = 2000


def _log_fraction(numerator: Callable[[int], Array]) -> Array:
    """log(1 + a₁/(1 + a₂/(1 + …))) by Lentz's method."""
    upper = 1.0 + numerator(1)
    total, lower = upper, np.ones_like(upper)
    for index in range(2, MAX_TERMS):
        term = numerator(index)
        lower = 1.0 / (1.0 + term * lower)
        upper = 1.0 + term / upper
        total = total * upper * lower
        if index % 2 and not (np.abs(upper * lower - 1.0) > 1e-15).any():
            return np.log(total)
    raise ArithmeticError(f"A continued fraction did not converge in {MAX_TERMS} terms.")


def _lower_fraction(a: Array, odd: Callable[[int], Array], even: Callable[[int], Array]) -> Array:
    """log(density / lower tail), in the form that the beta and gamma fractions share."""

    def numerator(index: int) -> Array:
        m = index // 2
        top = -(a + m) * odd(m) if index % 2 else m * even(m)
        return top / ((a + (index - 1)) * (a + index))

    return np.log(a) + _log_fraction(numerator)


def _beta_fraction(a: Array, b: Array, w: Array) -> Array:
    return _lower_fraction(a, lambda m: (a + b + m) * w, lambda m: (b - m) * w)


def _gamma_lower_fraction(k: Array, u: Array) -> Array:
    return _lower_fraction(k, lambda m: u, lambda m: u)


def _gamma_upper_fraction(k: Array, t: Array) -> Array:
    inverse = np.exp(-t)
    return t + _log_fraction(lambda i: ((i + 1) // 2 - (k if i % 2 else 0.0)) * inverse)


class _Incomplete(DensityStep):
    """Joins SciPy's values in the body to the continued fractions in the tails."""

    def _tails(self) -> tuple[Array, Array, Array, Array]:
        """F, S, and where each needs its fraction."""
        raise NotImplementedError

    def _fraction(self, upper: bool, where: Array) -> Array:
        """log(density / tail) at the chosen points."""
        raise NotImplementedError

    @lazy
    def _value_and_log_slope(self) -> tuple[Array, Array]:
        cdf, sf, deep_lower, deep_upper = self._tails()
        density = self.log_density()
        log_cdf, log_sf = np.log(cdf), np.log(sf)
        value, log_slope = log_cdf - log_sf, density - log_cdf - log_sf
        for upper, where in ((False, deep_lower), (True, deep_upper)):
            if where.any():
                fraction = self._fraction(upper, where)
                log_tail = np.where(np.isinf(fraction), -np.inf, density[where] - fraction)
                log_rest = np.log(-np.expm1(log_tail))
                value[where] = log_rest - log_tail if upper else log_tail - log_rest
                log_slope[where] = fraction - log_rest
        return value, log_slope

    @lazy
    def value(self) -> Array:
        return self._value_and_log_slope[0]

    @lazy
    def log_slope(self) -> Array:
        return self._value_and_log_slope[1]


class Beta(_Incomplete):
    """F → I_F(a, b)."""

    def log_density(self) -> Array:
        a, b = self.params
        return a * self.at.log_cdf + b * self.at.log_sf - special.betaln(a, b)

    def density_slope(self) -> Array:
        a, b = self.params
        return a * self.at.sf - b * self.at.cdf

    def density_partials(self) -> Partials:
        a, b = self.params
        both = special.digamma(a + b)
        return (
            a * (self.at.log_cdf + (both - special.digamma(a))),
            b * (self.at.log_sf + (both - special.digamma(b))),
        )

    def _tails(self) -> tuple[Array, Array, Array, Array]:
        a, b, z = np.broadcast_arrays(*self.params, self.at.z)
        # Only the smaller of F and S is known to full precision, so it is the argument.
        left = z <= 0
        near_shape, far_shape = np.where(left, a, b), np.where(left, b, a)
        smaller = np.where(left, self.at.cdf, self.at.sf)
        near = special.betainc(near_shape, far_shape, smaller)
        far = 1.0 - near
        lossy = near > 0.99
        far[lossy] = special.betaincc(near_shape[lossy], far_shape[lossy], smaller[lossy])
        cdf, sf = np.where(left, near, far), np.where(left, far, near)
        return cdf, sf, (cdf < DEEP_TAIL) | (z < FLOOR), (sf < DEEP_TAIL) | (z > -FLOOR)

    def _fraction(self, upper: bool, where: Array) -> Array:
        a, b, cdf, sf = (
            v[where] for v in np.broadcast_arrays(*self.params, self.at.cdf, self.at.sf)
        )
        return _beta_fraction(b, a, sf) if upper else _beta_fraction(a, b, cdf)

    @staticmethod
    def asymptotes(*params: Real) -> Asymptotes:
        a, b = params
        log_beta = special.betaln(a, b)
        return (a, np.log(a) + log_beta), (b, np.log(b) + log_beta)


class Gamma(_Incomplete):
    """log u → log-odds of P(k, u)."""

    @lazy
    def _centred(self) -> Array:
        return self.at.z - np.log(self.params[0])

    def log_density(self) -> Array:
        (k,) = self.params
        # Written about the mode, with Stirling's series, so that a large shape cancels nothing.
        stirling = 0.5 * np.log(k / (2 * np.pi)) - (1 / 12 - 1 / (360 * k * k)) / k
        peak = np.where(k > 500, stirling, k * np.log(k) - k - special.gammaln(k))
        s = np.minimum(self._centred, 1e3)
        return k * (s - np.expm1(s)) + peak

    def density_slope(self) -> Array:
        return -self.params[0] * np.expm1(self._centred)

    def density_partials(self) -> Partials:
        (k,) = self.params
        gap = np.where(k > 1e4, (0.5 + 1 / (12 * k)) / k, np.log(k) - special.digamma(k))
        return (k * (self._centred + gap),)

    def _tails(self) -> tuple[Array, Array, Array, Array]:
        u = np.exp(self.at.z)
        cdf, sf = special.gammainc(self.params[0], u), special.gammaincc(self.params[0], u)
        return cdf, sf, (cdf < DEEP_TAIL) | (self.at.z < FLOOR), sf < DEEP_TAIL

    def _fraction(self, upper: bool, where: Array) -> Array:
        k, t = (v[where] for v in np.broadcast_arrays(self.params[0], self.at.z))
        return _gamma_upper_fraction(k, t) if upper else _gamma_lower_fraction(k, np.exp(t))
