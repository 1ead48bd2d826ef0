"""Optima at which a component of a mixture, or a competing cause, has collapsed onto a few failures.

The likelihood rises without limit as a component narrows onto one failure, and has spurious peaks
wherever a few lie close together (McLachlan and Peel, 2000, section 3.10).
"""

import numpy as np
from scipy.special import logit, softmax

from pylife.arrays import Array
from pylife.data.sample import LOG_TIME, Sample
from pylife.data.sketch import taken
from pylife.estimation.covariates.rows import RowLaws
from pylife.estimation.parameters.order import quantiles_of
from pylife.estimation.problem import FitProblem
from pylife.families.law import Law

# A component is a spike if its interquartile range is below this share of the widest one's, and it
# accounts for fewer distinct failure times than so many for each of its parameters and each slope.
NARROW, FAILURES_EACH = 0.1, 5
# A component that accounts for less than this much of a failure has vanished, which is no collapse.
VANISHED = 0.5


@np.errstate(all="ignore")
def is_collapsed(problem: FitProblem, theta: Array) -> Array:
    """Whether that is so at each row of coordinates."""
    combination, sample = problem.space.structure.baseline.combination, problem.sample
    is_bounded = not problem.is_likelihood or problem.space.structure.is_discrete
    if not combination or is_bounded or "exact" not in sample.kinds:
        return np.zeros(len(theta), bool)
    exact = taken(sample, sample.kinds["exact"])
    return np.array([_has_spike(problem, each, exact) for each in theta], bool)


def _has_spike(problem: FitProblem, theta: Array, exact: Sample) -> bool:
    space, combination = problem.space, problem.space.structure.baseline.combination
    params = RowLaws(space, exact.covariates).params(theta)
    times, parts = exact.lower * np.exp(-params.get(LOG_TIME, 0.0)), combination.parts
    laws = [Law(each.structure, each.own(params)) for each in parts]
    if combination.weights:
        logs = [
            np.log(w) + law.logpdf(times)
            for w, law in zip(combination.shares(params), laws, strict=True)
        ]
    else:
        logs = [law.log_hazard(times) for law in laws]
    # Tied failures count once, since a spike on them is no less a spike.
    settings = np.vstack([exact.lower, *(each.values for each in exact.covariates.values())])
    distinct = np.unique(settings, axis=1, return_index=True)[1]
    counts = np.nan_to_num(softmax(np.array(logs)[:, distinct], axis=0)).sum(axis=1)
    quartiles = np.array(
        [quantiles_of(each, space.params(theta), logit([0.25, 0.75])) for each in parts]
    )
    domain = space.structure.baseline.domain
    widths = np.ptp(domain.place(quartiles), axis=1)
    observed = np.ptp(domain.place(np.quantile(times, [0.25, 0.75])))
    is_narrow = ~(widths > NARROW * min(np.nanmax(widths), observed))
    sizes = np.array([len(set(each.names.values()) - set(space.held)) for each in parts])
    least = np.where(is_narrow, FAILURES_EACH * (sizes + len(space.slopes)), sizes)
    return bool(((counts > VANISHED) & (counts < least) & (sizes > 1)).any())
