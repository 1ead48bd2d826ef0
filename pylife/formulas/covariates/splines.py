"""The natural cubic spline, in the basis that R's ns() documents: B-splines, straight beyond the ends."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.interpolate import BSpline

from pylife.arrays import Array


def natural_spline(
    x: Array,
    df: int = 1,
    knots: Sequence[float] | None = None,
    lower_bound: float | None = None,
    upper_bound: float | None = None,
    *,
    _state: dict[str, Any],
) -> Array:
    """Its columns. `_state` keeps the knots, which by default are quantiles of the first values given."""
    if not _state:
        low = x.min() if lower_bound is None else lower_bound
        high = x.max() if upper_bound is None else upper_bound
        if knots is None:
            knots = np.quantile(x[(x >= low) & (x <= high)], np.arange(1, df) / df).tolist()
        if not (np.diff([low, *knots, high]) > 0).all():
            raise ValueError(
                "some of its knots coincide. Give a smaller df, or the knots themselves."
            )
        _state["knots"] = np.r_[[low] * 4, knots, [high] * 4]
    places = _state["knots"]
    # The first B-spline is left out, since the intercept stands for it.
    splines, ends = BSpline(places, np.eye(len(places) - 4)[:, 1:], 3), places[[0, -1]]
    inside = np.clip(x, *ends)
    columns = splines(inside) + (x - inside)[:, None] * splines(inside, 1)
    unbent = np.linalg.qr(splines(ends, 2).T, mode="complete").Q[:, 2:]
    return columns @ unbent
