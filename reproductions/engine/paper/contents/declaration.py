"""What a paper declares to the engine."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from reproductions.engine.paper.contents.application import Application, caveat_of
from reproductions.engine.paper.contents.records import RecordedTable
from reproductions.engine.paper.contents.verdicts import Cell, Claim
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
class Summary:
    """A table of descriptive statistics. Its rows name data sets, and its headers `describe`'s values."""

    table: PrintedTable
    adjusted: bool
    explanations: Sequence[Any] = ()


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
class Paper:
    """A paper: its tables, and whatever else it has that can be judged.

    The functions in `cells` and `claims` are given the fitted rows.

    Attributes:
        cells: Tables of other kinds, by name, each with the function that judges its cells.
        claims: Conclusions other than the ranking of the proposed model.
        records: The long runs that its cells and claims read.
        other_faults: Faults that lie in no cell, each with its table and its severity.
        recorded: Whether R's record has its rows.
        cited_as: The paper, and `acronym` its model, as the literature names them.
        recipes: For each table in `cells`, the function that writes the recipe for one of its cells.
    """

    name: str
    title: str
    credit: str
    applications: Sequence[Application]
    summaries: Sequence[Summary] = ()
    cells: Mapping[str, Callable[..., list[Cell]]] = field(default_factory=dict)
    findings: Sequence[Finding] = ()
    claims: Callable[..., list[Claim]] | None = None
    formulas: Sequence[PrintedFormula] = ()
    records: Sequence[RecordedTable] = ()
    recorded: bool = True
    other_faults: Sequence[tuple[str, str, Finding]] = ()
    cited_as: str = ""
    acronym: str = ""
    recipes: Mapping[str, Callable[..., Recipe]] = field(default_factory=dict)

    @property
    def tables(self) -> list[str]:
        """The tables' names, in the order of the page."""
        names = [table.name for each in self.applications for table in each.tables]
        names += [*(each.table.name for each in self.summaries), *self.cells]
        return sorted(
            names,
            key=lambda name: [int(p) if p.isdecimal() else p for p in re.split(r"(\d+)", name)],
        )

    @cached_property
    def application_of(self) -> dict[str, Application]:
        """For each table that prints fitted rows, or further results of them, the application.

        A table such as ``1-bias`` is a part of Table 1, and has its data.
        """
        found = {table.name: each for each in self.applications for table in each.tables}
        parts = {name: name.split("-")[0] for name in self.cells}
        return found | {name: found[whole] for name, whole in parts.items() if whole in found}

    def caveat(self, table: str, row: str = "") -> str:
        """The sentence that must stand beside a verdict on this table, or on this row of it.

        In a table of descriptive statistics, each row has its own data.
        """
        if any(each.table.name == table for each in self.summaries):
            return caveat_of(row)
        application = self.application_of.get(table)
        return application.caveat if application else ""
