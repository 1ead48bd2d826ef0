"""The tails of a law that does not declare them, read off its chain far out."""

import numpy as np

from pylife.families.structure import Structure
from pylife.families.tails import Tail
from pylife.kernel.chain import Params, Trace, invert
from pylife.kernel.odds import Odds

# Minus the log of the tail's probability at the furthest of three points, and the tolerance there.
# The first is enough for most power laws, and rounding is slight. The last leaves only the leading term.
DEPTHS = ((600.0, 1e-10), (1e7, 1e-5), (1e14, 1e-5))


def measured_tail(structure: Structure, params: Params, side: int) -> Tail | None:
    """The left (−1) or right (1) one. None for a batch of laws, and for functions that underflow."""
    if any(map(np.ndim, params.values())) or any(each.step.is_supplied for each in structure.links):
        return None
    domain, links = structure.baseline.domain, structure.careful_links[structure.offsets :]
    whole_line, width = domain.unbounded and not structure.offsets, domain.high - domain.low
    for depth, tolerance in DEPTHS:
        w = depth / np.array([4.0, 2.0, 1.0])
        t = side * invert(links, side * w, params)
        if np.isinf(t).any() and not whole_line:
            return Tail("lognormal", 1.0, 0.0)
        if not np.allclose(Trace(links, Odds(side * t), params).odds.z, side * w, rtol=1e-3):
            return None
        log_y = np.log(t) if whole_line else t - np.log(width if width < np.inf else 1.0)
        # As w doubles, each stride of log y is twice the last for a power law.
        strides = np.diff(log_y)
        if abs(strides[1] / strides[0] - 2) < tolerance:
            rate = (w[2] - w[1]) / strides[1]
            drift = rate * strides[0] - (w[1] - w[0])
            # A factor such as log y leaves no constant.
            constant = rate * log_y[2] - w[2] if abs(drift) < 1e-3 else drift * np.inf
            return Tail("power", _tidy(rate, tolerance), log_constant=constant)
    growth = strides[1] / strides[0]
    if growth > 1 + 1e-3:
        power = 1 / np.log2(growth)
        return Tail("lognormal", w[2] / log_y[2] ** power, power)
    if not growth > 1 - 1e-3:
        return Tail("exponential", 1.0, np.inf)
    # On the whole line, differences leave out the location.
    power = _tidy(
        1 / np.log2(np.diff(t)[1] / np.diff(t)[0]) if whole_line else np.log(2) / strides[1], 1e-6
    )
    return Tail("exponential", (w[2] - w[1]) / np.diff(np.exp(power * log_y))[1], power)


def _tidy(exponent: float, tolerance: float) -> float:
    """Limits change their kind at exactly 1."""
    return 1.0 if abs(exponent - 1) < tolerance else float(exponent)
