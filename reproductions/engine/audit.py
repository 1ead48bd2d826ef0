"""Running a paper through the engine."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

import pylife
from reference import parity
from reference.parity import Comparison
from reference.source import Source
from reproductions.engine.claims import formulas, remarks
from reproductions.engine.claims.faults import Fault, faults, gravity, with_ranks_weighed
from reproductions.engine.claims.formulas import Checked
from reproductions.engine.claims.ranking import CHANGED_RANKING, Ranking, ranking_claim, rankings
from reproductions.engine.claims.yardstick import Yardstick, yardstick
from reproductions.engine.evidence.attribution import attributed
from reproductions.engine.evidence.case import Case, case_of
from reproductions.engine.evidence.context import (
    NOT_REFITTED,
    OTHER_DATA,
    OTHER_NOTATION,
    UNCONFIRMED,
    RowContext,
    TableContext,
)
from reproductions.engine.evidence.conventions import chosen_meanings
from reproductions.engine.evidence.r_values import RowInR
from reproductions.engine.evidence.row import RowCheck
from reproductions.engine.explanations.columns import OTHER_STATISTIC, with_columns_doubted
from reproductions.engine.explanations.judging import (
    EXPLANATIONS,
    TRUNCATED,
    judge,
    with_truncation_marked,
)
from reproductions.engine.paper.application import Application
from reproductions.engine.paper.declaration import Finding, Paper, Summary
from reproductions.engine.paper.verdicts import VERDICTS, Cell, Claim

WRONG_DENSITY = Finding(
    "pdf-against-cdf",
    "The printed pdf is not the printed cdf's",
    "One of the two is misprinted, or mistyped in the description. The row is judged by its cdf.",
)
# Those that the engine makes by itself, in any paper.
FINDINGS = (
    *(each.finding for each in EXPLANATIONS),
    *(TRUNCATED, CHANGED_RANKING, WRONG_DENSITY, OTHER_DATA, OTHER_NOTATION, UNCONFIRMED),
    *(NOT_REFITTED, OTHER_STATISTIC),
)


class Remark(NamedTuple):
    """Something that a reader must know, and that accuses nobody."""

    table: str
    text: str


@dataclass
class Audit:
    """Everything that was found. Rows go by (application, label), and conclusions by application.

    Attributes:
        cells: Those of the tables that were asked for.
        other_cells: Those of other tables, judged because they may share a fault with these.
        r_problems: Where R disagrees without a proven cause, or departs from its record.
    """

    paper: Paper
    cells: list[Cell] = field(default_factory=list)
    other_cells: list[Cell] = field(default_factory=list)
    rows: dict[tuple[str, str], RowContext] = field(default_factory=dict)
    parity: dict[tuple[str, str], list[Comparison]] = field(default_factory=dict)
    rankings: list[Ranking] = field(default_factory=list)
    conclusions: dict[str, Claim] = field(default_factory=dict)
    claims: list[Claim] = field(default_factory=list)
    formulas: list[Checked] = field(default_factory=list)
    yardsticks: list[Yardstick] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    r_problems: list[str] = field(default_factory=list)

    @property
    def tables(self) -> list[str]:
        return list(dict.fromkeys(cell.table for cell in self.cells))

    def counts(self, table: str | None = None) -> dict[str, int]:
        found = Counter(cell.verdict for cell in self.cells if table in (None, cell.table))
        return {verdict: found[verdict] for verdict in VERDICTS}

    @property
    def headline(self) -> str:
        """The faults by severity. Finding none says little if cells are unexplained."""
        severities = Counter(fault.severity for fault in self.faults)
        if total := severities.total():
            counted = ", ".join(f"{count} {name}" for name, count in severities.items())
            return f"{total} fault{'s' * (total > 1)}: {counted}"
        open_cells = self.counts()["unexplained"]
        doubt = f" is established, but {open_cells} of {len(self.cells)} cells are unexplained"
        return f"no fault{doubt * bool(open_cells)}"

    @property
    def findings(self) -> list[Finding]:
        """The engine's findings that arose, then the paper's own."""
        arisen = {cell.finding for cell in (*self.cells, *self.other_cells)}
        arisen |= {CHANGED_RANKING.key for each in self.rankings if each.passes}
        return [each for each in FINDINGS if each.key in arisen] + list(self.paper.findings)

    @property
    def faults(self) -> list[Fault]:
        """One for each root cause, gravest first. A fault is the same whichever table is asked for."""
        applications = self.paper.applications
        found = faults(
            sorted(
                [*self.cells, *self.other_cells], key=lambda c: self.paper.tables.index(c.table)
            ),
            {each.key: each for each in self.findings},
            {name: each.name for name, each in applications_of(self.paper).items()},
        )
        found += [
            Fault(each.name, label, WRONG_DENSITY.key, "numeric", 0, text)
            for each in applications
            for label, text in each.misprints.items()
        ]
        found += [
            Fault(
                table,
                "",
                finding.key,
                severity,
                0,
                finding.summary() if finding.summary else finding.text,
            )
            for table, severity, finding in self.paper.other_faults
        ]
        tables = set(self.tables)
        shown = [each for each in found if tables & {each.table, *each.table.split(", ")}]
        return sorted(shown, key=lambda fault: (-gravity(fault.severity), -fault.cells))


def applications_of(paper: Paper) -> dict[str, Application]:
    """For each table that prints fitted rows, or further results of them, the application."""
    found = {table.name: each for each in paper.applications for table in each.tables}
    parts = {name: name.split("-")[0] for name in paper.cells}
    return found | {name: found[whole] for name, whole in parts.items() if whole in found}


def _with_related(paper: Paper, tables: Collection[str]) -> list[str]:
    """These tables, and those that may share a fault with them.

    A fault lies within one application, or else within the paper's tables that belong to none.
    """
    applications = applications_of(paper)

    def group(name: str) -> str | None:
        return (
            applications[name].name
            if name in applications
            else None
            if name in paper.cells
            else name
        )

    groups = {group(name) for name in tables}
    return [name for name in paper.tables if group(name) in groups]


def record_key(paper: Paper, check: RowCheck) -> str:
    return f"{paper.name}/{check.application.name}/{check.label}"


def fitted_rows(paper: Paper) -> dict[tuple[str, str], RowContext]:
    """Nothing is fitted until it is asked for."""
    return {
        (each.name, label): row
        for each in paper.applications
        for label, row in TableContext(
            {label: RowCheck(each, label) for label in each.rows}
        ).rows.items()
    }


def audit(
    paper: Paper,
    source: Source | None,
    tables: Collection[str] | None = None,
    on_row: Callable[[], object] = lambda: None,
) -> Audit:
    """Judge a paper, or only some of its `tables`. With no `source`, R is left out."""
    result = Audit(paper, rows=fitted_rows(paper))
    wanted = paper.tables if tables is None else _with_related(paper, tables)
    for application in paper.applications:
        if any(table.name in wanted for table in application.tables):
            _judge_application(result, _as_its_authors_meant(result, application), source, on_row)
    result.cells += [cell for summary in paper.summaries for cell in _judge_summary(summary)]
    result.cells += [
        cell
        for name, judged in paper.cells.items()
        if name in wanted
        for cell in judged(result.rows)
    ]
    by_table = [[cell for cell in result.cells if cell.table == name] for name in wanted]
    judged_cells = _with_caveats(paper, chain(*map(with_truncation_marked, by_table)))
    result.cells = [cell for cell in judged_cells if tables is None or cell.table in tables]
    result.other_cells = [cell for cell in judged_cells if tables and cell.table not in tables]
    if tables is None:
        result.claims = paper.claims(result.rows) if paper.claims else []
        result.formulas = [formulas.check(formula) for formula in paper.formulas]
    return result


def _with_caveats(paper: Paper, cells: Iterable[Cell]) -> list[Cell]:
    """Each cell with the caveat on its data. A row of a summary table is labelled by its data."""
    by_table = {name: each.caveat for name, each in applications_of(paper).items()}
    by_data = {each.data_name: each.caveat for each in paper.applications}
    return [
        replace(cell, caveat=by_table.get(cell.table, by_data.get(cell.row, ""))) for cell in cells
    ]


def _judge_summary(summary: Summary) -> Iterator[Cell]:
    for label, cells in summary.table.rows.items():
        described = pylife.describe(pylife.datasets.load(label), adjusted=summary.adjusted)
        for column, printed in cells.items():
            case = Case(printed, float(described[column.lower()]))
            yield judge(case, summary.table.name, label, column, summary.explanations)


def _as_its_authors_meant(result: Audit, application: Application) -> Application:
    """Settle each row's estimator and each header's meaning, and put the rows so read in `result`."""
    name = application.name
    checks = attributed({label: result.rows[name, label].as_printed for label in application.rows})
    chosen = chosen_meanings(application, checks)
    result.remarks += [Remark(name, text) for text in remarks.on_headers(application, chosen)]
    changed = {
        header: each for header, each in chosen.items() if each != application.headers[header]
    }
    if changed:
        names = {header: each for header, each in changed.items() if isinstance(each, str)}
        conventions = {
            application.headers[header]: each
            for header, each in changed.items()
            if not isinstance(each, str)
        }
        application = replace(
            application, columns={**application.columns, **names}, conventions=conventions
        )
        checks = {label: each.variant(application=application) for label, each in checks.items()}
    result.rows |= {(name, label): row for label, row in TableContext(checks).rows.items()}
    return application


def _judge_application(
    result: Audit, application: Application, source: Source | None, on_row: Callable[[], object]
) -> None:
    name, in_r = application.name, {}
    rows = {label: result.rows[name, label] for label in application.rows}
    for label, row in rows.items():
        in_r[label] = _ask_r(result, row.as_printed, source)
        on_row()
    cells = [
        judge(case_of(rows[label], column), table.name, label, column, application.explanations)
        for table in application.tables
        for label, printed in table.rows.items()
        for column in printed
        if label in rows
    ]
    cells = with_columns_doubted(cells, application.headers)
    cells = [
        found.added_to(cell, rows[cell.row].check) if (found := in_r[cell.row]) else cell
        for cell in cells
    ]
    misread = {cell.column for cell in cells if cell.finding == OTHER_STATISTIC.key}
    ranked = [each for each in rankings(application, rows, cells) if each.criterion not in misread]
    result.cells += with_ranks_weighed(cells, ranked)
    result.rankings += ranked
    if claim := ranking_claim(application, ranked):
        result.conclusions[name] = claim
    texts = remarks.on_rows(application, rows, cells, bool(ranked and not claim))
    result.remarks += [Remark(name, text) for text in texts]
    fitted = [row for row in rows.values() if row.check.likelihood_fit.status != "failed"]
    proposed = rows.get(application.proposed or "") or min(
        fitted, key=lambda row: row.check.likelihood_fit.goodness.aic, default=None
    )
    is_checked = application.proposed not in application.unchecked
    if proposed and is_checked and (measured := yardstick(proposed.check)):
        result.yardsticks.append(measured)


def _ask_r(result: Audit, check: RowCheck, source: Source | None) -> RowInR | None:
    # AdequacyModel fits by maximum likelihood only.
    is_comparable = check.estimator.method == "mle" and check.optimum
    if source is None or not is_comparable or (question := check.question) is None:
        return None
    key, question = (
        record_key(result.paper, check),
        replace(question, witness=result.paper.recorded),
    )
    answers = source.answers(key if result.paper.recorded else None, question, check.fit.params)
    comparisons = parity.compare(question, answers, check.fit)
    result.parity[check.application.name, check.label] = comparisons
    result.r_problems += [
        f"{key}: {each.quantity} ({each.place}) is {each.ours:.10g} here and {each.r:.10g} in R"
        for each in comparisons
        if each.outcome == "DISAGREES"
    ]
    if source.live and result.paper.recorded:
        result.r_problems += source.departures(key, question, answers, comparisons)
    return RowInR(check, question, answers, comparisons) if answers else None
