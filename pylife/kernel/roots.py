"""Inversion of increasing maps of the real line, a whole batch at once."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import chebyshev

from pylife.arrays import Array, Real

MAX_STEPS = 400
# Many targets of one map are read from a table of its inverse, a cache's worth at a time. The table
# has a polynomial for each of its cells, which cover the log-odds within TABLE_END of 0.
BLOCK, TABLE_END, CELLS, DEGREE = 12_000, 16.0, 256, 7
# Where a polynomial's last term is relatively this small, the next would be below rounding.
SMOOTH = 1e-13

ValueAndSlope = Callable[..., tuple[Array, Array]]


def solve_increasing(
    value_and_slope: ValueAndSlope, target: Array, params: Sequence[Real]
) -> Array:
    """Solve value(t, *params) = target.

    SciPy's bracketing solver ignores the slope, which every step supplies, and random sampling
    spends its time here.
    """
    shape = np.broadcast_shapes(np.shape(target), *(np.shape(p) for p in params))
    goal = np.broadcast_to(target, shape).astype(float).ravel()
    values = [np.broadcast_to(p, shape).ravel() if np.ndim(p) else p for p in params]
    if goal.size < BLOCK or any(map(np.ndim, params)):
        return _bracketed(value_and_slope, goal, values).reshape(shape)
    root = _from_table(value_and_slope, goal, values)
    missed = ~np.isfinite(root)
    root[missed] = _bracketed(value_and_slope, goal[missed], values)
    return root.reshape(shape)


def _is_close(miss: Array, goal: Array) -> Array:
    """Convergence is quadratic, so one more step from here is exact to rounding."""
    return np.abs(miss) <= 1e-8 * (1 + np.abs(goal))


def _from_table(value_and_slope: ValueAndSlope, goals: Array, params: Sequence[Real]) -> Array:
    """Chebyshev interpolation of the inverse; NaN where that would not be exact to rounding."""
    width, nodes = 2 * TABLE_END / CELLS, chebyshev.chebpts1(DEGREE + 1)
    targets = width * (np.arange(CELLS) + (1 + nodes[:, None]) / 2) - TABLE_END
    knots = _bracketed(value_and_slope, targets.ravel(), params).reshape(targets.shape)
    middle = knots[DEGREE // 2]
    series = np.linalg.solve(chebyshev.chebvander(nodes, DEGREE), knots - middle)
    roughness = np.abs(series[-1]) + np.abs(series[-2]) / 100
    is_smooth = roughness <= SMOOTH * (np.abs(middle) + np.abs(series[1]) / width)
    terms = np.linalg.solve(np.vander(nodes), knots - middle)
    terms[-1] = np.where(is_smooth, terms[-1] + middle, np.nan)
    terms = np.pad(terms, [(0, 0), (1, 1)], constant_values=np.nan)
    roots = []
    for goal in np.array_split(goals, len(goals) // BLOCK):
        place = np.fmin(np.fmax(np.floor(goal / width), -CELLS // 2 - 1), CELLS // 2)
        cell, share = place.astype(int) + CELLS // 2 + 1, 2 * (goal / width - place) - 1
        total = terms[0].take(cell)
        for row in terms[1:]:
            total *= share
            total += row.take(cell)
        roots.append(total)
    return np.concatenate(roots)


def _bracketed(value_and_slope: ValueAndSlope, goals: Array, params: Sequence[Real]) -> Array:
    """Newton steps inside a shrinking bracket."""
    root, open_ = goals.copy(), np.flatnonzero(np.isfinite(goals))
    goal, values = root[open_], [p[open_] if np.ndim(p) else p for p in params]
    point = np.zeros_like(goal)
    low, high = np.full_like(goal, -np.inf), np.full_like(goal, np.inf)

    for step in range(MAX_STEPS):
        if not open_.size:
            return root
        value, slope = value_and_slope(point, *values)
        miss = value - goal
        np.copyto(low, point, where=miss < 0)
        np.copyto(high, point, where=miss > 0)
        move, close = miss / slope, _is_close(miss, goal)
        # Plain Newton crawls down an exponential; on a log scale it is a straight line.
        far = np.flatnonzero(np.abs(value) > 10 * (1 + np.abs(goal)))
        move[far] *= np.abs(
            (np.arcsinh(value[far]) - np.arcsinh(goal[far])) * value[far] / miss[far]
        )
        reach = 10 * (1 + np.abs(point))
        trial = point - np.clip(move, -reach, reach)
        # Newton can cycle inside the bracket, so the slow points are bisected every other step.
        trusted = step < 12 or step % 2 == 0
        lost = np.flatnonzero(~(close | ((trial > low) & (trial < high) & trusted)))
        trial[lost] = _inside(low[lost], high[lost])
        done = close | (trial == low) | (trial == high) | np.isnan(value)
        point = np.where(np.isnan(value), np.nan, trial)
        if done.any():
            root[open_[done]] = point[done]
            left = ~done
            open_, goal, point, low, high = (a[left] for a in (open_, goal, point, low, high))
            values = [v[left] if np.ndim(v) else v for v in values]
    raise ArithmeticError(f"A quantile did not converge in {MAX_STEPS} steps.")


def _inside(low: Array, high: Array) -> Array:
    """The middle of each bracket, or a stride into its open side. Far out, both go by logs."""
    near = np.minimum(np.abs(low), np.abs(high))
    by_logs = np.sinh(0.5 * (np.arcsinh(low) + np.arcsinh(high)))
    middle = np.where(high - low > 1e3 * (1 + near), by_logs, 0.5 * (low + high))
    stride = (1 + near) * np.maximum(near / 1e3, 1.0)
    return np.where(np.isinf(low), high - stride, np.where(np.isinf(high), low + stride, middle))
