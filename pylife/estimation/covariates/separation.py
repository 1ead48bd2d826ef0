"""Coefficients that have no finite estimate, as for a group in which nothing failed.

If they can move so that no failure's law changes while censored rows only become more probable, the
likelihood rises for ever, whatever the model. That is a linear programme, and is settled exactly: a
search would stop wherever the rise fell below its tolerance.
"""

from typing import Any

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import Sample
from pylife.estimation.covariates.basis import basis_of, products

# Ten times the tolerance to which a programme's constraints hold.
MOVED = 1e-6


def separated_rows(design: Array, sample: Sample, columns: Array) -> Array:
    """The rows whose probability the marked coefficients can take to 1, at no cost to the others."""
    sides, counted = _sides(sample), sample.weights > 0
    pinned, separated = counted & (sides == 0), np.zeros(len(design), bool)
    loose = np.flatnonzero(counted & ~pinned)
    if not (loose.size and columns.any()):
        return separated
    if pinned.any():
        directions = basis_of(design[pinned], sample.weights[pinned], columns).null
    else:
        directions = np.eye(len(columns))[:, columns]
    if not directions.size:
        return separated
    gains = _well_scaled(sides[loose, None] * products(design[loose], directions))[0]
    while loose.size:
        move = _programme(-gains.sum(axis=0), gains, 0.0, (-1, 1)).x
        if not (moved := gains @ move > MOVED).any():
            break
        separated[loose[moved]] = True
        loose, gains = loose[~moved], gains[~moved]
    return separated


def limits(design: Array, sample: Sample, separated: Array, directions: Array) -> Array:
    """Where each coefficient goes as `directions` separate those rows: ±inf, or NaN if either way."""
    gains, back = _well_scaled(
        _sides(sample)[separated, None] * products(design[separated], directions)
    )
    ends = np.zeros(len(directions))
    for j in np.flatnonzero(directions.any(axis=1)):
        slope = directions[j] @ back
        ends[j] = np.nan
        for sign in (1, -1):
            least = _programme(sign * slope / np.abs(slope).max(), gains, 1.0, (None, None))
            if least.success and least.fun > MOVED:
                ends[j] = sign * np.inf
    return ends


def _sides(sample: Sample) -> Array:
    """1 where a longer life only makes a row more probable, and −1 where a shorter one does."""
    return (sample.upper == np.inf) * 1.0 - (sample.lower == 0)


def _well_scaled(gains: Array) -> tuple[Array, Array]:
    """The same constraints in orthogonal directions and at unit length, and the way back."""
    sizes = np.abs(gains).max(axis=0)
    sizes[sizes == 0] = 1.0
    _, values, axes = np.linalg.svd(gains / sizes, full_matrices=False)
    back = axes.T / np.maximum(values, 1e-12) / sizes[:, None]
    turned = gains @ back
    return turned / np.maximum(np.linalg.norm(turned, axis=1, keepdims=True), 1e-300), back


def _programme(costs: Array, gains: Array, least: float, bounds: tuple[Any, Any]) -> Any:
    # Few designs get this far, and the import takes longer than a fit.
    from scipy.optimize import linprog

    distinct = np.unique(gains, axis=0)
    return linprog(costs, -distinct, np.full(len(distinct), -least), bounds=bounds)
