"""Checking a paper's list of the shapes that its hazard can take."""

from collections.abc import Sequence

import numpy as np

import pylife
from reproductions.engine.verdicts import Claim, overall

GRID = np.array([0.2, 0.7, 1.0, 1.5, 2.5, 8.0])


def hazard_claim(model: str, varied: Sequence[str], claimed: Sequence[str], **held: float) -> Claim:
    """Look for each claimed shape with the `varied` parameters on a grid."""
    values = dict(
        zip(varied, (axis.ravel() for axis in np.meshgrid(*[GRID] * len(varied))), strict=True)
    )
    seen = sorted(set(pylife.model(model)(**values, **held).hazard_shape()))
    absent = [shape for shape in claimed if shape not in seen]
    evidence = (
        f"With {', '.join(varied)} each from {GRID[0]:g} to {GRID[-1]:g}, the hazard is "
        f"{', '.join(seen)}."
    )
    evidence += f" Not found there: {', '.join(absent)}." if absent else ""
    return Claim(
        f"The hazard can be {', '.join(claimed)}",
        overall(shape in seen or None for shape in claimed),
        evidence,
    )
