"""Walking out along one profile, to where the likelihood-ratio test first rejects.

A walk is a generator: it yields the level that it wants next, with starts for the other
coordinates, and is sent the profile there. So many walks can share each call of the optimiser.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from pylife.arrays import Array

MAX_STEPS = 150
# A point this near the critical value, on the scale of the root, is near enough to interpolate.
CLOSE = 1e-4


class ProfilePoint(NamedTuple):
    """A point of a profile. Levels are signed so that they rise along the walk.

    Attributes:
        target: The level that was asked for.
        level: The level reached, which a penalty leaves a little short of that.
        drop: How far the log-likelihood is below the fit's.
        remote: Whether it lies beyond the region in which the search began.
        limited: Whether the range or the precision of doubles, not the data, may have set `drop`.
        stalled: Whether the other coordinates stopped short of an optimum.
    """

    target: float
    level: float
    drop: float
    theta: Array
    remote: bool = False
    limited: bool = False
    stalled: bool = False

    @property
    def root(self) -> float:
        """On this scale a profile is nearly a straight line."""
        return float(np.sqrt(2 * np.clip(self.drop, 0.0, 1e6)))


class End(NamedTuple):
    """The test rejects at a `crossed` end. A `lost` one is open because the walk could not go on."""

    level: float
    last: ProfilePoint
    crossed: bool = False
    lost: bool = False


Walk = Generator[tuple[float, list[Array]], ProfilePoint, End]


def walk(start: ProfilePoint, z: float, stride: float, furthest: float) -> Walk:
    """From a point that the test accepts, out to the critical value `z` or the level `furthest`."""
    path, recent = [start], [start]
    rejected: ProfilePoint | None = None
    gap_when_rejected, first_stride = 0.0, stride
    for _ in range(MAX_STEPS):
        inside = path[-1]
        surely_rejected = rejected and not (rejected.limited or rejected.stalled)
        if inside.target >= furthest or (not surely_rejected and _levels_off(path, z, furthest)):
            # An optimiser that is stuck also leaves the profile level, and falls behind its targets.
            stuck = inside.stalled and inside.target - inside.level > first_stride
            return End(np.inf, inside, lost=stuck)
        gap = rejected.target - inside.target if rejected else min(stride, furthest - inside.target)
        if rejected and gap < 1e-9 * first_stride:
            # The likelihood jumps here, unless it is the optimiser that has failed.
            lost = inside.stalled or rejected.stalled
            return End(np.inf if lost else inside.level, inside, lost=lost)
        if inside.target - inside.level > 10 * first_stride:
            # The quantity can go no further, as where the support ends.
            return End(inside.level, inside)
        step = _secant(recent, z, "target") - inside.target
        if (
            rejected
            and gap < gap_when_rejected / 8
            and (rejected.stalled or z - inside.root > 0.05)
        ):
            # It may have been rejected only for a start that was too far from it.
            step = gap
        elif not 0 < step < gap:
            step = gap / 2 if rejected else gap
        point = yield inside.target + step, _starts(path, rejected, step)
        recent = [recent[-1], point]
        if point.limited and point.root > z - CLOSE:
            if step < 0.3:
                return End(np.inf, inside, lost=not _dies_away(path, z))
            rejected, gap_when_rejected, recent = point, step, [inside]
        elif abs(point.root - z) < CLOSE:
            if point.stalled:
                return End(np.inf, inside, lost=True)
            near = abs(_secant(recent, z, "target") - point.target) < 0.01 * stride
            return End(_secant(recent, z, "level") if near else point.level, point, crossed=True)
        elif point.root > z:
            rejected, gap_when_rejected = point, step
        else:
            path.append(point)
            if step >= gap:
                rejected, stride = None, 1.6 * step
    return End(np.inf, path[-1], lost=True)


def _secant(recent: list[ProfilePoint], z: float, axis: str) -> float:
    if len(recent) < 2 or recent[0].root == recent[1].root:
        return np.nan
    first, second = (getattr(point, axis) for point in recent)
    return second + (z - recent[1].root) * (second - first) / (recent[1].root - recent[0].root)


def _starts(path: list[ProfilePoint], rejected: ProfilePoint | None, step: float) -> list[Array]:
    inside = path[-1]
    neighbours = [
        each for each in (rejected, *path[-2:-1]) if each and each.target != inside.target
    ]
    return [inside.theta] + [
        inside.theta + step * (each.theta - inside.theta) / (each.target - inside.target)
        for each in neighbours
    ]


def _slopes(path: list[ProfilePoint]) -> tuple[Array, Array]:
    """The last two slopes of the drop, and the levels at which they hold."""
    levels, drops = np.array([(point.target, point.drop) for point in path[-3:]]).T
    return np.diff(drops) / np.diff(levels), (levels[1:] + levels[:-1]) / 2


def _levels_off(path: list[ProfilePoint], z: float, furthest: float) -> bool:
    """Whether a remote profile, flattening all the time, would not be rejected even if it stopped."""
    if len(path) < 3 or not path[-2].remote:
        return False
    before, now = np.abs(_slopes(path)[0])
    room = min(furthest - path[-1].target, 1e3)
    return now <= before + 1e-8 and path[-1].drop + now * room < z * z / 2


def _dies_away(path: list[ProfilePoint], z: float) -> bool:
    """Whether the profile was rising, or its slope was dying away long before the critical value."""
    sound = [point for point in path if not point.limited]
    if len(sound) < 3:
        return False
    (before, now), levels = _slopes(sound)
    if now <= 0 or now >= before:
        return now <= 0
    rate = np.log(before / now) / (levels[1] - levels[0])
    return sound[-1].drop + 5 * now / rate < z * z / 2
