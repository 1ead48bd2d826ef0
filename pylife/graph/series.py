"""Many sums of many terms at once, which may be infinite series.

A sum that diverges is infinite. One that converges too slowly for these limits, or whose terms cancel
to within their rounding errors, is NaN.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import comb

from pylife.arrays import Array
from pylife.graph.signed import Signed, total

# The terms at some values of the index, with a row for each of the sums that are numbered.
Terms = Callable[[Signed, Array], Signed]
# This many terms are added one by one, in blocks that double in length.
FIRST_BLOCK, MAX_TERMS = 32, 8192
# The log of a share of a sum that is below its rounding error, and of the most that may cancel.
NEGLIGIBLE, CANCELLED = -40.0, 16.0
# A long smooth sum has this many terms added at either end, and is integrated between them.
END_TERMS, PANELS, BEND = 48, 64, 12
# The partial sums of a slowly alternating series are averaged this many times (Euler's method).
AVERAGED = 24
# Terms at which a series is tested for divergence. Its panels end at the last.
_FAR = np.array([1e150, 1e225, 5e299])
# The log of the share of a sum by which two estimates of its remainder may differ.
DOUBT = -23.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
# Euler and Maclaurin's correction of the midpoint rule, by central differences across the junction.
_JUNCTION = np.array([-367, 4691, -52558, 52558, -4691, 367]) / 967680


def nodes_between(first: Array, last: Array) -> tuple[Array, Array]:
    """Nodes and weights, along a new last axis, that sum a smooth function from `first` to `last`.

    They resolve it near either end, so it must have no narrow peak far from both.
    """
    first, last = first[..., None], np.minimum(last, 1e300)[..., None]
    size, steps = last - first + 1, np.arange(END_TERMS + 3.0)
    is_long = size > 2 * len(steps)
    near = np.r_[np.ones(END_TERMS - 3), np.r_[1, 1, 1, 0, 0, 0] + _JUNCTION]
    # The panels lengthen geometrically from either end to the middle.
    start = END_TERMS - 0.5
    growth = np.log(np.maximum(size - 1, 2 * start) / 2 / start) / PANELS
    growth, bend = np.minimum(growth, np.log(2.0)), np.maximum(growth - np.log(2.0), 0.0) * PANELS
    place = (np.arange(PANELS)[:, None] + (_NODES + 1) / 2).ravel()
    # In a very long sum the last panels lengthen faster still, which suits a power law.
    offsets = start * np.exp(growth * place + bend * (place / PANELS) ** BEND)
    speed = growth + bend * BEND / PANELS * (place / PANELS) ** (BEND - 1)
    spread = is_long * offsets * speed * np.tile(_WEIGHTS / 2, PANELS)
    ends = np.where(is_long, near, steps < size), np.where(is_long, near, steps < size - len(steps))
    nodes = first + steps, first + offsets, last - steps, last - offsets
    # Towards infinity there is no second end.
    weights = ends[0], spread, ends[1] * (last < 1e300), spread * (last < 1e300)
    return np.clip(np.concatenate(nodes, axis=-1), first, last), np.concatenate(weights, axis=-1)


def summed(terms: Terms, first: Array, last: Array) -> Signed:
    """The sum for each of some pairs of limits, which are whole numbers or infinite."""
    size = len(first)
    log, sign, gross = np.full(size, -np.inf), np.ones(size), np.full(size, -np.inf)
    rows, done, length = np.flatnonzero(first <= last), 0, FIRST_BLOCK
    while rows.size:
        index = first[rows, None] + np.arange(done, done + length)
        found = terms(Signed.of(np.minimum(index, last[rows, None])), rows)
        logs = np.where(index <= last[rows, None], found.log, -np.inf)
        signs = np.broadcast_to(found.sign, logs.shape)
        _, log[rows], sign[rows] = total(np.c_[log[rows], logs], np.c_[sign[rows], signs])
        gross[rows] = np.maximum(gross[rows], logs.max(axis=1))
        recent = logs[:, -8:].max(axis=1)
        is_spent = (recent < gross[rows] + NEGLIGIBLE - CANCELLED) & (
            recent <= logs[:, :-8].max(axis=1)
        )
        going = (index[:, -1] < last[rows]) & ~is_spent & (log[rows] < np.inf)
        done, length, rows = done + length, done + length, rows[going]
        if done >= MAX_TERMS and rows.size:
            rest = _rest(terms, rows, first[rows] + done, last[rows], logs[going], signs[going])
            _, log[rows], sign[rows] = total(
                np.c_[log[rows], rest.log], np.c_[sign[rows], rest.sign]
            )
            break
    # Terms that cancel exactly, as those of (1 − 1)^n do, leave no digits to doubt.
    is_lost = (log < gross - CANCELLED) & (log > -np.inf)
    return Signed.from_log(np.where(is_lost | np.isnan(first + last), np.nan, log), sign)


def _rest(
    terms: Terms, rows: Array, first: Array, last: Array, logs: Array, signs: Array
) -> Signed:
    """What remains of some slow sums, given the logs and signs of the terms before it."""
    alternates = (signs[:, 1:] != signs[:, :-1]).all(axis=1) & (last == np.inf)
    is_smooth = (signs == signs[:, :1]).all(axis=1)
    nodes, weights = nodes_between(first, last)
    # An alternating term is not defined between whole numbers, and its average needs only a few.
    shares = np.zeros(nodes.shape[1])
    shares[:AVERAGED] = 1 - np.cumsum(comb(AVERAGED, np.arange(AVERAGED))) / 2.0**AVERAGED
    weights = np.where(alternates[:, None], shares, weights)
    found = terms(Signed.of(nodes), rows)
    weighted = np.where(weights != 0, found.log + np.log(np.abs(weights)), -np.inf)
    rest = total(weighted, found.sign * np.sign(weights))
    # The panels end where a power law's remainder is that of its integral.
    probes = np.broadcast_to(terms(Signed.of(_FAR[None]), rows).log, (len(rows), len(_FAR)))
    earlier, power = (-np.diff(probes) / np.diff(np.log(_FAR))).T
    beyond = probes[:, -1] + np.log(_FAR[-1]) - np.log(power - 1)
    beyond = np.where(is_smooth & (last == np.inf), beyond, np.nan)
    is_doubtful = beyond + np.log(np.abs((power - earlier) / (power - 1))) > rest.log + DOUBT
    log = np.logaddexp(rest.log, np.nan_to_num(beyond, nan=-np.inf))
    diverges = (last == np.inf) & (power <= np.where(alternates, 0.0, 1.0) + 1e-9)
    diverges |= (last == np.inf) & (probes[:, -1] == np.inf)
    # Terms that still rise steeply come to a peak that is too narrow for the panels.
    is_steep = logs[:, -1] > logs[:, 0] + 20
    is_known = (alternates | is_smooth) & ~is_steep & ~is_doubtful
    return Signed.from_log(np.where(diverges, np.inf, np.where(is_known, log, np.nan)), rest.sign)
