"""Parameter-free steps, most of them from t = log u to the log-odds of a standard law of u."""

import numpy as np
from scipy import special

from pylife.arrays import Array, Real
from pylife.kernel.lazy import lazy
from pylife.kernel.odds import FLOOR, TINY, Odds
from pylife.kernel.step import Step

ROOT_TWO = float(np.sqrt(2.0))
LOG_HALF_NORMAL_PEAK = float(0.5 * np.log(2.0 / np.pi))
LOG_TWO = float(np.log(2.0))


class Exponential(Step):
    """S = exp(−u)."""

    @lazy
    def _t(self) -> Array:
        return np.maximum(self.at.z, FLOOR)

    @lazy
    def _u(self) -> Array:
        return np.exp(self._t)

    @lazy
    def log_slope(self) -> Array:
        return self._t - np.log(-np.expm1(-self._u))

    @lazy
    def value(self) -> Array:
        overflowed = np.isposinf(self.at.z)
        return np.where(overflowed, np.inf, self._u + (self.at.z - self.log_slope))

    def bend(self) -> Array:
        return 1.0 - np.exp(self.log_slope - self._u)

    def log_density(self) -> Array:
        return self.at.z - self._u

    def density_slope(self) -> Array:
        return 1.0 - self._u

    @classmethod
    def invert(cls, target: Odds, *params: Real) -> Array:
        return np.log(np.maximum(-target.log_sf, TINY)) + np.minimum(target.z - FLOOR, 0.0)


class HalfNormal(Step):
    """F = erf(u/√2)."""

    @lazy
    def _parts(self) -> tuple[Array, Array, Array, Array]:
        """u²/2, log erfcx(u/√2), log S and log F."""
        t = self.at.z
        v = np.exp(np.minimum(t, 700.0)) * (1 / ROOT_TWO)
        half_square = v * v
        # erfc takes half the time of erfcx, which is needed only where S nears underflow.
        sf = special.erfc(v)
        log_sf, log_cdf = np.log(sf), np.log1p(-sf)
        log_mills = log_sf + half_square
        if (far := v > 6).any():
            log_mills[far] = np.log(special.erfcx(v[far]))
            log_sf[far] = log_mills[far] - half_square[far]
        # 1 − S has lost digits where u is small; there the series of erf is exact to rounding.
        small = v < 0.02
        if small.any():
            s = half_square[small]
            series = np.log1p(s * (-1 / 3 + s * (1 / 10 - s / 42)))
            log_cdf[small] = t[small] + LOG_HALF_NORMAL_PEAK + series
            log_sf[small] = np.log1p(-np.exp(log_cdf[small]))
        return half_square, log_mills, log_sf, log_cdf

    @lazy
    def out(self) -> Odds:
        _, _, log_sf, log_cdf = self._parts
        return Odds(log_cdf - log_sf, log_cdf=log_cdf, log_sf=log_sf)

    @lazy
    def value(self) -> Array:
        return self.out.z

    @lazy
    def log_slope(self) -> Array:
        _, log_mills, _, log_cdf = self._parts
        return (self.at.z - log_cdf) + (LOG_HALF_NORMAL_PEAK - log_mills)

    def bend(self) -> Array:
        return 1.0 - 2.0 * self._parts[0] + (self.out.cdf - self.out.sf) * self.slope

    @classmethod
    def invert(cls, target: Odds, *params: Real) -> Array:
        below = np.log(ROOT_TWO * special.erfinv(np.maximum(target.cdf, TINY)))
        above = np.log(-special.ndtri_exp(target.log_sf - LOG_TWO))
        return np.where(target.z < 0, below + np.minimum(target.z - FLOOR, 0.0), above)


class Normal(Step):
    """F = Φ(t)."""

    @lazy
    def _parts(self) -> tuple[Array, Array, Array]:
        """log erfcx(|t|/√2), and the logs of the smaller and the larger of F and S."""
        v = np.abs(self.at.z) / ROOT_TWO
        log_mills = np.log(special.erfcx(v))
        log_tail = log_mills - v * v - LOG_TWO
        return log_mills, log_tail, np.log1p(-np.exp(log_tail))

    @lazy
    def value(self) -> Array:
        _, log_tail, log_body = self._parts
        return np.copysign(log_body - log_tail, self.at.z)

    @lazy
    def log_slope(self) -> Array:
        log_mills, _, log_body = self._parts
        return LOG_HALF_NORMAL_PEAK - log_mills - log_body

    def bend(self) -> Array:
        return -self.at.z - self.out.pull * self.slope

    @classmethod
    def invert(cls, target: Odds, *params: Real) -> Array:
        return np.copysign(special.ndtri_exp(np.minimum(target.log_cdf, target.log_sf)), target.z)


class RootDifference(Step):
    """log u → √u − 1/√u, as in the Birnbaum–Saunders law."""

    @lazy
    def value(self) -> Array:
        return 2.0 * np.sinh(0.5 * self.at.z)

    @lazy
    def slope(self) -> Array:
        return np.cosh(0.5 * self.at.z)

    def bend(self) -> Array:
        return 0.5 * np.tanh(0.5 * self.at.z)

    @classmethod
    def invert(cls, target: Odds, *params: Real) -> Array:
        return 2.0 * np.arcsinh(0.5 * target.z)


class Logarithm(Step):
    """t → log t, for a law that starts at u = 1 and has no mass below it."""

    @lazy
    def value(self) -> Array:
        return np.log(np.maximum(self.at.z, 0.0))

    @lazy
    def slope(self) -> Array:
        return np.where(self.at.z > 0, 1.0 / self.at.z, 0.0)

    @lazy
    def log_slope(self) -> Array:
        return np.where(np.isfinite(self.value), -self.value, -np.inf)

    def bend(self) -> Array:
        return -self.slope

    @classmethod
    def invert(cls, target: Odds, *params: Real) -> Array:
        return np.exp(target.z)
