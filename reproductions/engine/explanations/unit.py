"""What an explanation is."""

from collections.abc import Callable
from dataclasses import dataclass
from inspect import getdoc
from typing import NamedTuple

from reproductions.engine.evidence.case import Case
from reproductions.engine.paper.contents.declaration import Finding
from reproductions.engine.paper.vocabulary.printed import Span


class Outcome(NamedTuple):
    """A verdict on one cell.

    `note` gives the figures behind it. It is a full clause about the cell, with no capital and no
    full stop, so that it can follow a colon or a semicolon.
    """

    verdict: str
    note: str = ""
    # These are given only where the engine cannot work them out from the case.
    severity: str = ""
    ours: float | None = None
    right: float | None = None


Test = Callable[[Case], Outcome | None]


@dataclass(frozen=True)
class Explanation:
    """One cause. Its `test` gives None for a cell that the cause does not produce.

    One that `is_firm` is kept even where we doubt our reading of the row. It rests on the printed
    numbers alone, or claims nothing, or allows for the doubt itself.
    """

    finding: Finding
    test: Test
    is_firm: bool = False


def explanation(
    key: str, title: str, scope: str = "row", is_firm: bool = False
) -> Callable[[Test], Explanation]:
    """Make a test into an explanation, whose wording is the test's docstring."""
    return lambda test: Explanation(
        Finding(key, title, " ".join((getdoc(test) or "").split()), scope=scope), test, is_firm
    )


def erratum_if_within(case: Case, span: Span | None, note: str) -> Outcome | None:
    """An erratum if the cell lies in the span that a mechanism gives, which fills ``{}`` in `note`."""
    if span is None or not case.printed.meets(span):
        return None
    shown = f"{span[0]:.7g}" if span[0] == span[1] else f"{span[0]:.7g} to {span[1]:.7g}"
    return Outcome("erratum", note.replace("{}", shown))
