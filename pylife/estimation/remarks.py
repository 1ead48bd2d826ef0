"""What a fit's message says of the data and the model, beyond what the search found."""

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import Sample
from pylife.data.sketch import adjusted
from pylife.estimation.covariates.rows import RowLaws
from pylife.estimation.estimate import Optimum
from pylife.estimation.parameters.space import Space
from pylife.estimation.problem import FitProblem
from pylife.kernel.chain import Trace
from pylife.kernel.odds import Odds
from pylife.optimisation.multistart import even_fractions

# Follow-up is too short if more than this share of the units that will fail have yet to do so.
STILL_TO_FAIL = 0.05
# A smaller cure fraction is none.
NO_CURE = 1e-3


def support_reason(problem: FitProblem, stopped: Optimum) -> list[str]:
    ends = problem.model.structure.support(stopped.params)
    sample = adjusted(problem.sample, stopped.params)
    # The likelihood has a corner wherever the support starts at the end of an interval, too.
    times = np.r_[sample.first_failure, sample.lower[sample.lower > sample.floor]]
    if not np.isclose(np.array(ends)[:, None], times, rtol=1e-4, atol=0).any():
        return []
    return [
        "It stopped where the support ends at an observation; such optima are not supported. Use fixed "
        "to hold the end of the support there."
    ]


def unbounded_reason(space: Space, sample: Sample) -> list[str]:
    """A density that can be infinite where it starts makes the likelihood so, whatever the data."""
    structure, threshold = space.structure, space.structure.baseline.threshold
    # A censored row contributes a probability, which cannot exceed 1.
    exact = sample.kinds.get("exact", np.zeros(len(sample.lower), bool))
    first_is_exact = (sample.lower[exact] == sample.first_failure).any()
    if not (structure.offsets and threshold in space.free and first_is_exact):
        return []
    params = space.params(6 * even_fractions(32, len(space.free))[:, None] - 3)
    near, nearer = Trace(structure.links[1:], Odds(np.array([[-15.0, -20.0]])), params).odds.z.T
    if not (near - nearer < 0.9 * 5).any():
        return []
    return [
        f"The likelihood is unbounded: at small shapes it grows without limit as {threshold} nears the "
        "earliest failure, so no estimate is its global maximum."
        + " The maximum product of spacings (method mps) does not have this fault."
        * (sample.complete and not sample.covariates)
    ]


def censoring_reason(sample: Sample) -> list[str]:
    if sample.lower[sample.weights > 0].max() > sample.first_failure:
        return []
    return [
        f"No unit is known to outlive {sample.first_failure:g} and none to fail before it, so the "
        "data are compatible with a single lifetime and no finite estimate exists."
    ]


def irregular_reason(space: Space, stopped: Optimum) -> list[str]:
    return [
        f"With {name} below {least:g} the likelihood is unbounded, so the search stops at that value. "
        "The maximum product of spacings (method mps) can go further."
        for name, least in space.structure.baseline.regular_from.items()
        if name in space.free and abs(stopped.params[name] - least) < 1e-6
    ]


def follow_up_remark(problem: FitProblem, theta: Array) -> list[str]:
    """A cure fraction is told from a long tail only by a level stretch of the survival curve."""
    if not problem.space.structure.is_defective:
        return []
    sample, law = problem.sample, RowLaws(problem.space, problem.sample.covariates).law(theta)
    counted, weights = sample.weights > 0, sample.weights / sample.weights.sum()
    end = sample.lower[counted].max()
    never, alive = (
        weights @ (each + 0 * weights) for each in (np.exp(law.log_never), law.continuous.sf(end))
    )
    waiting = (alive - never) / (1 - never)
    if never < NO_CURE:
        return []
    cause = (
        f"by the fit, {waiting:.0%} of the units that will fail have not done so by the last time"
    )
    if waiting <= STILL_TO_FAIL:
        if sample.lower[counted & (sample.upper == np.inf)].max(initial=-np.inf) >= end:
            return []
        cause = "no unit is known to outlive the last failure"
    return [
        f"Follow-up is too short to tell cure from a long tail: {cause}. The share that never fails "
        "therefore rests on the form of the model."
    ]
