"""Survival curves that assume no model."""

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import Sample


def has_kaplan_meier(sample: Sample) -> bool:
    return set(sample.kinds) <= {"exact", "right"}


def kaplan_meier(sample: Sample) -> tuple[Array, Array]:
    """The distinct failure times, and the product-limit survival just after each.

    SciPy's `ecdf` takes neither counts nor late entry.
    """
    if not has_kaplan_meier(sample):
        raise ValueError("The Kaplan–Meier curve is not defined under left or interval censoring.")
    failed = (sample.lower == sample.upper) & (sample.weights > 0)
    times, index = np.unique(sample.lower[failed], return_inverse=True)
    failures = np.bincount(index, sample.weights[failed], len(times))
    at_risk = _not_before(times, sample.lower, sample.weights)
    if sample.entry is not None:
        at_risk -= _not_before(times, sample.entry, sample.weights)
    return times, np.cumprod(1 - failures / at_risk)


def _not_before(times: Array, values: Array, weights: Array) -> Array:
    order = np.argsort(values)
    remaining = np.r_[np.cumsum(weights[order][::-1])[::-1], 0.0]
    return remaining[np.searchsorted(values[order], times)]
