"""Limits for curves by the delta method.

It is applied to the log of a time, of a hazard, and for survival of the cumulative hazard. The last
covers better than the limits of the quantiles read sideways: see `benchmarks.survival_limits`.
"""

import numpy as np
from scipy.optimize.elementwise import find_minimum

from pylife.arrays import Array
from pylife.data.sample import LOG_TIME
from pylife.estimation.estimate import Estimate
from pylife.inference.confidence import Confidence
from pylife.inference.curves import Curves, Graded
from pylife.inference.wald import loadings
from pylife.kernel.chain import Params
from pylife.kernel.odds import Odds
from pylife.kernel.standard import Exponential

# Log-odds that span every probability that a double can hold.
_GRID = np.sinh(np.linspace(-7.3, 7.3, 585))
# Rows are taken this many at a time, which bounds memory.
ROWS_AT_ONCE = 2000


def delta_limits(
    fit: Estimate, curves: Curves, function: str, at: Array, confidence: Confidence
) -> Array:
    """The lower and the upper limits, each with a row for every point and a column for every law."""
    blocks = (
        slice(start, start + ROWS_AT_ONCE) for start in range(0, len(curves.laws), ROWS_AT_ONCE)
    )
    parts = (_DeltaCurve(fit, curves.take(block), function) for block in blocks)
    return np.dstack([each.limits(at[:, None], confidence.z) for each in parts])


def turns_back(fit: Estimate, curves: Curves, function: str, z: float) -> bool:
    """Whether a plain limit fails to rise between the probabilities of failure 0.001 and 0.999.

    Those of the quantiles count for survival too, since either shows that the method has broken down.
    """
    odds = np.linspace(-7, 7, 141)[:, None]
    structure, functions = fit.model.structure, {function, "quantile"}
    if structure.is_defective or structure.is_discrete:
        # A quantile's error is unbounded beside a cure fraction, and jumps with a count.
        functions = set() if structure.is_discrete else {"survival"}
    checked = (_DeltaCurve(fit, curves, each) for each in functions)
    limits = (each.at_odds(odds, sign * z) for each in checked for sign in (-1, 1))
    return any((np.diff(each, axis=0) < 0).any() for each in limits)


class _DeltaCurve:
    """One function of some rows' laws, on the scale on which its estimate is taken to be normal."""

    def __init__(self, fit: Estimate, curves: Curves, function: str) -> None:
        self._curves, self._function, laws = curves, function, curves.laws
        self._params = laws.params(fit.theta)
        # A square root of the covariance of each row's own few coordinates.
        jacobian = laws.chained(np.eye(len(laws.space.free))[:, None]).swapaxes(0, 1)
        self._roots = loadings(fit, jacobian)
        if jacobian.shape[2] > jacobian.shape[1] and np.isfinite(self._roots).all():
            self._roots = np.asarray(np.linalg.qr(self._roots.mT, mode="r")).mT

    def limits(self, at: Array, z: float) -> Array:
        curve = getattr(self._curves, self._function)(self._params, at)
        if self._function == "survival":
            odds, logs = -curve[0], _log_cumulative_hazard(curve)
            ends = np.array([self._tightest(logs, odds, each) for each in (z, -z)])
            return -Exponential(Odds(ends)).value
        if self._function == "quantile":
            return np.array([self._tightest(curve, at, each) for each in (-z, z)])
        ends = np.array([self._moved(curve, each) for each in (-z, z)])
        # Outside the support every member of the family has the same hazard.
        return np.where(np.isinf(curve[0]) & (self._function == "hazard"), curve[0], ends)

    def _moved(self, curve: Graded, z: float, rows: Array | slice = slice(None)) -> Array:
        """The plain limit, `z` standard errors above the estimate. An infinite estimate has none."""
        value, gradient = curve
        parts = np.einsum("...k,...kj->...j", gradient, self._roots[rows])
        return np.where(np.isinf(value), np.nan, value + z * np.linalg.norm(parts, axis=-1))

    def _central(self, rows: Array | slice = slice(None)) -> Params:
        """The rows' parameters. Unless an age is given, rows that differ only in speed share a curve."""
        params = {k: v[rows] if np.ndim(v) else v for k, v in self._params.items()}
        return params | {LOG_TIME: 0.0} if LOG_TIME in params and not self._curves.given else params

    def _curve_at_odds(self, odds: Array, params: Params) -> Graded:
        curves = self._curves
        found = curves.quantile(params, odds)
        if self._function == "quantile":
            return found
        times = curves.times.from_coordinate(found[0])
        return _log_cumulative_hazard(curves.survival(params, times))

    def at_odds(self, odds: Array, z: float, rows: Array | slice = slice(None)) -> Array:
        """The plain limit of the `_central` curve, where the fitted log-odds of failure are `odds`."""
        return self._moved(self._curve_at_odds(odds, self._central(rows)), z, rows)

    def _tightest(self, curve: Graded, odds: Array, z: float) -> Array:
        """The limit of a rising curve, which never turns back.

        An upper limit at one point is one for all earlier points too, so where the plain limit turns
        back it is replaced by the tightest that it implies. A lower limit is the mirror image, and
        everything here is mirrored into an upper one. Where formulas give out, a limit says nothing.
        """
        sign, shift = np.sign(z), 0.0
        if self._function == "quantile" and LOG_TIME in self._params:
            shift = self._params[LOG_TIME] - self._central()[LOG_TIME]

        def known(limit: Array) -> Array:
            return np.where(np.isnan(limit), np.inf, sign * limit)

        limit = known(self._moved(curve, z) - shift)
        odds = np.broadcast_to(sign * odds, limit.shape)
        # A limit lies above its estimate, so the points whose estimates are higher cannot help.
        value, gradient = self._curve_at_odds(sign * _GRID[:, None], self._central())
        useful = np.flatnonzero((sign * value < limit.max()).any(axis=1))
        first = max(np.searchsorted(_GRID, np.nanmin(odds, initial=np.inf)) - 2, 0)
        near = slice(first, useful.max(initial=0) + 2)
        if np.isfinite(limit).all() and self._surely_rises(sign * value[near], gradient[near], z):
            return sign * limit + shift
        grid, values = _GRID[near], known(self._moved((value[near], gradient[near]), z))
        later = np.minimum.accumulate(np.vstack([values, np.full(limit.shape[1], np.inf)])[::-1])
        limit = np.minimum(limit, np.take_along_axis(later[::-1], np.searchsorted(grid, odds), 0))
        dips, rows = np.nonzero((values[1:-1] < values[:-2]) & (values[1:-1] < values[2:]))
        if dips.size:
            turns = find_minimum(
                lambda x, row: known(self.at_odds(sign * x, z, row.astype(int))),
                (grid[dips], grid[dips + 1], grid[dips + 2]),
                args=(rows,),
            )
            lowest = np.where(odds[:, rows] <= turns.x, turns.f_x, np.inf)
            np.fmin.at(limit.T, rows, lowest.T)
        return sign * limit + shift

    def _surely_rises(self, value: Array, gradient: Array, z: float) -> bool:
        """Whether no row's error changes faster than the curve, which spares a look at each row."""
        largest = np.linalg.norm(self._roots, axis=2).max(axis=0)
        changes = np.abs(np.diff(gradient, axis=0)) @ largest
        return bool((np.diff(value, axis=0) > abs(z) * changes).all())


def _log_cumulative_hazard(survival: Graded) -> Graded:
    odds, gradient = survival
    logs = Exponential.invert(Odds(-odds))
    return logs, -gradient / Exponential(Odds(logs)).slope[..., None]
