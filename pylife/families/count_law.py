"""The pointwise functions of a law of counts. A count is the whole part of the chain's lifetime."""

from functools import cached_property

import numpy as np

from pylife.arrays import Array, Real
from pylife.families.law import Law, quiet
from pylife.families.structure import Structure
from pylife.kernel.chain import Params
from pylife.kernel.odds import Odds

# A probability this near to a count's cdf, in log-odds, is taken to be that cdf.
SAME_ODDS = 1e-12
# Where the log-odds change by less than this share of their size, their difference has few digits.
NARROW = 1e-5


class CountLaw(Law):
    """Here `pdf` is the probability of a count, and `hazard` that given no smaller one."""

    @cached_property
    def continuous(self) -> Law:
        return Law(self.structure, self.params)

    @quiet
    def odds(self, x: Real) -> Odds:
        ends = np.floor(self._batch(x)) + 1
        # Zero inflation puts probability at the very start of the chain's support.
        return Odds(np.where(ends > self.structure.lowest, self.continuous.odds(ends).z, -np.inf))

    @quiet
    def logpdf(self, x: Real) -> Real:
        counts = self._batch(x)
        at_atom = self.structure.has_atom and (counts <= self.structure.lowest).any()
        if self.structure.is_stepwise and not at_atom:
            masses = self.continuous.logpdf(counts + 0.5)
        else:
            masses = self._log_masses(counts)[0]
        return self._shaped(self._with_possible(counts, masses), x)

    @quiet
    def log_hazard(self, x: Real) -> Real:
        counts = self._batch(x)
        return self._shaped(self._with_possible(counts, self._log_masses(counts)[1]), x)

    def _log_masses(self, counts: Array) -> tuple[Array, Array]:
        """The log of each count's probability, and of its hazard."""
        below, upto = self.odds(counts - 1), self.odds(counts)
        gap = np.where(below.z == upto.z, 0.0, upto.z - below.z)
        hazard = upto.log_cdf + np.log(-np.expm1(-gap))
        mass = hazard + below.log_sf
        is_narrow = (gap < NARROW * (1 + np.abs(upto.z))) | self.structure.is_stepwise
        if (by_density := is_narrow & (counts > self.structure.lowest)).any():
            # Gauss's rule of two points, which is exact for a stepwise density.
            inside = (self.continuous.logpdf(counts + 0.5 + side / np.sqrt(12)) for side in (-1, 1))
            mass = np.where(by_density, np.logaddexp(*inside) - np.log(2), mass)
            hazard = np.where(by_density & (gap < NARROW), mass - below.log_sf, hazard)
        return mass, np.where(below.z == np.inf, 0.0, hazard)

    def _with_possible(self, counts: Array, logs: Array) -> Array:
        return np.where(np.isinf(counts) | (counts % 1 > 0), -np.inf, logs)

    def support(self) -> tuple[Real, Real]:
        low, high = self.continuous.support()
        return np.floor(low), np.ceil(high) - 1

    @quiet
    def quantile(self, z: Real) -> Real:
        """The least count whose cdf reaches these log-odds."""
        goal = self._batch(z)
        counts = np.maximum(np.ceil(self.continuous.quantile(goal)) - 1, self.lower)
        # Where the quantile is a whole number, its rounding error must not decide the count.
        reached = self.odds(counts - 1).z >= goal - SAME_ODDS * (1 + np.abs(goal))
        return self._shaped(counts - (reached & np.isfinite(goal) & (counts > self.lower)), z)


def law_of(structure: Structure, params: Params) -> Law:
    return (CountLaw if structure.is_discrete else Law)(structure, params)
