"""Following a descent that stopped at the box's edge, in case its optimum lies further out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pylife.arrays import Array
from pylife.optimisation.minimiser import minimise
from pylife.optimisation.optima import Kind, Optima, polish
from pylife.optimisation.problem import Box, Descent, Problem, is_precise, only_row

# The box grows by these factors in turn. Stages make the point where a descent stops repeatable.
WIDENINGS = (2.0, 4.0, 10.0, 25.0, np.inf)
# Each stage is crossed in two leaps, of which the first goes this share of the way.
FIRST_LEAP = 0.4
# The steps that a narrow curved ridge may take, which only compiled code can afford.
RIDGE_ITERATIONS = 3000
# A descent is over once a step promises less than this.
NEGLIGIBLE = 1e-8
# An objective has levelled off once no more than this seems left to gain.
LEVEL = 1e-4
# A plateau ends where it has changed by this much, which is looked for as far as a log can span.
STEP_DOWN, FURTHEST, HALVINGS = 0.01, 1500.0, 14
# Beyond a far optimum its ridge is walked in strides of this share of the distance come so far,
# until it is worse by DEEP_VALLEY.
RIDGE_GROWTH, RIDGE_STEPS, DEEP_VALLEY = 0.25, 16, 2.0


class Stage(NamedTuple):
    """Points that were followed into `box`; `origins` says which of the original ones they are.

    One that ended where the objective is rounding noise has the value ``inf``, and goes no further.
    """

    origins: Array
    points: Optima
    box: Box


def follow(
    problem: Problem,
    theta: Array,
    rows: Array,
    box: Box,
    outermost: Box,
    to_beat: float = np.inf,
    finite_only: bool = False,
) -> Iterator[Stage]:
    """Where points on the edge of `box` end in ever wider boxes. Only interior ends are polished.

    A point drops out once it is inside, has levelled off, has no prospect of reaching the value
    `to_beat`, or has lost its precision. With `finite_only` the edges are of no interest, so the
    points leap across each stage, and one that is bound for infinity drops out too.
    """
    box, outermost = box.rows(len(theta)), outermost.rows(len(theta))
    index, last = np.arange(len(theta)), box
    # For each stage, every point's distance from where it began to look, and its value.
    centre, path = (box.low + box.high) / 2, np.full((len(WIDENINGS), 2, len(theta)), np.nan)
    for stage, factor in enumerate(WIDENINGS):
        sides = last.sides(theta)
        sides[sides == outermost.take(index).sides(theta)] = 0
        go = np.asarray(sides.any(axis=1))
        if go.any():
            here = problem(theta[go], rows[index[go]])
            # A slope that dies away as 1/distance², or faster, has less than a third of this to give.
            distance = (last.high - last.low)[go] / 2
            prospect = 3 * (np.abs(here.gradient * sides[go]) * distance).sum(axis=1)
            path[stage][:, index[go]] = np.abs(theta - centre[index])[go].max(axis=1), here.value
            left = _left_to_gain(*path[: stage + 1, :, index[go]].swapaxes(0, 1))
            futile = (finite_only & (left < np.inf)) | (here.value - 2 * left > to_beat)
            go[go] = (prospect > LEVEL) & (here.value - prospect < to_beat) & ~futile
        if not go.any():
            return
        index, theta = index[go], theta[go]
        wider = box.widened(factor).within(outermost).take(index)
        if finite_only:
            nearer = Box(*(theta + FIRST_LEAP * (end - theta) for end in wider))
            for limits in (nearer, wider):
                theta = _leapt(problem, theta, rows[index], sides[go], limits)
        points = _ends_within(problem, theta, rows[index], wider, not finite_only)
        if not finite_only and (lost := np.flatnonzero(points.value == np.inf)).size:
            # What was gained before the objective turned to noise is worth having.
            nearer = _ending_at(
                wider.take(lost), (theta + points.theta)[lost] / 2, centre[index[lost]]
            )
            wider.low[lost], wider.high[lost] = nearer
            points.put(lost, _ends_within(problem, theta[lost], rows[index[lost]], nearer, False))
            points.retreated[lost] = True
        sound = points.value < np.inf
        yield Stage(index, points, wider)
        index, points, last = index[sound], points.take(sound), wider.take(sound)
        theta = points.theta


def _ends_within(problem: Problem, theta: Array, rows: Array, box: Box, persist: bool) -> Optima:
    """Where some descents end. The value is ``inf`` where the objective is only rounding noise."""
    found = minimise(problem, theta, rows, box, floor=NEGLIGIBLE)
    if hasattr(problem, "descend") and persist:
        _go_on(problem, found, rows, box)
    sides = box.sides(found.theta)
    kind = np.where(sides.any(axis=1), Kind.EDGE, Kind.UNRESOLVED)
    points = Optima(found.theta, found.value, found.curvature, kind, sides)
    inside = np.flatnonzero(kind != Kind.EDGE)
    # Far from a fit the guessed curvature is useless, and only Newton's method makes headway.
    for iterations in (8, 150):
        if inside.size:
            before = points.value[inside]
            ends = polish(problem, points.theta[inside], rows[inside], box.take(inside), iterations)
            points.put(inside, ends)
            inside = inside[(ends.kind == Kind.UNRESOLVED) & (ends.value < before - 1)]
    noisy = ~is_precise(problem, points.theta, rows)
    points.value[noisy], points.kind[noisy] = np.inf, Kind.UNRESOLVED
    return points


def _ending_at(box: Box, theta: Array, centre: Array) -> Box:
    """The box cut short at each point, along the coordinate in which that is furthest out."""
    offsets = np.abs(theta - centre)
    furthest = offsets == offsets.max(axis=1, keepdims=True)
    return Box(
        np.where(furthest & (theta < centre), theta, box.low),
        np.where(furthest & (theta > centre), theta, box.high),
    )


def edge_at(problem: Problem, theta: Array, centre: Array, outermost: Box) -> Optima:
    """A remote point, polished on condition that it goes no further out; or none, if that is noise."""
    rows = only_row(theta)
    edge = polish(problem, theta, rows, _ending_at(outermost, theta, centre), 12)
    return edge.take(is_precise(problem, edge.theta, rows))


def _go_on(problem: Problem, found: Descent, rows: Array, box: Box) -> None:
    """Carry on the descents that ran out of steps. One that strays into rounding noise is undone."""
    if (slow := np.flatnonzero(~found.converged & ~box.touches(found.theta).any(axis=1))).size:
        start, rows, box = found.theta[slow], rows[slow], box.take(slow)
        ends = minimise(problem, start, rows, box, floor=NEGLIGIBLE, iterations=RIDGE_ITERATIONS)
        sound = is_precise(problem, ends.theta, rows)
        found.put(slow[sound], ends, sound)


def _left_to_gain(distances: Array, values: Array) -> Array:
    """What remains on the way to infinity, or NaN unless the last three stages show no optimum ahead.

    Towards a limit that is approached as a/distance + b/distance², the slope in 1/distance is a
    straight line. It must be nearly level, since an optimum lies wherever it crosses zero.
    """
    if len(values) < 3:
        return np.full(values.shape[1], np.nan)
    nearness = 1 / distances[-3:]
    before, last = np.diff(values[-3:], axis=0) / np.diff(nearness, axis=0)
    limit = last - (before - last) * (nearness[1] + nearness[2]) / (nearness[0] - nearness[2])
    level = (nearness[2] < nearness[1]) & (limit > last / 4) & (limit < 1.5 * last)
    return np.where(level, last * nearness[2], np.nan)


def _leapt(problem: Problem, theta: Array, rows: Array, sides: Array, box: Box) -> Array:
    """Where each point's valley meets the edge of `box`, if that is lower; otherwise the point.

    A curved valley is slow to walk along, but quick to fall back into from its tangent.
    """
    here, identity = problem(theta, rows), np.eye(theta.shape[1])
    definite = here.curvature * (1 + 1e-12 * identity) + 1e-30 * identity
    system = np.where(sides[:, :, None], identity, definite)
    tangent = np.linalg.solve(system, sides[:, :, None])[:, :, 0]
    start, held = box.met(theta, tangent)
    found = minimise(problem, start, rows, held, gain=1e-6, move=1e-2, iterations=30)
    return np.where((found.value < here.value)[:, None], found.theta, theta)


def plateau_ends(problem: Problem, points: Optima, outermost: Box) -> Array:
    """Where the objective starts to fall, along each axis on which it is level at a point; lowest first.

    The slope there may be lost in rounding, so the end is found from the values, by bisection.
    """
    which, axis = np.nonzero(np.abs(np.einsum("bii->bi", points.hessian)) < LEVEL)
    if not which.size:
        return points.theta[which]
    near, level = np.tile(points.theta[which], (2, 1)), np.tile(points.value[which], 2)
    origins = near
    along = np.eye(near.shape[1], dtype=bool)[np.tile(axis, 2)]
    limits = np.repeat(np.stack(outermost), len(which), axis=0)
    far, lowest = np.where(along, np.clip(limits, near - FURTHEST, near + FURTHEST), near), level
    for _ in range(HALVINGS):
        middle = (near + far) / 2
        values = problem(middle, only_row(middle)).value
        on_it = np.abs(values - level) < STEP_DOWN
        near, far = np.where(on_it[:, None], middle, near), np.where(on_it[:, None], far, middle)
        lowest = np.where(on_it, lowest, values)
    # A fall that begins at once is a plain slope, which `follow` has judged.
    falls = (lowest < level) & (np.abs(near - origins).max(axis=1) > 1)
    ends = far[[each for each in np.argsort(lowest) if falls[each]]]
    return ends[is_precise(problem, ends, only_row(ends))] if len(ends) else ends


def further_along(problem: Problem, optimum: Optima, centre: Array, outermost: Box) -> Optima:
    """The end of the ridge that led to one far optimum, if it is better: such optima are shallow."""
    theta, rows = optimum.theta, only_row(optimum.theta)
    axis = int(np.abs(theta[0] - centre).argmax())
    held, path = np.arange(theta.shape[1]) == axis, [theta]
    for _ in range(RIDGE_STEPS):
        step = RIDGE_GROWTH * (path[-1] - centre) * held
        if len(path) > 1:
            last = path[-1] - path[-2]
            step = last * step[0, axis] / last[0, axis]
        start = outermost.clip(path[-1] + step)
        found = minimise(
            problem, start, rows, outermost.pinned(start, held), gain=1e-4, iterations=30
        )
        if found.value[0] > optimum.value[0] + DEEP_VALLEY or outermost.touches(found.theta).any():
            break
        path.append(found.theta)
        if found.value[0] < optimum.value[0] - 0.5:
            break
    edge = edge_at(problem, path[-1], centre, outermost)
    return edge.take(edge.value < optimum.value - LEVEL)
