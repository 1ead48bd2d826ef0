"""A paper as the engine takes it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from reproductions.engine.paper.contents.application import Application
from reproductions.engine.paper.contents.records import RecordedTable
from reproductions.engine.paper.contents.tables import Flaw, FurtherResults, StatedFormula, Table
from reproductions.engine.paper.contents.verdicts import Claim
from reproductions.engine.paper.vocabulary.printed import PrintedTable


@dataclass(frozen=True)
class PrintedFormula:
    """`printed` takes whether to apply `correction`; `partial_sum` takes a number of terms.

    With neither, the formula cannot be read. Formulas whose only fault is one and the same have the
    same `slip`, which names it.
    """

    label: str
    library: Callable[[], Any] | None = None
    printed: Callable[[bool], Any] | None = None
    correction: str = ""
    partial_sum: Callable[[int], Any] | None = None
    slip: str = ""


@dataclass(frozen=True)
class Finding:
    """A named observation. Given the fitted rows, `evidence` returns the figures that bear it out.

    Attributes:
        scope: Whether one fault of this kind spans a ``row``, a ``table`` or the ``paper``.
        summary: Gives the fault's one sentence, where that of its gravest cell would not do.
    """

    key: str
    title: str
    text: str
    evidence: Callable[..., Mapping[str, Any]] | None = None
    scope: str = "row"
    summary: Callable[[], str] | None = None


class Recipe(NamedTuple):
    """A few lines in each language that recompute one cell."""

    python: str
    r: str


@dataclass(frozen=True)
class Additions:
    """What a built-in paper adds to its description. It is the only way in which it differs from a user's.

    Attributes:
        explanations: For a table, the paper's own explanations, which are tried first.
        findings: Those of the explanations, and any others.
        other_faults: Faults that lie in no cell, each with its table and its severity.
        claims: Given the fitted rows, the conclusions other than the ranking of the proposed model.
        formulas: Those that need code, such as series with a recurrence.
        records: The long runs that its tables and claims read.
        bootstraps: For a table of bootstrap biases, the record that saves running it again.
        recipes: For a table, the function that writes the recipe for one of its cells.
        cited_as: The paper, and `acronym` its model, as the literature names them.
    """

    explanations: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    findings: Sequence[Finding] = ()
    other_faults: Sequence[tuple[str, str, Finding]] = ()
    claims: Callable[..., list[Claim]] | None = None
    formulas: Sequence[PrintedFormula] = ()
    records: Sequence[RecordedTable] = ()
    bootstraps: Mapping[str, RecordedTable] = field(default_factory=dict)
    recipes: Mapping[str, Callable[..., Recipe]] = field(default_factory=dict)
    cited_as: str = ""
    acronym: str = ""


@dataclass(frozen=True)
class Paper:
    """A paper's tables and formulas, as its description gives them.

    Attributes:
        applications: Its tables of fits, one for each data set.
        others: Its tables of every other kind.
        flaws: What is wrong with its models' formulas, by the name of the first table that uses each.
        unread: Sentences on the tables and formulas that cannot be checked at all.
        recorded: Whether R's record has its rows.
        notes: Sentences of the description, to be repeated in the report.
        source: The PDF that the tables came from, with `page_of`, the page of each table in it.
    """

    name: str
    title: str
    credit: str
    applications: Sequence[Application]
    others: Sequence[Table] = ()
    formulas: Sequence[StatedFormula] = ()
    flaws: Sequence[tuple[str, Flaw]] = ()
    unread: Sequence[str] = ()
    recorded: bool = False
    additions: Additions = field(default_factory=Additions)
    notes: Sequence[str] = ()
    source: Path | None = None
    page_of: Mapping[str, int] = field(default_factory=dict)

    def built_in(self, name: str, additions: Additions) -> "Paper":
        """The paper as one of our own, whose answers from R are recorded."""
        return replace(self, name=name, recorded=True, additions=additions)

    @cached_property
    def pages(self) -> dict[str, PrintedTable]:
        """Every table as it is printed, by name, in the order of the paper."""
        tables = [table for each in self.applications for table in each.tables]
        tables += [each.printed for each in self.others]
        tables.sort(key=lambda each: _in_order(each.name))
        return {each.name: each for each in tables}

    @property
    def tables(self) -> list[str]:
        return list(self.pages)

    def other(self, name: str) -> Table | None:
        return next((each for each in self.others if each.name == name), None)

    @cached_property
    def application_of(self) -> dict[str, Application]:
        """For each table that prints fitted rows, or further results of them, the application."""
        found = {table.name: each for each in self.applications for table in each.tables}
        further = [each for each in self.others if isinstance(each, FurtherResults)]
        return found | {each.name: found[each.application] for each in further}

    def caveat(self, table: str, row: str = "") -> str:
        """The sentence that must stand beside a verdict on this table, or on this row of it."""
        source = self.application_of.get(table)
        if source and row in source.inferred:
            return f"The model of {row} was inferred from its numbers. {source.caveat}".strip()
        return (
            source.caveat if source else other.caveat(row) if (other := self.other(table)) else ""
        )


def _in_order(name: str) -> list[int | str]:
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]
