"""The verdicts on cells and on claims."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import nan
from typing import NamedTuple

from reproductions.engine.paper.vocabulary.headers import LIKELIHOODS
from reproductions.engine.paper.vocabulary.printed import Span

VERDICTS = {
    "reproduced": "the refit gives the printed digits",
    "consistent": (
        "follows from the printed estimates, which are at our optimum or come from an estimator "
        "that we lack; or, if random, is within its Monte Carlo error"
    ),
    "superseded": "follows from the printed estimates, but the refit is better",
    "erratum": "contradicts its own row or data, for a named reason",
    "illegible": "our copy of the paper is damaged here, or in the estimates that it rests on",
    "unexplained": "none of these, or we cannot confirm that we read the row as its authors did",
}
FAULTY = ("superseded", "erratum")
# What putting such a cell right would change.
SEVERITIES = {
    "cosmetic": "the last printed digit by one, digits that no reader uses, or a standard error by under 5%",
    "numeric": "the number, but no model's rank",
    "ranking": "the order of the models, but no conclusion",
    "conclusion": "something that the paper concludes",
}
AGREEING = ("reproduced", "consistent")
# Estimates are at the optimum if their log-likelihood is within this of it.
AT_OPTIMUM = 0.005
# A standard error that is out by a smaller share than this changes nothing.
SLIGHT_ERROR = 0.05
# No reader uses a difference beyond a number's fourth significant digit. Likelihoods and their
# criteria are compared by subtraction, so for them it is one beyond the third decimal.
NEGLIGIBLE_SHARE, NEGLIGIBLE_IN_LIKELIHOOD = 1e-4, 1e-3


def negligible(value: float, statistic: str = "") -> float:
    """The size of a difference from `value` that is far below anything a reader would use."""
    return NEGLIGIBLE_IN_LIKELIHOOD if statistic in LIKELIHOODS else NEGLIGIBLE_SHARE * abs(value)


class InR(NamedTuple):
    """R's two values for a cell. Each note says why that value differs from ours, if it does.

    Attributes:
        at_printed: The statistic at the printed estimates.
        refit: The value from R's own fit.
        gives_printed: Whether that fit agrees with the printed number.
        refit_figures: The figures behind `refit_note`, as part of a sentence.
        at_our_refit_note: R is also given our estimates, as a check on our statistics.
    """

    at_printed: float = nan
    refit: float = nan
    gives_printed: bool = False
    at_printed_note: str = ""
    refit_note: str = ""
    refit_figures: str = ""
    at_our_refit_note: str = ""

    @property
    def refit_note_in_full(self) -> str:
        return self.refit_note + f" Here {self.refit_figures}." * bool(self.refit_figures)

    @property
    def note(self) -> str:
        """Every way in which R differs from us on the cell."""
        notes = (self.at_printed_note, self.refit_note_in_full, self.at_our_refit_note)
        return " ".join(filter(None, notes))


@dataclass(frozen=True)
class Cell:
    """One printed number, judged. `note` holds the figures behind its `finding`.

    A faulty cell has a `severity`, and `right` is what it should have been, if anything.

    Attributes:
        r: The released column ``r`` of cells.csv, which mixes the two values of `in_r`.
        span: The values that it can take as the printed estimates range over their last digit.
        at_edge: Whether the refit has no best estimate, and stopped on the way to a limit.
        caveat: What a reader must know about the data on which the verdict rests.
        margin: For a random number, how far Monte Carlo error may put it from ours.
        quantity: What the number is, where its row and its header alone would mislead.
        is_only_related: Whether it was only held to other printed numbers, and not recomputed.
    """

    table: str
    row: str
    column: str
    printed: str
    verdict: str
    finding: str = ""
    at_printed: float = nan
    refit: float = nan
    r: float = nan
    note: str = ""
    severity: str = ""
    right: float = nan
    span: Span | None = None
    at_edge: bool = False
    caveat: str = ""
    in_r: InR = field(default_factory=InR)
    margin: float = 0.0
    quantity: str = ""
    is_only_related: bool = False

    @property
    def name(self) -> str:
        """The number as the subject of a sentence."""
        return self.quantity or f"{self.row}'s {self.column}"


class Claim(NamedTuple):
    text: str
    verdict: str
    evidence: str
    caveat: str = ""


def overall(outcomes: Iterable[bool | None]) -> str:
    """The verdict on a claim whose parts hold, fail, or are within Monte Carlo error (None)."""
    kinds = {None if outcome is None else bool(outcome) for outcome in outcomes}
    if None in kinds and False not in kinds:
        return "within Monte Carlo error"
    return "holds" if kinds == {True} else "reversed" if kinds == {False} else "holds in part"
