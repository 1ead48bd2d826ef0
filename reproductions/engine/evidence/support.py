"""How far a row's own statistics bear out our reading of it."""

from functools import cached_property

from reproductions.engine.evidence import implied
from reproductions.engine.evidence.doubles import Doubles
from reproductions.engine.evidence.row import RowCheck
from reproductions.engine.paper.contents.verdicts import negligible
from reproductions.engine.paper.vocabulary.headers import LIKELIHOODS, TWINS
from reproductions.engine.paper.vocabulary.printed import Printed, Span

# Agreement says nothing unless the range that would have agreed is narrow: in units of the
# log-likelihood, and as a share of a distance.
NARROW_LIKELIHOOD, NARROW_DISTANCE = 1.5, 0.1
# Distances differ little between models, so alone they confirm a row only within this share.
SHARP_DISTANCE = 0.01
# A misread model misses its printed log-likelihood by far more than this. A near miss counts only if
# it is also this small a share of what a refit gains.
NEAR_MISS, SHARE_OF_GAIN = 0.05, 0.1


def is_telling(cell: Printed, span: Span | None, statistic: str) -> bool:
    if span is None or not cell.meets(span):
        return False
    width = span[1] - span[0] + cell.span[1] - cell.span[0]
    return width < (
        2 * NARROW_LIKELIHOOD if statistic in LIKELIHOODS else NARROW_DISTANCE * abs(cell.value)
    )


class Support:
    """The statistics that follow from a row's estimates, and those that are the refit's."""

    def __init__(self, check: RowCheck) -> None:
        self.check, self.doubles = check, Doubles(check)
        cells = [(check.printed[column], name) for column, name in check.statistic_columns.items()]
        self.cells = [(cell, name) for cell, name in cells if cell.legible]

    @cached_property
    def following(self) -> set[str]:
        check = self.check
        if check.values is None:
            return set()
        found = {
            name
            for cell, name in self.cells
            if is_telling(cell, check.spans.get(name), name)
            or is_telling(cell, check.spans.get(TWINS.get(name, "")), name)
            or abs(cell.value - check.at_printed[name]) < negligible(cell.value, name)
            or self.doubles.gives(cell, name)
            or (name in LIKELIHOODS and is_telling(cell, self.doubles.reach(name), name))
        }
        # Two criteria that follow with another count of the parameters are no accident.
        nll = check.spans.get("nll")
        if (
            nll
            and len(check.likelihood_cells) > 1
            and nll[1] - nll[0] < NARROW_LIKELIHOOD
            and implied.other_count(check, nll) is not None
        ):
            found.add("nll")
        return found

    @cached_property
    def refitted(self) -> set[str]:
        spans = {name: (value, value) for name, value in self.check.refit.items()}
        near = spans | self.check.near_limit
        return {name for cell, name in self.cells if is_telling(cell, near[name], name)}

    @property
    def follows_sharply(self) -> bool:
        """Whether some statistic that follows is pinned down by the estimates."""
        spans = [
            (cell, self.check.spans.get(name))
            for cell, name in self.cells
            if name in self.following
        ]
        return any(
            span and span[1] - span[0] < SHARP_DISTANCE * abs(cell.value) + 3 * cell.unit
            for cell, span in spans
        )

    @property
    def likelihood_follows(self) -> bool:
        return bool(self.following.intersection(LIKELIHOODS))

    def nearly_gives(self, statistic: str, cell: Printed) -> bool:
        """Whether the estimates miss a printed likelihood or criterion by far less than a refit gains."""
        check, span = self.check, self.check.spans.get("nll")
        if not (
            statistic in LIKELIHOODS
            and span
            and check.values is not None
            and check.estimator.method == "mle"
        ):
            return False
        claimed = check.nll_from(statistic, cell.span)
        if not claimed or span[1] - span[0] + claimed[1] - claimed[0] > NARROW_LIKELIHOOD:
            return False
        miss = max(span[0] - claimed[1], claimed[0] - span[1], 0)
        return miss < min(NEAR_MISS, SHARE_OF_GAIN * check.shortfall)

    @property
    def likelihood_is_refits(self) -> bool:
        return bool(self.refitted.intersection(LIKELIHOODS))

    @property
    def is_optimum(self) -> bool:
        """Whether the estimates are at an optimum of their criterion, though perhaps not the best."""
        check = self.check
        if check.values is None or check.optimum is None:
            return False
        if check.estimator.method != "mle":
            return check.at_optimum
        if not (span := check.spans.get("nll")) or span[1] - span[0] > 10 * NARROW_LIKELIHOOD:
            # So few digits say little, unless the refit gives a statistic as well.
            return check.is_refit and bool(self.refitted)
        peaks = [each.loglik for each in check.fit.estimate.optima if each.where == "interior"]
        return check.at_optimum or any(0 <= peak + span[0] + 1e-6 < 1e-3 for peak in peaks)


def support_of(check: RowCheck) -> Support:
    """The row's one `Support`, so that its costly runs in plain doubles are made only once."""
    if check.support is None:
        check.support = Support(check)
    return check.support
