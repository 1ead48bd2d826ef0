"""Expectations under a law of counts, as sums."""

from collections.abc import Callable

import numpy as np

from pylife.arrays import Array, Real
from pylife.families.count_law import SAME_ODDS
from pylife.families.law import Law
from pylife.graph.integrals import integrated
from pylife.graph.signed import Signed, total
from pylife.kernel.odds import Odds

# The tails beyond these log-odds are left out. After so many terms, the rest is an integral.
DEEP, MAX_COUNTS = 60.0, 100_000
# From some counts and the logs of their probabilities: the log of a function's size, and its sign.
OfCounts = Callable[[Array, Array], tuple[Array, Real]]


def over_counts(law: Law, function: OfCounts, above: float, below: float) -> tuple[float, float]:
    """The log and sign of the expectation, given that the log-odds are above or below a value."""

    def terms(counts: Array) -> tuple[Array, Array]:
        masses = law.logpdf(counts)
        logs, signs = function(counts, masses)
        return np.where(masses > -np.inf, logs + masses, -np.inf), signs * np.ones(counts.shape)

    beyond = above + 10 * SAME_ODDS * (1 + abs(above)) if above > -np.inf else -DEEP
    start, last = law.quantile(beyond), law.quantile(below)
    logs, signs, size = np.array([-np.inf]), np.ones(1), 64
    while start <= last and start < np.inf:
        if len(logs) > MAX_COUNTS:
            rest = _integral(terms, start - 0.5, last + 0.5)
            logs, signs = np.r_[logs, rest.log], np.r_[signs, rest.sign]
            break
        counts = np.arange(start, min(start + size, last + 1))
        own, sign = terms(counts)
        logs, signs = np.r_[logs, own], np.r_[signs, sign]
        # The last term alone would overlook a second mode further on.
        left = own[-1] - law.logpdf(counts[-1]) + law.logsf(counts[-1])
        if left < logs.max() - DEEP or law.logsf(counts[-1]) == -np.inf:
            break
        start, size = start + size, 2 * size
    found = total(logs, signs)
    if np.isnan(found.log):
        raise ArithmeticError(f"A sum over the counts of {law!r} could not be computed.")
    return float(found.log - Odds(np.array([above, -below])).log_sf.sum()), float(found.sign)


def _integral(terms: Callable[[Array], tuple[Array, Array]], low: float, high: float) -> Signed:
    """That of the terms, whose logs are joined by a parabola through each three neighbours."""

    def smooth(at: Signed, _: Array) -> Signed:
        nearest = np.round(np.minimum(at.value, 1e300))
        (before, _), (here, sign), (after, _) = (terms(nearest + each) for each in (-1, 0, 1))
        share = at.value - nearest
        bend = share * (after - before + share * (after - 2 * here + before)) / 2
        return Signed.from_log(
            np.where(at.value < 1e300, here + np.nan_to_num(bend), -np.inf), sign
        )

    return integrated(smooth, np.array([low]), np.array([high]))
