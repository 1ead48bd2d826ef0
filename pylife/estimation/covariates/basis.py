"""A design's columns as orthonormal ones, so that the search sees neither their units nor their origin."""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from pylife.arrays import Array, Real

# A column repeats others if what is left of it is this small beside the spreads that cancelled,
# or beside their means. Files hold 15 digits, so the second is a few times the error of saving one.
ROUNDING, SAVED = 1e-12, 2e-14
# A share of a sum this small is the error of solving for it.
NEGLIGIBLE = 1e-10
# A value is far if it lies this many times further from the middle of its column than most do.
FAR = 300.0


class Basis(NamedTuple):
    """Each array has a row for every column of the design X.

    Attributes:
        centre: The columns' means if they span a constant, and otherwise zeros.
        constant: The c for which Xc = 1, or zeros if there is none.
        axes: The A for which (X − centre)A is orthonormal, and with the constant spans X.
        leading: The column that each axis is the first to use.
        null: The N for which XN = 0: a column for each of `repeats`.
        repeats: The columns that add nothing to earlier ones.
        residue: What rounding took from `centre`. It matters where the means dwarf the spreads.
    """

    centre: Array
    constant: Array
    axes: Array
    leading: list[int]
    null: Array
    repeats: list[int]
    residue: Array

    def centred(self, rows: Array, errors: Real = 0.0) -> Array:
        """Rows less the centre. `errors` are what rounding took from the rows."""
        return (rows - self.centre) + (errors - self.residue)


def basis_of(
    design: Array,
    weights: Array,
    columns: Array,
    errors: Real = 0.0,
    exact: Array | bool = False,
    centred: bool = True,
) -> Basis:
    """The basis of those `columns` that are marked, over rows with these weights.

    `errors` are what rounding took from the design, and `exact` marks the columns that have no other.
    """
    p, shares = design.shape[1], weights / weights.sum()
    # Measured from its first value, a constant column has a mean with no rounding error.
    centre = design[0] + shares @ (design - design[0]) if centred else np.zeros(p)
    deviations = (design - centre) + errors
    residue = shares @ deviations if centred else np.zeros(p)
    factor: Any = np.linalg.qr((deviations - residue) * np.sqrt(shares)[:, None], mode="r")
    spreads = np.hypot.reduce(np.abs(factor), axis=0)
    roundings = ROUNDING * spreads + SAVED * np.where(exact, 0.0, np.abs(centre))
    leading, repeats, null, constant = list[int](), list[int](), list[Array](), np.zeros(p)
    for j in np.flatnonzero(columns).tolist():
        vector = np.eye(p)[j]
        if leading:
            q, r = np.linalg.qr(factor[:, leading])
            vector[leading] = -solve_triangular(r, q.T @ factor[:, j])
        if np.hypot.reduce(np.abs(factor @ vector)) > np.abs(vector) @ roundings:
            leading.append(j)
            continue
        noise = NEGLIGIBLE * spreads[j] + np.abs(vector) @ roundings
        vector[leading] *= np.abs(vector[leading]) * spreads[leading] > noise
        level = products(centre, vector)
        if level and not constant.any():
            constant = vector / level
        else:
            repeats.append(j)
            null.append(vector - level * constant)
    if centred and not constant.any():
        return basis_of(design, weights, columns, errors, exact, centred=False)
    axes = np.zeros((p, len(leading)))
    if leading:
        r = np.linalg.qr(factor[:, leading]).R
        axes[leading] = solve_triangular(r, np.diag(np.sign(np.diag(r))))
    return Basis(
        centre, constant, axes, leading, np.reshape(null, (len(null), p)).T, repeats, residue
    )


def nearness(design: Array) -> Array:
    """A weight for each row, which is 1 unless the row is far from the others in some column.

    One far row would otherwise drag the centre to where no double can hold the fitted scale.
    """
    weights, some = np.ones(len(design)), design[:: 1 + len(design) // 1000]
    varied = (some != some.min(axis=0)) & (some != some.max(axis=0))
    for j in np.flatnonzero(varied.any(axis=0)):
        values = np.unique(some[:, j])
        middle = values[(len(values) - 1) // 2]
        reach = FAR * np.quantile(np.abs(values[values != middle] - middle), 0.5, method="lower")
        weights = np.minimum(
            weights, (reach / np.maximum(np.abs(design[:, j] - middle), reach)) ** 2
        )
    return weights


def products(rows: Array, vectors: Array) -> Array:
    """`rows @ vectors`, with 0 where the terms cancel to within their errors."""
    found = rows @ vectors
    return np.where(np.abs(found) > NEGLIGIBLE * (np.abs(rows) @ np.abs(vectors)), found, 0.0)
