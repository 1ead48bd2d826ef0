"""The verdicts on cells and on claims, and the rule that gives a cell its own."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from math import nan
from typing import NamedTuple

from reproductions.engine.printed import Printed, Span

VERDICTS = {
    "reproduced": "the refit gives the printed digits",
    "consistent": (
        "follows from the printed estimates, which are at our optimum; or, if random, is within "
        "its Monte Carlo error"
    ),
    "superseded": "follows from the printed estimates, but the refit is better",
    "erratum": "contradicts its own row or data, for a named reason",
    "illegible": "our copy of the paper is damaged here, or in the estimates that it rests on",
    "unexplained": "none of these",
}
AGREEING = ("reproduced", "consistent")
# Estimates are at the optimum if their log-likelihood is within this of it.
AT_OPTIMUM = 0.005


@dataclass(frozen=True)
class Cell:
    """One printed number, judged. `note` holds the figures behind its `finding`."""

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


class Claim(NamedTuple):
    text: str
    verdict: str
    evidence: str


class Outcome(NamedTuple):
    verdict: str
    finding: str = ""
    note: str = ""


@dataclass
class Evidence:
    """What one cell is set against.

    Attributes:
        refit: Its value at our optimum.
        span: The values it can take as the printed estimates range over their last digit.
        standing: The outcome for a cell that follows from the printed estimates.
        rivals: Other ways to arrive at a number, each as a function that gives its span, and the
            outcome if the cell lies there. They are tried in order.
        otherwise: The outcome if nothing gives the printed digits.
    """

    refit: float
    span: Span | None
    standing: Outcome
    rivals: list[tuple[Callable[[], Span | None], Outcome]] = field(default_factory=list)
    otherwise: Outcome = field(default_factory=lambda: Outcome("unexplained"))


def decide(printed: Printed, evidence: Evidence) -> Outcome:
    if not printed.legible:
        return Outcome("illegible", "damaged-copy")
    if printed.holds(evidence.refit):
        return Outcome("reproduced")
    if printed.meets(evidence.span):
        return evidence.standing
    for span_of, outcome in evidence.rivals:
        if printed.meets(span := span_of()):
            assert span is not None
            shown = f"{span[0]:.7g}" if span[0] == span[1] else f"{span[0]:.7g} to {span[1]:.7g}"
            return outcome._replace(note=outcome.note.replace("{}", shown))
    if evidence.otherwise.verdict != "illegible":
        # Without estimates to follow from, the refit is all that a slip could be a slip of.
        at_optimum = evidence.standing.verdict == "consistent"
        targets = [(evidence.refit, evidence.refit)] * at_optimum + [evidence.span]
        for target in filter(None, targets):
            if (unpadded := printed.unpadded()) and unpadded.meets(target):
                return Outcome("erratum", "padded-zeros", f"right as far as {unpadded.text}")
            if printed.is_rounded_twice_from(target):
                return Outcome("erratum", "rounded-twice", "the last digit is one too high")
            if intended := printed.slip_of(target):
                return Outcome("erratum", "one-digit-slip", f"should read {intended}")
    return evidence.otherwise


def overall(outcomes: Iterable[bool | None]) -> str:
    """The verdict on a claim whose parts hold, fail, or are undecided (None)."""
    kinds = {None if outcome is None else bool(outcome) for outcome in outcomes}
    return "holds" if kinds == {True} else "reversed" if kinds == {False} else "holds in part"
