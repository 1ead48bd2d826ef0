"""Optima at which the support ends at an observation, where no box can hold the search back.

A Pareto regression has one, since its likelihood rises until some rows lie at their own thresholds. It
is approached from inside, by the barrier method (Fiacco and McCormick, 1968). The barrier adds each
failure again, censored on either side, with a weight that falls towards 0.
"""

from collections.abc import Callable

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import LOG_TIME, Sample, covariates_of_rows
from pylife.estimation.covariates.rows import RowLaws
from pylife.estimation.maxima.confirmation import confirmed_values
from pylife.estimation.problem import FitProblem
from pylife.optimisation.minimiser import minimise
from pylife.optimisation.optima import Kind, Optima, classify
from pylife.optimisation.problem import only_row

# The barrier's weights in turn. The log-likelihood ends within a few times the last of its limit.
WEIGHTS = 10.0 ** -np.arange(1, 9.5, 0.5)
# In `Optima.sides`, this marks the coordinates that move an end of the support.
AT_SUPPORT = 2
STEP = 1e-5


def _ends(problem: FitProblem, theta: Array) -> Array:
    """The two ends of the support, for each row."""
    params = RowLaws(problem.space, problem.sample.covariates).params(theta)
    ends = problem.space.structure.support(params)
    factor = np.exp(params.get(LOG_TIME, 0.0)) + np.zeros(len(problem.sample.lower))
    return np.array([each * factor for each in ends])


def may_meet_support(problem: FitProblem, best: Optima) -> bool:
    """Whether the search's best point may be held up by an end of the support that it cannot see."""
    return best.kind[0] != Kind.INTERIOR and _has_unseen_end(problem)


def rests_on_support(problem: FitProblem, theta: Array) -> bool:
    """Whether such an end of the support lies at an observation."""
    return _has_unseen_end(problem) and bool(_nearest(problem, theta, 1e-5).any())


def _nearest(problem: FitProblem, theta: Array, share: float) -> Array:
    """For each end of the support and each failure, whether they lie within that share of each other."""
    ends, exact = _ends(problem, theta), problem.sample.kinds["exact"]
    times = problem.sample.lower[exact]
    size = np.minimum(np.abs(times) + np.ptp(times) / 100, np.ptp(times))
    return np.abs(ends[:, exact] - times) < share * size


def _has_unseen_end(problem: FitProblem) -> bool:
    baseline = problem.space.structure.baseline
    is_boxed = baseline.threshold and not problem.sample.covariates
    if not (problem.is_likelihood and baseline.support) or is_boxed or baseline.combination:
        return False
    return "exact" in problem.sample.kinds


def _with_barrier(problem: FitProblem, weight: float) -> FitProblem:
    sample = problem.sample
    exact, every = np.flatnonzero(sample.kinds["exact"]), np.arange(len(sample.lower))
    times, nothing = sample.lower[exact], np.zeros(len(exact))
    lower = np.r_[sample.lower, nothing + sample.floor, times]
    upper = np.r_[sample.upper, times, nothing + np.inf]
    entry = None if sample.entry is None else np.r_[sample.entry, nothing, nothing]
    barred = Sample(lower, upper=upper, entry=entry, signed=sample.signed)
    barred = barred.with_count(np.r_[sample.weights, nothing + weight, nothing + weight])
    rows = np.r_[every, exact, exact]
    inner = problem.on(barred.with_covariates(covariates_of_rows(sample.covariates, rows)))
    inner.region = problem.region
    return inner


def at_support_end(problem: FitProblem, search: Callable[[FitProblem], Optima]) -> Optima | None:
    """The end of the barrier's path from the best point that a `search` finds, if it has one."""
    box, row, reached = problem.region.outermost, np.zeros(1, int), None
    theta = search(_with_barrier(problem, WEIGHTS[0])).theta[:1]
    for weight in WEIGHTS:
        barred = _with_barrier(problem, weight).objective
        theta = minimise(
            barred, theta, row, box, gain=weight / 100, move=1e-2, iterations=300
        ).theta
        value = problem.objective(theta, row).value
        # Where the likelihood is unbounded, the path ends in rounding error.
        if not np.isfinite(confirmed_values(problem, theta, value + problem.objective.offset)[0]):
            break
        reached = theta
    if reached is None:
        return None
    ends, exact = _ends(problem, reached[0]), problem.sample.kinds["exact"]
    nearest = _nearest(problem, reached[0], 1e-2)
    if not nearest.any():
        return classify(problem.objective, reached, row, box)
    steps = STEP * np.eye(reached.shape[1])
    moves = np.array(
        [((_ends(problem, reached[0] + each) != ends)[:, exact] & nearest).any() for each in steps]
    )
    up, down = (
        problem.objective(reached + sign * steps, only_row(steps)).gradient for sign in (1, -1)
    )
    hessian = np.where(moves | moves[:, None], 0.0, (up - down + (up - down).T) / (4 * STEP))
    sides = np.where(moves, AT_SUPPORT, box.sides(reached))
    return Optima(
        reached, problem.objective(reached, row).value, hessian[None], np.array([Kind.EDGE]), sides
    )
