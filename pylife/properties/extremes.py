"""The limiting laws of a sample's largest and smallest value."""

from typing import NamedTuple

import numpy as np

from pylife.arrays import Real
from pylife.families.law import Law


class Norming(NamedTuple):
    """(extreme − location) / scale tends to the law named by `domain`, with this exponent.

    For maxima that is exp(−exp(−y)) (``gumbel``) or exp(−y^−exponent) (``frechet``). For minima it is
    1 − exp(−exp(y)) (``gumbel``) or 1 − exp(−y^exponent) (``weibull``). Gumbel limits have none.
    """

    domain: str
    location: Real
    scale: Real
    exponent: Real | None


class Extremes(Law):
    def maximum_norming(self, n: Real) -> Norming:
        """The norming constants of the largest of `n` values."""
        right, typical = self.tails()[1], self.isf(_one_in(n))
        if right.kind == "power":
            return Norming("frechet", 0.0, typical, right.rate)
        return Norming("gumbel", typical, 1 / self.hazard(typical), None)

    def minimum_norming(self, n: Real) -> Norming:
        """The norming constants of the smallest of `n` values."""
        left, typical = self.tails()[0], self.ppf(_one_in(n))
        if left.kind == "power":
            return Norming("weibull", self._lower, typical - self._lower, left.rate)
        return Norming("gumbel", typical, _one_in(n) / self.pdf(typical), None)


def _one_in(n: Real) -> Real:
    if not np.all(np.asarray(n) > 1):
        raise ValueError(f"n must be more than 1, not {n}.")
    return 1 / np.asarray(n, dtype=float)
