"""One printed table in the paper's layout, with our values and R's, and the reason for each difference.

The terminal, the HTML pages and the CSV files all show this one arrangement.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from reproductions.engine.claims.faults import beside
from reproductions.engine.evidence.row import RowCheck
from reproductions.engine.paper.contents.verdicts import FAULTY, VERDICTS, Cell
from reproductions.engine.paper.vocabulary.headers import tested_by
from reproductions.engine.paper.vocabulary.printed import Printed, PrintedTable
from reproductions.engine.result import Audit

# Two kinds of printed cell get no verdict: a value that defines a sub-model, and one that we pass over.
CONSTANT, UNCHECKED = "constant", "not checked"
EDGE = (
    "has no best estimate: it keeps improving towards an edge of the parameter space. "
    "The values shown are from a point on the way, so they depend on our search."
)
_UNJUDGED = {
    CONSTANT: "The row holds this parameter fixed, so there is nothing to check.",
    UNCHECKED: (
        "Not checked. The description gives the row no model or no data, or the cell is of a kind that we "
        "do not judge."
    ),
}


class Mark(NamedTuple):
    """A pointer to a reason. Its `kind` is a verdict, ``not checked`` or ``R``."""

    kind: str
    number: int


class SheetEntry(NamedTuple):
    text: str
    mark: Mark | None = None


class Line(NamedTuple):
    """The values of one row that come from one `source`, by column."""

    source: str
    entries: dict[str, SheetEntry]


@dataclass
class Reason:
    """Why the cells with this `mark` differ. `details` maps the figures behind it to their cells."""

    mark: Mark
    text: str
    details: dict[str, list[Cell]] = field(default_factory=dict)

    def sentences(self) -> Iterator[str]:
        """One for each row that has figures of its own."""
        for note, cells in self.details.items():
            for row in dict.fromkeys(cell.row for cell in cells):
                columns = [cell.column for cell in cells if cell.row == row]
                where = f"{row} ({', '.join(columns)})" if len(columns) <= 3 else row
                yield f"{where}: {note}."


def laid_out(result: Audit, name: str) -> tuple[list[str], dict[str, dict[str, Cell]]]:
    """A table's columns, and its cells by row and column, including those that have no verdict."""
    rows: dict[str, dict[str, Cell]] = {}
    if table := result.paper.pages.get(name):
        for label, cells in table.page.items():
            rows[label] = {
                column: Cell(name, label, column, cell.text, _unjudged(table, label, column))
                for column, cell in cells.items()
            }
    for cell in result.cells:
        if cell.table == name:
            rows.setdefault(cell.row, {})[cell.column] = cell
    return _merged(map(list, rows.values())), rows


def _unjudged(table: PrintedTable, label: str, column: str) -> str:
    is_passed_over = column in table.rows[label] or column.startswith("se(") or tested_by(column)
    return UNCHECKED if is_passed_over else CONSTANT


def _merged(orders: Iterable[list[str]]) -> list[str]:
    """All the rows' columns, each before those that follow it in its own row."""
    merged: list[str] = []
    for order in orders:
        place = len(merged)
        for column in reversed(order):
            if column not in merged:
                merged.insert(place, column)
            place = merged.index(column)
    return merged


class Sheet:
    """A judged table, ready to be shown. Its rows are the page's, unless it is wanted `by_model`.

    Attributes:
        lines: For each row, the printed line and then each line of computed values that it has.
        reasons: What the marks point to, in the order of their numbers.
        notes: Sentences on the table as a whole.
    """

    def __init__(self, result: Audit, name: str, by_model: bool = False) -> None:
        self.name, (self.columns, self.cells) = name, laid_out(result, name)
        page = result.paper.pages.get(name)
        self._is_turned = bool(page and page.is_turned and not by_model)
        if self._is_turned:
            turned = {
                column: {label: row[column] for label, row in self.cells.items() if column in row}
                for column in self.columns
            }
            self.columns, self.cells = list(self.cells), turned
        self._rows = result.rows
        self._findings = {each.key: each for each in result.findings}
        self._reasons: dict[tuple[str, str], Reason] = {}
        self.application = result.paper.application_of.get(name)
        self._statistics = self.application.headers if self.application else {}
        # The printed lines come first, so that the paper's differences have the first numbers.
        self.lines = {label: [self._printed(row)] for label, row in self.cells.items()}
        for label, row in self.cells.items():
            self.lines[label] += [line for line in self._computed(row) if line.entries]
        self.reasons = list(self._reasons.values())
        self.notes = list(self._notes())

    @property
    def halves(self) -> list[list[str]]:
        """The columns of estimates and those of statistics, if the table has both."""
        sides = (
            [column for column in self.columns if (column in self._statistics) == side]
            for side in (False, True)
        )
        return [side for side in sides if side]

    @property
    def differing(self) -> list[str]:
        """The rows in which some number is a fault or is unexplained."""
        return [
            label
            for label, row in self.cells.items()
            if any(c.verdict in (*FAULTY, "unexplained") for c in row.values())
        ]

    def block(
        self, columns: Sequence[str], labels: Collection[str] | None = None
    ) -> dict[str, list[Line]]:
        """The rows and lines that have something in these columns. By default they are of every label."""
        rows = {
            label: [line for line in lines if line.entries.keys() & columns]
            for label, lines in self.lines.items()
            if labels is None or label in labels
        }
        # A row of dashes has nothing in any column, and stands in every block.
        return {
            label: lines or self.lines[label]
            for label, lines in rows.items()
            if lines or not self.cells[label]
        }

    def _mark(self, kind: str, text: str, cell: Cell | None = None, figures: str = "") -> Mark:
        new = Reason(Mark(kind, len(self._reasons) + 1), text)
        reason = self._reasons.setdefault((kind, text), new)
        if cell and figures:
            reason.details.setdefault(figures, []).append(cell)
        return reason.mark

    def _printed(self, row: dict[str, Cell]) -> Line:
        entries = {}
        for column, cell in row.items():
            mark = None
            if cell.verdict not in ("reproduced", CONSTANT):
                mark = self._mark(cell.verdict, self.reason_for(cell), cell, cell.note)
            entries[column] = SheetEntry(cell.printed, mark)
        return Line("printed", entries)

    def reason_for(self, cell: Cell) -> str:
        """The verdict and its cause, in sentences."""
        verdict = cell.verdict.capitalize()
        if cell.verdict in _UNJUDGED:
            return _UNJUDGED[cell.verdict]
        if finding := self._findings.get(cell.finding):
            return f"{verdict}. {finding.title}. {finding.text}"
        if cell.verdict == "unexplained":
            return f"{verdict}. We cannot reproduce the number, and we know no cause."
        if cell.verdict == "consistent" and cell.margin:
            return f"{verdict}. The number is random, and is within its Monte Carlo error of ours."
        if cell.verdict == "consistent" and (check := self.check_of(cell)) and not check.params:
            return (
                f"{verdict}. The number differs from our refit's, but estimates that fit as well as "
                "ours would give it. This is no fault."
            )
        if cell.verdict == "consistent" and not self.application:
            return (
                f"{verdict}. The number differs from ours by no more than an optimiser's "
                "tolerance, or follows from the other numbers on its line. This is no fault."
            )
        if cell.verdict == "consistent":
            return (
                f"{verdict}. The number differs from our refit's, but it follows from the printed "
                "estimates, and those fit as well as ours. This is no fault."
            )
        return f"{verdict}: {VERDICTS[cell.verdict]}."

    def _computed(self, row: dict[str, Cell]) -> Iterator[Line]:
        def line(source: str, entries: Iterable[SheetEntry]) -> Line:
            pairs = zip(row, entries, strict=True)
            return Line(source, {column: entry for column, entry in pairs if entry.text})

        cells = row.values()
        yield line("ours at printed", (SheetEntry(at_printed(cell)) for cell in cells))
        yield line(
            "R at printed",
            (self._in_r(c, c.in_r.at_printed, c.at_printed, c.in_r.at_printed_note) for c in cells),
        )
        edge = " (edge)" * (any(cell.at_edge for cell in cells) and not self._is_turned)
        source = f"our refit{edge}" if self.application else "ours"
        yield line(source, map(self._refit, cells))
        yield line(
            "R's refit",
            (
                self._in_r(c, c.in_r.refit, c.refit, c.in_r.refit_note, c.in_r.refit_figures)
                for c in cells
            ),
        )

    def _refit(self, cell: Cell) -> SheetEntry:
        """Where a line has several models, a refit at an edge is marked in its own cell."""
        text = beside(cell.refit, cell.printed)
        if text and cell.margin:
            return SheetEntry(f"{text} ± {cell.margin:.2g}")
        return SheetEntry(text + " (edge)" * bool(text and cell.at_edge and self._is_turned))

    def check_of(self, cell: Cell) -> RowCheck | None:
        """The fitted row that a cell stands in, if it stands in one."""
        row = self._rows.get((self.application.name, cell.row)) if self.application else None
        return row.check if row else None

    def without_r(self, cell: Cell) -> str:
        """Why R cannot be asked about a cell's row, as part of a sentence. It is empty if R can be."""
        check = self.check_of(cell)
        if check and not check.sample.complete:
            return "AdequacyModel takes only complete data"
        if check and check.is_discrete:
            return "AdequacyModel takes only continuous models"
        if check and check.estimator.method != "mle":
            return "AdequacyModel fits only by maximum likelihood"
        return "AdequacyModel needs a formula for the cdf" * bool(check and not check.question)

    def _in_r(
        self, cell: Cell, value: float, ours: float, note: str, figures: str = ""
    ) -> SheetEntry:
        """R's value, marked if it differs from ours in the digits that are shown."""
        text = beside(value, cell.printed)
        if note and text != beside(ours, cell.printed):
            return SheetEntry(text or "none", self._mark("R", note, cell, figures))
        return SheetEntry(text)

    def _notes(self) -> Iterator[str]:
        cells = [cell for row in self.cells.values() for cell in row.values()]
        for caveat in dict.fromkeys(cell.caveat for cell in cells if cell.caveat):
            rows = dict.fromkeys(cell.row for cell in cells if cell.caveat == caveat)
            yield caveat if self.application else f"Row {', '.join(rows)}: {caveat}"
        sources = {line.source for lines in self.lines.values() for line in lines}
        if sources & {"ours at printed", "R at printed"}:
            yield 'A line "at printed" holds the values that the printed estimates give.'
        if any(cell.margin for cell in cells):
            yield "A random number of ours is followed by the margin within which the printed one agrees."
        if any(cell.at_edge for cell in cells):
            yield f"A refit marked (edge) {EDGE}"
        if sources & {"R at printed", "R's refit"}:
            yield (
                "R's refit is made by R's own optimiser, which starts from the printed estimates, or "
                "from our refit if there are none. R's lines are blank where AdequacyModel does not "
                "compute the value."
            )
        elif not any(map(self.without_r, cells)):
            yield "R has no values for this table."
        for reason in filter(None, dict.fromkeys(map(self.without_r, cells))):
            rows = dict.fromkeys(cell.row for cell in cells if self.without_r(cell) == reason)
            yield f"R has no values for {', '.join(rows)}, because {reason}."
        for key in dict.fromkeys(cell.finding for cell in cells if cell.verdict == "reproduced"):
            if key:
                yield f"In some of the cells that agree: {self._findings[key].text}"
        if any(cell.verdict == CONSTANT for cell in cells):
            yield "A value that is held fixed has nothing beneath it."
        if not self.reasons:
            yield "No cell differs."


def at_printed(cell: Cell) -> str:
    """Our value at the printed estimates. It is empty for an estimate, which would only repeat itself."""
    printed = Printed(cell.printed)
    if printed.legible and cell.span is None and cell.at_printed == printed.value:
        return ""
    return beside(cell.at_printed, cell.printed)
