"""Keeping only the optima that are confirmed, and searching a smaller region where the best is not."""

from collections.abc import Mapping

import numpy as np

from pylife.arrays import Array
from pylife.estimation.maxima.confirmation import confirmed_values
from pylife.estimation.maxima.search import WORTH_MOVING, find_optima
from pylife.estimation.parameters.region import Region
from pylife.estimation.problem import FitProblem
from pylife.optimisation.optima import SAME_VALUE, Kind, Optima

# Each retreat keeps this share of the way from the region's centre to the point that failed.
SHARES = (0.98, 0.75, 0.6, 0.5, 0.5, 0.5)


def confirmed_optima(problem: FitProblem, start: Mapping[str, float]) -> Optima:
    """The optima that the search finds, best first, with the values that a second evaluation gives.

    If no point at all is confirmed, the result is one unconverged point with the value ``inf``.
    """
    kept: Optima | None = None
    for attempt, share in enumerate(SHARES):
        found = find_optima(problem, start)
        found.value = found.value + problem.objective.offset
        # Of the unconverged points, only the best can be reported.
        found = found.take((found.kind != Kind.UNRESOLVED) | (np.arange(len(found.kind)) == 0))
        if found.value[0] == np.inf and kept is None:
            return found
        claimed, found.value = found.value, confirmed_values(problem, found.theta, found.value)
        failed = np.flatnonzero(np.isnan(found.value))
        if kept is None and not failed.size:
            return _short_of_stall(problem, start, found) or found
        # Losing an interior optimum may change the answer, even if it was not the highest point.
        found.retreated |= attempt > 0 or (found.kind[failed] == Kind.INTERIOR).any()
        found.retreated[failed] = True
        found.value[failed], found.kind[failed] = np.inf, Kind.UNRESOLVED
        kept = (kept.joined(found) if kept else found).distinct()
        if not failed.size or claimed[failed[0]] > kept.value[0] - SAME_VALUE:
            break
        problem = problem.within(_short_of(problem.region, found.theta[failed[0]], share))
    assert kept
    return kept


def _short_of_stall(
    problem: FitProblem, start: Mapping[str, float], found: Optima
) -> Optima | None:
    """The edge that a search was heading for, if rounding error stopped it on the way.

    That edge must be as good as the point at which the search stalled.
    """
    if (found.kind != Kind.UNRESOLVED).any():
        return None
    for share in SHARES[1:4]:
        nearer = problem.within(_short_of(problem.region, found.theta[0], share))
        edge = find_optima(nearer, start).take(np.array([0]))
        edge.value = confirmed_values(nearer, edge.theta, edge.value + nearer.objective.offset)
        if edge.kind[0] == Kind.EDGE and edge.value[0] < found.value[0] + WORTH_MOVING:
            edge.retreated[:] = True
            return edge
    return None


def _short_of(region: Region, theta: Array, share: float) -> Region:
    """The region shrunk about its centre, so that it ends before a point."""
    low, high = region.initial
    reach = np.abs(2 * theta - low - high) / np.maximum(high - low, 1.0)
    outermost = region.initial.widened(share * reach.max(initial=0.0)).within(region.outermost)
    outermost = outermost._replace(high=np.maximum(*outermost))
    return region._replace(initial=region.initial.within(outermost), outermost=outermost)
