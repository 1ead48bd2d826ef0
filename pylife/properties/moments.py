"""Moments, their generating function, and measures of shape."""

import numpy as np

from pylife.arrays import Array, Real
from pylife.properties.expectation import (
    Expectations,
    Quantiles,
    elementwise,
    log_distance,
    strictly_below,
)


class Moments(Expectations):
    """A moment that diverges is ``inf``; one that is undefined, such as ∞/∞, is ``nan``."""

    @elementwise
    def moment(self, order: Real) -> Real:
        """E X^order, for any real order."""
        return float(np.exp(self._log_moment(order)))

    def mean(self) -> Real:
        """The mean."""
        return self.moment(1)

    @elementwise
    def var(self) -> Real:
        """The variance."""
        return self.central_moment(2) if self._log_moment(1) < np.inf else np.inf

    def std(self) -> Real:
        """The standard deviation."""
        return np.sqrt(self.var())

    @elementwise
    def central_moment(self, order: Real) -> Real:
        """E (X − mean)^order, for a whole order."""
        size, sign = self._log_central(_whole(order))
        return float(sign * np.exp(size))

    @elementwise
    def skewness(self) -> Real:
        """The third standardised moment."""
        return self._standardised(3)

    @elementwise
    def kurtosis(self, excess: bool = True) -> Real:
        """The fourth standardised moment, less 3 unless `excess` is false."""
        return self._standardised(4) - 3.0 * excess

    def stats(self, moments: str = "mv") -> Real:
        """Mean, variance, skewness and excess kurtosis, chosen by the letters ``mvsk``."""
        methods = {"m": self.mean, "v": self.var, "s": self.skewness, "k": self.kurtosis}
        if not moments or set(moments) - set(methods):
            raise ValueError(f"moments takes letters from 'mvsk', not {moments!r}.")
        values = tuple(method() for letter, method in methods.items() if letter in moments)
        return values if len(values) > 1 else values[0]

    @elementwise
    def factorial_moment(self, order: Real) -> Real:
        """E X(X − 1)…(X − order + 1)."""

        def falling(at: Quantiles) -> tuple[Array, Real]:
            factors = [log_distance(at.log_x, np.log(j)) for j in range(_whole(order))]
            sizes, signs = np.reshape(factors, (-1, 2, *at.log_x.shape)).swapaxes(0, 1)
            return sizes.sum(axis=0), signs.prod(axis=0)

        return self._expect(falling) if self._has_moment(_whole(order)) else np.inf

    @elementwise
    def incomplete_moment(self, order: Real, x: Real) -> Real:
        """The integral of t^order f(t) from 0 to `x`."""
        z = self._z(x)
        return (
            0.0
            if z == -np.inf
            else float(np.exp(self._log_moment(order, below=z) + self.logcdf(x)))
        )

    @elementwise
    def conditional_moment(self, order: Real, x: Real, given: str = "above") -> Real:
        """E(X^order | X > x), or E(X^order | X ≤ x) when `given` is ``"below"``."""
        if given not in ("above", "below"):
            raise ValueError(f"given is 'above' or 'below', not {given!r}.")
        return float(np.exp(self._log_moment(order, **{given: self._condition(x, given)})))

    @elementwise
    def mgf(self, t: Real) -> Real:
        """E exp(tX), which is ``inf`` beyond its radius of convergence."""
        if t == 0:
            return 1.0
        if t > 0 and not self._has_mgf(t):
            return np.inf
        return self._expect(lambda at: (t * np.exp(at.log_x), 1.0))

    def bowley(self) -> Real:
        """Bowley's skewness, from the quartiles."""
        low, middle, high = (self.ppf(k / 4) for k in (1, 2, 3))
        return ((high - middle) - (middle - low)) / (high - low)

    def moors(self) -> Real:
        """Moors's kurtosis, from the octiles."""
        octile = {k: self.ppf(k / 8) for k in (1, 2, 3, 5, 6, 7)}
        return ((octile[7] - octile[5]) + (octile[3] - octile[1])) / (octile[6] - octile[2])

    def _condition(self, x: float, given: str) -> float:
        z = self._z(x)
        if z == (np.inf if given == "above" else -np.inf):
            raise ValueError(f"{self!r} has no probability {given} {x} to condition on.")
        return z

    def _log_moment(self, order: float, above: float = -np.inf, below: float = np.inf) -> float:
        reaches_tail = below == np.inf if order > 0 else above == -np.inf
        if order == 0 or (reaches_tail and not self._has_moment(order)):
            return np.inf if order else 0.0
        return self._log_expect(lambda at: (order * at.log_x, 1.0), above=above, below=below)[0]

    def _log_central(self, order: int) -> tuple[float, float]:
        log_mean = self._log_moment(1)
        if order == 0:
            return 0.0, 1.0
        if log_mean == np.inf:
            return np.nan, 1.0
        if order == 1 or not self._has_moment(order):
            return (-np.inf if order == 1 else np.inf), 1.0

        def deviation(at: Quantiles) -> tuple[Array, Real]:
            size, sign = log_distance(at.log_x, log_mean)
            return order * size, sign**order

        return self._log_expect(deviation)

    def _standardised(self, order: int) -> float:
        size, sign = self._log_central(order)
        if not size < np.inf:
            return np.nan
        return float(sign * np.exp(size - order / 2 * self._log_central(2)[0]))

    def _has_mgf(self, t: float) -> bool:
        tails = self._structure.tails(self.params)
        if tails is None:
            return True
        right = tails[1]
        if right.kind != "exponential" or right.power != 1:
            return right.kind == "exponential" and right.power > 1
        radius = right.rate / self._scale
        inside = strictly_below(t, radius)
        if not inside and not strictly_below(radius, t) and right.log_term < -1:
            raise ArithmeticError(
                f"The mgf is finite at its radius {t}, but is computed only below it."
            )
        return inside


def _whole(order: float) -> int:
    if order < 0 or order != int(order):
        raise ValueError(f"The order must be a whole number from 0 up, not {order}.")
    return int(order)
