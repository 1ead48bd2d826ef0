"""Running a paper through the engine."""

import pickle
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import NamedTuple

import pylife
from pylife.simulation.pool import Pool, Task, dumps
from reference.parity import Comparison
from reference.source import Source
from reproductions.engine.claims import formulas, remarks
from reproductions.engine.claims.faults import Fault, faults, gravity, with_ranks_weighed
from reproductions.engine.claims.formulas import Checked
from reproductions.engine.claims.ranking import CHANGED_RANKING, Ranking, ranking_claim, rankings
from reproductions.engine.claims.yardstick import Yardstick, yardstick
from reproductions.engine.evidence.attribution import Candidate, attributed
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
from reproductions.engine.evidence.examination import Examined, Examiner
from reproductions.engine.evidence.row import RowCheck
from reproductions.engine.explanations.columns import OTHER_STATISTIC, with_columns_doubted
from reproductions.engine.explanations.judging import (
    EXPLANATIONS,
    TRUNCATED,
    judge,
    with_truncation_marked,
)
from reproductions.engine.paper.contents.application import Application
from reproductions.engine.paper.contents.declaration import Finding, Paper, Summary
from reproductions.engine.paper.contents.verdicts import VERDICTS, Cell, Claim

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

    def __getstate__(self) -> bytes:
        # A paper's declaration holds lambdas, which plain pickling refuses.
        return dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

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
            counted = ", ".join(f"{many} {name}" for name, many in severities.items())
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
            {name: each.name for name, each in self.paper.application_of.items()},
        )
        found += [
            Fault(each.name, label, WRONG_DENSITY.key, "numeric", 0, text, each.caveat)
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


def _with_related(paper: Paper, tables: Collection[str]) -> list[str]:
    """These tables, and those that may share a fault with them.

    A fault lies within one application, or else within the paper's tables that belong to none.
    """

    def group(name: str) -> str | None:
        if application := paper.application_of.get(name):
            return application.name
        return None if name in paper.cells else name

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


def audit(paper: Paper, source: Source | None, tables: Collection[str] | None = None) -> Audit:
    """Judge a paper, or only some of its `tables`, in this process. With no `source`, R is left out."""
    return audit_in(Pool(1), [(paper, tables)], source)[0]


def audit_in(
    pool: Pool,
    chosen: Sequence[tuple[Paper, Collection[str] | None]],
    source: Source | None,
    on_step: Callable[[float, str], object] = lambda *_: None,
) -> list[Audit]:
    """Judge each paper, or only the tables that go with it, with the costly steps done in `pool`.

    Each stage is submitted for every paper before the next is awaited, so that no process is idle.
    `on_step` is told the share of the work that is done, and what is being done now.
    """
    examiner = Examiner(pool, source)
    runs = [_PaperAudit(paper, tables, examiner) for paper, tables in chosen]
    rows = sum(len(each.rows) for run in runs for each in run.applications)
    steps, total = count(1), 2 * rows + len(runs)

    def step(doing: str) -> None:
        on_step(next(steps) / total, doing)

    for run in runs:
        for _ in run.searched_rows():
            step("Refitting the rows")
    for run in runs:
        run.examine()
    for run in runs:
        run.check_formulas(pool)
    for number, run in enumerate(runs, 1):
        doing = f"[{number}/{len(runs)}] {run.result.paper.name}"
        for _ in run.judged_rows(pool):
            step(doing)
        run.judge_the_rest()
        step(doing)
    return [run.finished() for run in runs]


class _PaperAudit:
    """One paper on its way through the stages, which are the methods here, in order."""

    def __init__(self, paper: Paper, tables: Collection[str] | None, examiner: Examiner) -> None:
        self.result = Audit(paper, rows=fitted_rows(paper))
        self._paper, self._tables, self._examiner = paper, tables, examiner
        self._wanted = paper.tables if tables is None else _with_related(paper, tables)
        self.applications = [
            each
            for each in paper.applications
            if any(table.name in self._wanted for table in each.tables)
        ]
        self._checks = [
            [self.result.rows[each.name, label].as_printed for label in each.rows]
            for each in self.applications
        ]
        for check in chain(*self._checks):
            examiner.search(check)
        self._candidates: list[list[Task[Candidate]]] = []
        self._examined: list[tuple[Application, dict[str, Task[Examined]]]] = []
        self._formulas: list[Task[Checked]] = []
        self._yardsticks: list[Task[Yardstick | None]] = []

    def searched_rows(self) -> Iterator[None]:
        for checks in self._checks:
            self._candidates.append([])
            for check in checks:
                self._candidates[-1].append(self._examiner.attribute(check))
                yield

    def examine(self) -> None:
        for declared, candidates in zip(self.applications, self._candidates, strict=True):
            checks = attributed([each.result() for each in candidates])
            application, checks = _with_headers_read(self.result, declared, checks)
            tasks = {
                label: self._examiner.examine(
                    check, record_key(self._paper, check), self._paper.recorded
                )
                for label, check in checks.items()
            }
            self._examined.append((application, tasks))

    def check_formulas(self, pool: Pool) -> None:
        if self._tables is None:
            self._formulas = [pool.submit(formulas.check, each) for each in self._paper.formulas]

    def judged_rows(self, pool: Pool) -> Iterator[None]:
        result = self.result
        for application, tasks in self._examined:
            examined = {}
            for label, task in tasks.items():
                examined[label] = task.result()
                yield
            _judge_application(result, application, examined)
            if proposed := _proposed_row(result, application):
                self._yardsticks.append(pool.submit(yardstick, proposed))

    def judge_the_rest(self) -> None:
        result, paper = self.result, self._paper
        result.cells += [cell for summary in paper.summaries for cell in _judge_summary(summary)]
        result.cells += [
            cell
            for name, judged in paper.cells.items()
            if name in self._wanted
            for cell in judged(result.rows)
        ]
        if self._tables is None and paper.claims:
            result.claims = paper.claims(result.rows)

    def finished(self) -> Audit:
        result, tables = self.result, self._tables
        by_table = [[cell for cell in result.cells if cell.table == name] for name in self._wanted]
        cells = _with_caveats(self._paper, chain(*map(with_truncation_marked, by_table)))
        result.cells = [cell for cell in cells if tables is None or cell.table in tables]
        result.other_cells = [cell for cell in cells if tables and cell.table not in tables]
        result.formulas = [each.result() for each in self._formulas]
        result.yardsticks = [found for each in self._yardsticks if (found := each.result())]
        return result


def _with_caveats(paper: Paper, cells: Iterable[Cell]) -> list[Cell]:
    return [replace(cell, caveat=paper.caveat(cell.table, cell.row)) for cell in cells]


def _judge_summary(summary: Summary) -> Iterator[Cell]:
    for label, cells in summary.table.rows.items():
        described = pylife.describe(pylife.datasets.load(label), adjusted=summary.adjusted)
        for column, printed in cells.items():
            case = Case(printed, float(described[column.lower()]))
            yield judge(case, summary.table.name, label, column, summary.explanations)


def _with_headers_read(
    result: Audit, application: Application, checks: dict[str, RowCheck]
) -> tuple[Application, dict[str, RowCheck]]:
    """The table and its rows, once each header's meaning is settled. `result` gets the remarks."""
    name = application.name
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
    return application, checks


def _judge_application(
    result: Audit, application: Application, examined: Mapping[str, Examined]
) -> None:
    name = application.name
    rows = TableContext.joining({label: each.row for label, each in examined.items()}).rows
    for label, each in examined.items():
        result.rows[name, label] = each.row
        result.r_problems += each.r_problems
        if each.comparisons is not None:
            result.parity[name, label] = each.comparisons
    cells = [
        judge(case_of(rows[label], column), table.name, label, column, application.explanations)
        for table in application.tables
        for label, printed in table.rows.items()
        for column in printed
        if label in rows
    ]
    cells = with_columns_doubted(cells, application.headers)
    cells = [
        found.added_to(cell, rows[cell.row].check) if (found := examined[cell.row].in_r) else cell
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


def _proposed_row(result: Audit, application: Application) -> RowCheck | None:
    """The row that the paper declares best, or else the one with the lowest AIC."""
    if application.proposed in application.unchecked:
        return None
    checks = {label: result.rows[application.name, label].check for label in application.rows}
    fitted = [each for each in checks.values() if each.likelihood_fit.status != "failed"]
    return checks.get(application.proposed or "") or min(
        fitted, key=lambda each: each.likelihood_fit.goodness.aic, default=None
    )
