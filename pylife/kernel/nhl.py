"""Hashempour and Alizadeh's extension of the half-logistic law as a step."""

import numpy as np

from pylife.arrays import Array, Real
from pylife.kernel.lazy import lazy
from pylife.kernel.odds import FLOOR, Odds
from pylife.kernel.step import Partials, Step


class NewHalfLogistic(Step):
    """log x → log-odds of F = (1 − exp(−βx)) / (1 + exp(−x))^α."""

    def __init__(self, at: Odds, *params: Real) -> None:
        super().__init__(at, *params)
        alpha, beta = params
        t = at.z
        x = np.exp(t)
        self._below: Real = 0.0
        self._beyond: Real = 0.0
        fast, slow = beta * x, x
        if not (np.min(t, initial=0.0) > FLOOR and np.max(x, initial=0.0) < -FLOOR):
            # Far out, S is linear in exp(−βx) and exp(−x), so a common factor can go into logs.
            self._below = np.minimum(t - FLOOR, 0.0)
            x = np.exp(np.clip(t, FLOOR, 690.0))
            rate = np.minimum(beta, 1.0)
            kept = np.minimum(rate * x, -FLOOR)
            self._beyond = np.maximum(rate * np.exp(t) + FLOOR, 0.0)
            fast, slow = kept + (beta - rate) * x, kept + (1.0 - rate) * x
        decay, slow_decay, rise = np.exp(-fast), np.exp(-slow), -np.expm1(-fast)
        self._x = x
        self._logistic = 1.0 + slow_decay
        self._ratio = beta * x / rise
        self._alpha_part = alpha * np.log1p(slow_decay)
        self._minus_log_cdf = np.log1p(decay / rise) + self._alpha_part
        # d log F / d log x is the sum of these two.
        self._beta_rate = self._ratio * decay
        self._rate = self._beta_rate + alpha * x * slow_decay / self._logistic

    @lazy
    def _sf(self) -> Array:
        return -np.expm1(-self._minus_log_cdf)

    @lazy
    def value(self) -> Array:
        return (self._below + self._beyond) - self._minus_log_cdf - np.log(self._sf)

    @lazy
    def slope(self) -> Array:
        return self._rate / self._sf

    def value_partials(self) -> Partials:
        return -self._alpha_part / self._sf, self._beta_rate / self._sf

    @lazy
    def _log_rate_partials(self) -> Partials:
        share = self._beta_rate / self._rate
        return 1.0 - share, share * (1.0 - self._ratio)

    def bend(self) -> Array:
        by_alpha, by_beta = self._log_rate_partials
        return by_beta + by_alpha * (1.0 - self._x / self._logistic) + (1.0 - self._sf) * self.slope

    def log_slope_partials(self) -> Partials:
        pairs = zip(self._log_rate_partials, self.value_partials(), strict=True)
        return tuple(by_rate + (1.0 - self._sf) * by_value for by_rate, by_value in pairs)

    def log_density(self) -> Array:
        return np.log(self._rate) - self._minus_log_cdf + (self._below - self._beyond)

    def density_partials(self) -> Partials:
        by_alpha, by_beta = self._log_rate_partials
        return by_alpha - self._alpha_part, by_beta + self._beta_rate
