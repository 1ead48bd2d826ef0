"""Where a search begins, and how far it may go."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pylife.arrays import Array, Real
from pylife.estimation.parameters.space import Space
from pylife.estimation.parameters.symmetry import symmetry_of, typical_size
from pylife.families.ranges import LOG_HUGE
from pylife.optimisation.problem import Box

Bounds = Mapping[str, tuple[float, float]]

# A search begins with the shapes within this factor of 1, and the scale within it of the median or
# anywhere among the data.
REACH = 1e4
# How far below the first failure a law that starts at a parameter must start, in its coordinate.
SUPPORT_MARGIN = 1e-10


class Region(NamedTuple):
    """Limits on the coordinates, each with a row for every sample if there are several.

    Attributes:
        initial: Where the search begins. It is our choice, so an optimum beyond it is followed.
        outermost: How far that goes: as far as doubles, the support and the user's bounds allow.
        support: The limits that the data set, which are infinite for most parameters.
    """

    initial: Box
    outermost: Box
    support: Box

    def holding(self, theta: Array, margin: float) -> "Region":
        """The region with its initial box grown to hold a point, and leave it room to move."""
        low, high = self.initial
        grown = Box(np.minimum(low, theta - margin), np.maximum(high, theta + margin))
        return self._replace(initial=grown.within(self.outermost))


@np.errstate(divide="ignore")
def search_region(
    space: Space, times: Array, first_failure: Real = np.inf, bounds: Bounds | None = None
) -> Region:
    """The region for data whose least, median and greatest are `times`, along its first axis."""
    least, median, greatest = times
    baseline, symmetry, reach = space.structure.baseline, symmetry_of(space), np.log(REACH)
    size = typical_size(space, times)
    # The logs of the smallest, a typical and the largest size in the data.
    logs = np.log([least, median, greatest] if baseline.domain.low >= 0 else [size] * 3)
    shape = (*np.shape(median), len(space.free))
    initial, outermost, support = (
        Box(np.full(shape, -end), np.full(shape, end)) for end in (reach, np.inf, np.inf)
    )

    def limit(box: Box, j: int, low: Real, high: Real) -> None:
        box.low[..., j], box.high[..., j] = low, high

    for j, (name, allowed) in enumerate(space.ranges.items()):
        limit(outermost, j, *allowed.coordinate_limits)
        power = symmetry.powers.get(name)
        if name in space.slopes:
            limit(outermost, j, -LOG_HUGE, LOG_HUGE)
        elif allowed.unbounded and name in space.units:
            centre = median / allowed.unit * (name in (symmetry.location, baseline.threshold))
            limit(initial, j, centre - REACH, centre + REACH)
        elif name == baseline.threshold and space.structure.offsets:
            centre = allowed.place(least)
            limit(initial, j, centre - reach, centre + reach)
        elif power and not power.shapes and (power.additive or not allowed.unbounded):
            ends = power.multiple * (-1 if allowed.high == 0 else 1) * logs
            if name == symmetry.location:
                ends = allowed.place(np.abs([median] * 3))
            limit(
                initial,
                j,
                np.minimum(ends[1] - reach, ends.min(axis=0)),
                np.maximum(ends[1] + reach, ends.max(axis=0)),
            )
            limit(outermost, j, -LOG_HUGE - 15, LOG_HUGE + 15)
        elif allowed.unbounded:
            far = REACH * (np.maximum(size, 1 / size) if name in baseline.rates else 1.0)
            limit(initial, j, -far, far)
        elif power or (name in baseline.rates and not symmetry.powers):
            # A rate is like the median to the power of a shape, which is not yet known.
            far = np.minimum(reach + 50 * np.abs(logs[1]), 300)
            limit(initial, j, -far, far)
        if bounds and name in bounds:
            for box in (initial, outermost):
                limit(
                    box,
                    j,
                    *np.clip(
                        allowed.to_coordinate(np.array(bounds[name])), *allowed.coordinate_limits
                    ),
                )
        if name == baseline.threshold:
            first = allowed.place(first_failure)
            support.high[..., j] = first - np.maximum(
                SUPPORT_MARGIN, 1e-14 * np.minimum(np.abs(first), 1e300)
            )
    outermost = outermost.within(support)
    return Region(initial.within(outermost), outermost, support)
