"""Both tails of a density at many points, by adaptive quadrature in logs.

From each point an arm reaches half-way to either neighbour. It is uniform in asinh of the distance,
measured in the density's own decay length there, so one rule serves the body and the far tails.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pylife.arrays import Array
from pylife.graph.symbolic import applied

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
# The relative error that is allowed in an integral, and in its log where that is huge.
TOLERANCE, LOG_NOISE = 1e-11, 1e-13
MAX_HALVINGS = 45
# Panels evaluated at once, and the most for each arm.
BLOCK, MAX_PANELS = 4000, 200
# The cells of the grid for rough quantiles, and how often it is narrowed.
GRID, ZOOMS = 96, 3


# A function of some nodes, with a row for each panel, and of the row of points that each belongs to.
AtNodes = Callable[[Array, Array], Any]


class WrittenIntegral:
    """As `Integral`, for a symbolic point. `integrand` is the log density, its error and its scores."""

    def __init__(self, t: Array, integrand: Sequence[Array]) -> None:
        integral = applied("integral", t, *integrand)
        results = [applied("integrated", integral, k) for k in range(len(integrand))]
        self.log_tails, self.mean_scores = (results[0], results[1]), results[2:]


class Integral:
    """A density's integrals on both sides of each point of each row of `t`, as arrays of `shape`.

    `slope` is that of the log density at the points, and `scores` gives its rounding error and
    then its derivatives in the parameters.
    """

    def __init__(
        self, log_density: AtNodes, scores: AtNodes, t: Array, slope: Array, shape: tuple[int, ...]
    ) -> None:
        self._log_density, self._scores, self._t, self._shape = log_density, scores, t, shape
        order = np.argsort(t, axis=1)
        self._back = np.argsort(order, axis=1)
        t, slope = (np.take_along_axis(e, order, 1) for e in (np.clip(t, -1e300, 1e300), slope))
        gaps = np.diff(t, axis=1, prepend=-np.inf, append=np.inf) / 2
        reach = np.minimum(np.stack([gaps[:, :-1], gaps[:, 1:]]), 1e15 * (1 + np.abs(t)))
        unit = 1 / (np.minimum(np.abs(np.nan_to_num(slope)), 1e250) + 1 / (1 + np.abs(t)))
        rows, strides = np.arange(len(t))[:, None], np.array([-1.0, 1.0])[:, None, None] * unit
        self._rows, self._origins, self._strides, lengths = (
            each.ravel() for each in np.broadcast_arrays(rows, t, strides, np.arcsinh(reach / unit))
        )
        self._panels: list[tuple[Array, Array, Array]] = []
        self._tails = self._accumulated(self._arms(lengths))

    @cached_property
    def log_tails(self) -> tuple[Array, Array]:
        t, (lower, upper) = self._t, self._tails
        # So far out that no step can be taken, a tail's log is its density's.
        own = self._log_density(t, np.arange(len(t)))
        stuck = (np.abs(t) > 1e15) & (own < -1e14)
        lower, upper = np.where(stuck, own * (t < 0), lower), np.where(stuck, own * (t > 0), upper)
        return lower.reshape(self._shape), upper.reshape(self._shape)

    @cached_property
    def mean_scores(self) -> list[Array]:
        """The mean of each score over the smaller tail."""
        return self._means(slice(1, None))

    @cached_property
    def error(self) -> Array:
        """The relative error of the smaller tail, from the rule and from rounding in the density."""
        size = np.abs(np.minimum(*self.log_tails))
        return self._means(slice(1))[0] + TOLERANCE + LOG_NOISE * size

    def _means(self, which: slice) -> list[Array]:
        """Those of some of the `scores` over the smaller tail, on the panels that the density needed."""
        arm, start, width = map(np.concatenate, zip(*self._panels, strict=True))
        logs, nodes = self._weighted_logs(arm, start, width)
        peaks = np.full(len(self._rows), -1e308)
        np.maximum.at(peaks, arm, logs.max(axis=1))
        weights, (lower, upper), means = np.exp(logs - peaks[arm, None]), self._tails, []
        for score in self._scores(nodes, self._rows[arm])[which]:
            shares = np.where(weights > 0, weights * score, 0.0).sum(axis=1)
            sums = np.bincount(arm, shares, len(peaks))
            # Logs hold no sign, so the arms with a positive sum and the others are added up apart.
            gains, losses = (
                self._accumulated(peaks + np.log(np.maximum(sign * sums, 0.0))) for sign in (1, -1)
            )
            below, above = np.exp(gains - self._tails) - np.exp(losses - self._tails)
            means.append(np.where(lower < upper, below, above).reshape(self._shape))
        return means

    def _accumulated(self, arms: Array) -> Array:
        """The logs of the sums over the arms below each point, and over those above it."""
        pieces = np.stack(list(arms.reshape(2, *self._t.shape)), axis=-1).reshape(len(self._t), -1)
        below = np.logaddexp.accumulate(pieces, axis=1)[:, ::2]
        above = np.logaddexp.accumulate(pieces[:, ::-1], axis=1)[:, -2::-2]
        return np.take_along_axis(np.stack([below, above]), self._back[None], 2)

    def _weighted_logs(self, arm: Array, start: Array, width: Array) -> tuple[Array, Array]:
        """The log of each node's share of the integral, and the nodes, with a row for each panel."""
        s = start[:, None] + width[:, None] * (_NODES + 1) / 2
        nodes, rows = (
            self._origins[arm, None] + self._strides[arm, None] * np.sinh(s),
            self._rows[arm],
        )
        blocks = [slice(first, first + BLOCK) for first in range(0, len(arm), BLOCK)]
        logs = np.concatenate([self._log_density(nodes[each], rows[each]) for each in blocks])
        weights = (np.abs(self._strides[arm]) * width / 2)[:, None] * _WEIGHTS
        logs = np.nan_to_num(logs, nan=-np.inf, neginf=-np.inf) + np.log(np.cosh(s) * weights)
        return logs, nodes

    def _arms(self, lengths: Array) -> Array:
        def integrals(*panels: Array) -> Array:
            logs = self._weighted_logs(*panels)[0]
            peak = np.maximum(logs.max(axis=1), -1e308)
            return peak + np.log(np.exp(logs - peak[:, None]).sum(axis=1))

        arm, start, width = np.arange(len(lengths)), np.zeros(len(lengths)), lengths
        done, rough = np.full(len(lengths), -np.inf), integrals(arm, start, width)
        for halving in range(MAX_HALVINGS):
            arm, start = np.tile(arm, 2), np.r_[start, start + width / 2]
            width = np.tile(width / 2, 2)
            halves, totals = integrals(arm, start, width), done.copy()
            np.logaddexp.at(totals, arm, halves)
            total, fine = totals[arm[: len(rough)]], np.logaddexp(*halves.reshape(2, -1))
            error = np.abs(np.exp(fine - total) - np.exp(rough - total))
            # A wide panel can hide a narrow peak from both rules, unless it is far down the tail.
            wide = (width[: len(rough)] > 1) & (fine > total - 1e3)
            again = np.tile((error > TOLERANCE + LOG_NOISE * np.abs(total)) | wide, 2)
            again &= (np.bincount(arm, minlength=len(lengths)) < MAX_PANELS)[arm]
            again &= halving < MAX_HALVINGS - 1
            np.logaddexp.at(done, arm[~again], halves[~again])
            self._panels.append((arm[~again], start[~again], width[~again]))
            if not again.any():
                break
            arm, start, width, rough = arm[again], start[again], width[again], halves[again]
        return done


def rough_quantiles(log_density: Callable[[Array], Array], levels: Array) -> Array:
    """Each row's quantiles to about two digits, from a grid that closes in on that row's mass."""
    rows, cuts = np.arange(len(levels))[:, None], np.linspace(0.0, 1.0, GRID + 1)
    edges = np.tile(np.sinh(24 * cuts - 12), (len(levels), 1))
    for zoom in range(ZOOMS + 1):
        logs = log_density((edges[:, 1:] + edges[:, :-1]) / 2) + np.log(np.diff(edges))
        logs = np.nan_to_num(logs, nan=-1e308, neginf=-1e308)
        masses = np.exp(logs - logs.max(axis=1, keepdims=True))
        cdf = np.cumsum(np.c_[np.zeros(len(levels)), masses], axis=1) / masses.sum(axis=1)[:, None]
        if zoom < ZOOMS:
            # A spare cell on each side holds whatever the midpoints have missed.
            first, last = ((cdf < level).sum(axis=1, keepdims=True) for level in (1e-4, 1 - 1e-4))
            low, high = (
                edges[rows, np.maximum(first - 2, 0)],
                edges[rows, np.minimum(last + 1, GRID)],
            )
            edges = low + (high - low) * cuts
    return np.array([np.interp(*each) for each in zip(levels, cdf, edges, strict=True)])
