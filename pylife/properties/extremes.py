"""The limiting laws of a sample's largest and smallest value."""

from typing import NamedTuple

import numpy as np

from pylife.arrays import Real
from pylife.families.law import Law
from pylife.families.tails import Tail
from pylife.properties.expectation import check_continuous


class Norming(NamedTuple):
    """(extreme − location) / scale tends to the law named by `domain`, with this exponent.

    For maxima that is exp(−exp(−y)) (``gumbel``) or exp(−y^−exponent) (``frechet``). For minima it is
    1 − exp(−exp(y)) (``gumbel``) or 1 − exp(−y^exponent) (``weibull``). Gumbel limits have none.
    A finite upper end, or a heavy lower tail, gives the mirror image of the other kind.
    """

    domain: str
    location: Real
    scale: Real
    exponent: Real | None


def maximum_norming(law: Law, n: Real) -> Norming:
    right, typical = _tail(law, 1), law.isf(_one_in(n))
    if right.kind == "power" and np.all((end := law.support()[1]) < np.inf):
        return Norming("weibull", end, end - typical, right.rate)
    if right.kind == "power":
        return Norming("frechet", 0.0, typical, right.rate)
    return Norming("gumbel", typical, 1 / law.hazard(typical), None)


def minimum_norming(law: Law, n: Real) -> Norming:
    left, typical = _tail(law, -1), law.ppf(_one_in(n))
    if left.kind == "power" and np.all(law.lower == -np.inf):
        return Norming("frechet", 0.0, -typical, left.rate)
    if left.kind == "power":
        return Norming("weibull", law.lower, typical - law.lower, left.rate)
    return Norming("gumbel", typical, _one_in(n) / law.pdf(typical), None)


def _tail(law: Law, side: int) -> Tail:
    check_continuous(law, "The limit of an extreme")
    tail = law.tail(side)
    if tail.kind == "power" and np.any(tail.rate == 0):
        raise ValueError(f"Under {law!r} some units never fail, so the largest value is infinite.")
    if tail.kind == "lognormal" and np.any(tail.power < 1):
        raise ValueError(
            f"That tail of {law!r} is slower than any power, so no norming gives a limit."
        )
    return tail


def _one_in(n: Real) -> Real:
    if not np.all(np.asarray(n) > 1):
        raise ValueError(f"n must be more than 1, not {n}.")
    return 1 / np.asarray(n, dtype=float)
