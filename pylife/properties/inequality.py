"""Lorenz and Bonferroni curves."""

import numpy as np

from pylife.arrays import Real
from pylife.families.law import Law, logit
from pylife.properties.expectation import check_continuous, elementwise
from pylife.properties.moments import log_moment


def lorenz(law: Law, p: Real) -> Real:
    return np.multiply(p, bonferroni(law, p))


@elementwise
def bonferroni(law: Law, p: Real) -> Real:
    check_continuous(law, "The Lorenz curve")
    if law.lower < 0:
        raise ValueError(f"{law!r} takes negative values, so it has no Lorenz curve.")
    z, log_mean = float(logit(p)), log_moment(law, 1)
    if log_mean == np.inf:
        return np.nan
    log_part = log_moment(law, 1, below=z) if p else np.log(law.lower)
    return float(np.exp(log_part - log_mean))
