"""Causes for a number from a simulation or a bootstrap, which differs from ours by chance as well."""

from math import nan

from reproductions.engine.evidence.case import Case
from reproductions.engine.explanations.unit import Outcome, explanation
from reproductions.engine.kinds.further import Resampled
from reproductions.engine.kinds.simulations import Simulated


def _simulated(case: Case) -> Simulated:
    return case.evidence if isinstance(case.evidence, Simulated) else Simulated()


def _ours(case: Case) -> str:
    return f"ours is {case.refit:.3g} ± {case.margin:.2g}"


@explanation(
    "contradictory-measures", "The numbers of a simulation contradict one another", "table"
)
def contradictory_measures(case: Case) -> Outcome | None:
    """No set of estimates can give these numbers together, whatever the model and the random numbers."""
    note = _simulated(case).contradiction
    return Outcome("erratum", note, "numeric") if note else None


@explanation(
    "mislabelled-measure", "A simulation's column does not hold what its header says", "table"
)
def mislabelled_measure(case: Case) -> Outcome | None:
    """The number is not within Monte Carlo error of ours, but it is within that of another measure,
    parameter or estimator."""
    note = _simulated(case).misplaced
    return Outcome("erratum", note, "numeric") if note else None


@explanation("bounded-estimates", "The simulation drops or caps large estimates", "table")
def bounded_estimates(case: Case) -> Outcome | None:
    """The numbers are not the estimator's own, but we get them once estimates beyond one bound are dropped
    or capped. That makes the estimator look better than it is, so a paper should say that it was done."""
    found = _simulated(case)
    if not found.bound:
        return None
    if found.is_bound_sure:
        return Outcome("erratum", found.bound, "numeric", right=nan if found.is_heavy else None)
    return Outcome("unexplained", f"{found.bound}, but heavy tails leave that in doubt")


@explanation("heavy-tails", "Heavy tails make the Monte Carlo error unreliable", "table")
def heavy_tails(case: Case) -> Outcome | None:
    """A few huge estimates rule this mean, or some samples have no finite estimate. Its value then depends
    on chance and on where the optimiser stops, so a difference from ours is no fault."""
    if not _simulated(case).is_heavy:
        return None
    return Outcome(
        "consistent" if case.follows else "unexplained", _ours(case) * (not case.follows)
    )


@explanation("beyond-chance", "A number is beyond its Monte Carlo error", "table")
def beyond_chance(case: Case) -> Outcome | None:
    """The rest of the simulation agrees with our rerun, but this number is too far from ours for chance,
    even when we allow for the number of cells."""
    return Outcome("erratum", _ours(case), "numeric") if _simulated(case).is_decisive else None


@explanation("runaway-bootstrap", "The estimates have no mean bias")
def runaway_bootstrap(case: Case) -> Outcome | None:
    """Some resamples have no finite estimate, so a mean over them measures only where the optimiser stops.
    We cannot make ours stop where the authors' did."""
    if not (isinstance(found := case.evidence, Resampled) and found.runaway):
        return None
    return Outcome("unexplained", f"{found.runaway} of our {found.resamples} refits run away")
