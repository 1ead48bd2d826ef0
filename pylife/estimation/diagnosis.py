"""From the optima that were found to a status, its reason, and the covariance."""

from typing import NamedTuple

import numpy as np

from pylife.arrays import Array
from pylife.estimation.settling import SAME_VALUE, Kind, Optima, is_definite
from pylife.estimation.space import Box, Space

# A parameter runs away too if it moves this much for each unit that the wall is moved.
DRAGGED = 0.03


class Diagnosis(NamedTuple):
    """`regular` marks the coordinates over which the Hessian can be inverted."""

    chosen: int
    status: str
    notes: list[str]
    regular: Array
    runaway: tuple[str, ...] = ()
    flat: tuple[str, ...] = ()


def diagnose(optima: Optima, space: Space, box: Box, measure: str) -> Diagnosis:
    """Choose among optima sorted best first: the best interior one if there is any."""
    p = len(space.free)
    best = {Kind(kind): int(np.argmax(optima.kind == kind)) for kind in optima.kind}
    inside = best.get(Kind.INTERIOR, best.get(Kind.FLAT))
    if (
        inside is not None
        and optima.value[best.get(Kind.FLAT, inside)] < optima.value[inside] - SAME_VALUE
    ):
        inside = best[Kind.FLAT]
    chosen = inside if inside is not None else best.get(Kind.EDGE)
    if chosen is None:
        reason = (
            "The search stopped before it reached an optimum or an edge."
            if np.isfinite(optima.value[0])
            else f"The {measure} cannot be evaluated at any starting point."
        )
        return Diagnosis(0, "failed", [reason], np.zeros(p, bool))

    notes = []
    if (gain := optima.value[chosen] - optima.value[0]) > 1e-4:
        place = "at an unconverged point"
        if optima.kind[0] == Kind.EDGE:
            walls = _courses(space, box, optima.theta[0], box.touches(optima.theta[0]), None)
            place = f"at the edge of the search region ({walls})"
        listed = "; see optima" if optima.kind[0] == Kind.EDGE else ""
        notes.append(f"The {measure} is better by {gain:.4g} {place}{listed}.")
    theta, hessian = optima.theta[chosen], optima.hessian[chosen]
    if optima.kind[chosen] == Kind.INTERIOR:
        return Diagnosis(chosen, "converged", notes, np.ones(p, bool))
    if optima.kind[chosen] == Kind.FLAT:
        values, vectors = np.linalg.eigh(hessian)
        involved = np.abs(vectors[:, np.abs(values).argmin()]) > DRAGGED
        names = " and ".join(np.array(space.free)[involved])
        notes.insert(0, f"These data leave the {measure} flat along {names}.")
        return Diagnosis(chosen, "unidentified", notes, np.zeros(p, bool), flat=(names,))
    return _at_edge(chosen, theta, hessian, space, box, measure, notes)


def _at_edge(
    chosen: int,
    theta: Array,
    hessian: Array,
    space: Space,
    box: Box,
    measure: str,
    notes: list[str],
) -> Diagnosis:
    wall = box.touches(theta)
    inner, drift = ~wall, np.zeros(len(theta))
    regular = inner
    if inner.any() and is_definite(hessian[None][:, inner][:, :, inner])[0]:
        outward = np.where(theta >= box.high, 1.0, -1.0)[wall]
        drift[inner] = (
            -np.linalg.solve(hessian[np.ix_(inner, inner)], hessian[np.ix_(inner, wall)]) @ outward
        )
    else:
        regular = np.zeros_like(wall)
    baseline = space.structure.baseline
    if baseline.starts_at_scale and baseline.scale in space.free and theta[0] >= box.high[0]:
        # The support ends there, so the scale has nowhere further to drag the others.
        drift[:] = 0.0
    running = wall | (np.abs(drift) > DRAGGED)
    courses = _courses(space, box, theta, running, drift)
    notes.insert(0, f"There is no interior optimum: the {measure} keeps improving as {courses}.")
    runaway = tuple(name for name, runs in zip(space.free, running, strict=True) if runs)
    return Diagnosis(chosen, "boundary", notes, regular, runaway)


def _courses(space: Space, box: Box, theta: Array, which: Array, drift: Array | None) -> str:
    """In words, where each chosen parameter is heading."""
    words = []
    baseline = space.structure.baseline
    for j in np.flatnonzero(which):
        name = space.free[j]
        if box.touches(theta)[j]:
            rising = theta[j] >= box.high[j]
            limit = f"its limit {space.structure.from_coordinate(name, theta[j]):.6g}"
            if rising and baseline.starts_at_scale and name == baseline.scale:
                limit = "the earliest failure"
            words.append(f"{name} {'rises' if rising else 'falls'} to {limit}")
        elif drift is not None:
            words.append(f"{name} {'rises' if drift[j] > 0 else 'falls'}")
    return ", ".join(words)
