"""From the optima that were found to a status and its reason."""

from typing import NamedTuple

import numpy as np

from pylife.arrays import Array
from pylife.estimation.maxima.components import is_collapsed
from pylife.estimation.maxima.support_ends import AT_SUPPORT
from pylife.estimation.problem import FitProblem
from pylife.optimisation.optima import SAME_VALUE, Kind, Optima, is_definite

# A parameter runs away too if it moves this much for each unit that the limit is moved.
DRAGGED = 0.03
# A smaller gain in the objective may be the error of convergence.
NOTEWORTHY = 1e-4


_SPIKE = (
    "At every optimum that the search found, a component has collapsed onto a few failures. These "
    "data do not support so many components."
)


class Diagnosis(NamedTuple):
    """`regular` marks the coordinates over which the Hessian can be inverted."""

    chosen: int
    status: str
    notes: list[str]
    regular: Array
    runaway: tuple[str, ...] = ()
    flat: tuple[str, ...] = ()


def diagnose(problem: FitProblem, optima: Optima) -> Diagnosis:
    """Choose among optima sorted best first: the best interior one if there is any."""
    space, region = problem.space, problem.region
    measure = "log-likelihood" if problem.is_likelihood else "criterion"
    p, chosen = len(space.free), _choice(optima)
    if chosen is None:
        reason = (
            _SPIKE
            if np.isfinite(optima.value[0]) and is_collapsed(problem, optima.theta[:1])[0]
            else "The search stopped before it reached an optimum or an edge."
            if np.isfinite(optima.value[0])
            else f"The {measure} could not be confirmed at any optimum: rounding error swamps it."
            if optima.retreated[0]
            else f"The {measure} cannot be evaluated at any starting point."
        )
        return Diagnosis(0, "failed", [reason], np.zeros(p, bool))

    def courses(index: int, drift: Array) -> str:
        return _courses(problem, optima.theta[index], optima.sides[index], drift)

    notes = []
    if (gain := optima.value[chosen] - optima.value[0]) > NOTEWORTHY:
        place = "at an unconverged point"
        if optima.kind[0] == Kind.EDGE:
            place = f"at the edge of the search region ({courses(0, np.zeros(p))}); see optima"
        notes.append(f"The {measure} is better by {gain:.4g} {place}.")
    if optima.retreated[[0, chosen]].any():
        notes.append(
            f"At some points rounding error kept the {measure} from being confirmed, so the search "
            "retreated to where it could be."
        )
    if is_collapsed(problem, optima.theta[[chosen]])[0]:
        notes.append(
            "A component rests on very few distinct failure times, so this optimum may be spurious."
        )
    hessian, sides = optima.hessian[chosen], optima.sides[chosen]
    if optima.kind[chosen] == Kind.INTERIOR:
        return Diagnosis(chosen, "converged", notes, np.ones(p, bool))
    if optima.kind[chosen] == Kind.FLAT:
        values, vectors = np.linalg.eigh(hessian)
        involved = np.abs(vectors[:, np.abs(values).argmin()]) > DRAGGED
        names = " and ".join(np.array(space.free)[involved])
        notes.insert(0, f"These data leave the {measure} flat along {names}.")
        return Diagnosis(chosen, "unidentified", notes, np.zeros(p, bool), flat=(names,))

    # A parameter that grows as the log of another's coordinate moves ever less for each unit.
    low, high = region.initial
    remoteness = np.abs(2 * optima.theta[chosen] - low - high) / np.maximum(high - low, 1.0)
    regular, drift = _drift(hessian, sides * np.maximum(remoteness, 1.0))
    if region.support.touches(optima.theta[chosen]).any() or (sides == AT_SUPPORT).any():
        # The support cannot move, so it drags no other parameter along.
        drift[:] = 0.0
    runaway = tuple(name for j, name in enumerate(space.free) if sides[j] or drift[j])
    within = " within the bounds" * any(name in problem.bounds for name in runaway)
    notes.insert(
        0,
        f"The search found no interior optimum{within}: the {measure} keeps improving as "
        f"{courses(chosen, drift)}.",
    )
    if space.structure.baseline.combination:
        notes.append(
            "Any peak at which a component collapses onto a few distinct times is left out."
        )
    return Diagnosis(chosen, "boundary", notes, regular, runaway)


def _choice(optima: Optima) -> int | None:
    best = {Kind(kind): int(np.argmax(optima.kind == kind)) for kind in optima.kind}
    interior, flat, edge = (best.get(kind) for kind in (Kind.INTERIOR, Kind.FLAT, Kind.EDGE))
    if interior is None and (flat is None or edge is None):
        return edge if flat is None else flat
    if interior is None:
        # A level stretch below an edge is no maximum, but a plateau on the way to that edge.
        return edge if optima.value[edge] < optima.value[flat] - NOTEWORTHY else flat
    flat_wins = flat is not None and optima.value[flat] < optima.value[interior] - SAME_VALUE
    return flat if flat_wins else interior


def _drift(hessian: Array, moves: Array) -> tuple[Array, Array]:
    """The coordinates that are regular at an edge, and how they move as its limits make `moves`."""
    inner, drift = moves == 0, np.zeros(len(moves))
    if not (inner.any() and is_definite(hessian[None][:, inner][:, :, inner])[0]):
        return np.zeros_like(inner), drift
    drift[inner] = -np.linalg.solve(hessian[np.ix_(inner, inner)], hessian[inner] @ moves)
    return inner, np.where(np.abs(drift) > DRAGGED, drift, 0.0)


def _courses(problem: FitProblem, theta: Array, sides: Array, drift: Array) -> str:
    """In words, where each parameter that is at a limit, or is dragged by one, is heading."""
    space, region = problem.space, problem.region
    words, values = [], space.params(theta)
    for j, name in enumerate(space.free):
        course = f"{name} {'rises' if (sides[j] or drift[j]) > 0 else 'falls'}"
        if sides[j] == AT_SUPPORT:
            continue
        if region.support.touches(theta)[j]:
            words.append(f"{course} to the earliest failure")
        elif sides[j] and name not in space.slopes:
            whose = "its bound" if name in problem.bounds else "the search's limit of"
            words.append(f"{course} to {whose} {values[name]:.6g}")
        elif sides[j] or drift[j]:
            words.append(course)
    if (sides == AT_SUPPORT).any():
        words.append("an end of the support moves up to the nearest observation")
    return ", ".join(words)
