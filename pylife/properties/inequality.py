"""Lorenz and Bonferroni curves."""

import numpy as np

from pylife.arrays import Real
from pylife.families.law import logit
from pylife.properties.expectation import elementwise
from pylife.properties.moments import Moments


class Inequality(Moments):
    def lorenz(self, p: Real) -> Real:
        """The share of the mean held by the lowest fraction `p`; ``nan`` if the mean is infinite."""
        return np.multiply(p, self.bonferroni(p))

    @elementwise
    def bonferroni(self, p: Real) -> Real:
        """The mean of the lowest fraction `p` over the whole mean."""
        z, log_mean = float(logit(p)), self._log_moment(1)
        if log_mean == np.inf:
            return np.nan
        log_part = self._log_moment(1, below=z) if p else np.log(self._lower)
        return float(np.exp(log_part - log_mean))
