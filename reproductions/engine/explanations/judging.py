"""The explanations in the order in which they are tried, and the verdict on a cell."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf, isfinite, nan

from reproductions.engine.evidence.case import Case
from reproductions.engine.evidence.context import Doubt
from reproductions.engine.evidence.information import OTHER_SOURCES, other_sources
from reproductions.engine.explanations import arithmetic, copying, definitions, fitting
from reproductions.engine.explanations.unit import Explanation, Outcome
from reproductions.engine.paper.contents.declaration import Finding
from reproductions.engine.paper.contents.verdicts import FAULTY, SLIGHT_ERROR, Cell, negligible
from reproductions.engine.paper.vocabulary.printed import Printed
from reproductions.engine.prose import listing

EXPLANATIONS = (
    copying.repeated_row,
    fitting.unidentified,
    fitting.optimum_not_judged,
    fitting.optimum_not_reached,
    arithmetic.from_rounded_likelihood,
    definitions.other_parameter_count,
    definitions.other_sample_size,
    definitions.plain_against_corrected,
    arithmetic.rounding_error,
    arithmetic.differenced_hessian,
    arithmetic.coarse_differences,
    copying.damaged_copy,
    arithmetic.uncheckable,
    copying.padded_zeros,
    copying.rounded_twice,
    copying.one_digit_slip,
    fitting.does_not_follow,
)
TRUNCATED = Finding(
    "truncated",
    "Digits are truncated",
    "The printed digits are the refit's cut short, not rounded. This is no fault.",
)


def judge(case: Case, table: str, row: str, column: str, own: Sequence[Explanation] = ()) -> Cell:
    """`own` are the explanations that a paper adds for this cell, which are tried first."""
    key, (verdict, note, severity) = _explained(case, (*own, *EXPLANATIONS))
    doubt = case.row.doubt if case.row else None
    # These rest on the printed numbers alone, or claim nothing.
    exempt = [each.finding.key for each in (*own, copying.repeated_row, arithmetic.uncheckable)]
    if case.row and not (case.row.check.estimator.method or case.row.support.cells):
        exempt.append(fitting.optimum_not_judged.finding.key)
    if doubt and verdict in (*FAULTY, "unexplained") and key not in exempt:
        key, (verdict, note, _) = _withheld(case, doubt)
    if verdict == "unexplained" and not note:
        note = _what_we_know(case)
    # Our values are a correction only if we know that we read the row as its authors did.
    right = nan if doubt or verdict == "unexplained" else _right_value(case, verdict)
    severity = (severity or _severity(case, right)) if verdict in FAULTY else ""
    return Cell(
        table,
        row,
        column,
        case.printed.text,
        verdict,
        key,
        case.at_printed,
        case.refit,
        note=note,
        severity=severity,
        right=right,
        span=None if case.kind == "estimate" else case.span,
        at_edge=bool(case.row and case.row.check.is_edge_fit),
    )


def _withheld(case: Case, doubt: Doubt) -> tuple[str, Outcome]:
    if damaged := copying.damaged_copy.test(case):
        return copying.damaged_copy.finding.key, damaged
    return doubt.finding.key, Outcome("unexplained")


def _what_we_know(case: Case) -> str:
    """For a cell with no known cause: our own values, and what else was tried."""
    row, doubt = case.row, case.row and case.row.doubt
    places = {"at the printed estimates": case.at_printed, "at our refit": case.refit}
    if case.kind == "estimate":
        del places["at the printed estimates"]
    values = [
        f"{value:.7g} {place if row else 'from the data'}"
        for place, value in places.items()
        if isfinite(value)
    ]
    note = f"we get {listing(values)}" if values else "we have no value to compare it with"
    if doubt:
        return f"as we read the row, {note}"
    if row and case.kind == "error" and values:
        others = [OTHER_SOURCES[each] for each in other_sources(row.check)]
        tried = listing(["finite differences with R's step", *others])
        return f"{note}; we also tried {tried}"
    return note


def _explained(case: Case, explanations: Sequence[Explanation]) -> tuple[str, Outcome]:
    if not case.printed.legible:
        explanations = [copying.damaged_copy]
    elif case.printed.holds(case.refit):
        return "", Outcome("reproduced")
    elif case.follows and case.at_optimum:
        explanations = [fitting.unidentified, fitting.optimum_not_judged]
    for each in explanations:
        if outcome := each.test(case):
            return each.finding.key, outcome
    return "", Outcome("consistent" if case.follows else "unexplained")


def _right_value(case: Case, verdict: str) -> float:
    """Putting a cell right leaves the rest of its row as it is, unless the estimates are at fault."""
    row = case.row
    as_it_stands = verdict == "erratum" and (row is None or row.check is row.as_printed)
    if as_it_stands and case.kind != "estimate" and isfinite(case.at_printed):
        return case.at_printed
    # Where the refit is elsewhere, its value would not put right an error in the row's own arithmetic.
    is_elsewhere = as_it_stands and case.kind != "estimate" and not case.at_optimum
    return nan if is_elsewhere or (row and row.check.is_edge_fit) else case.refit


def _severity(case: Case, right: float) -> str:
    """As far as the cell alone shows. Whether it moves a rank is for the ranking to say."""
    values = [each for each in (right, case.refit if case.at_optimum else right) if isfinite(each)]
    gap = min((abs(each - case.printed.value) for each in values), default=inf)
    slight = max(
        1.5 * case.printed.unit,
        negligible(case.printed.value, case.names[0] if case.kind == "statistic" else ""),
        SLIGHT_ERROR * abs(right) if case.kind == "error" else 0.0,
    )
    return "cosmetic" if gap < slight else "numeric"


def with_truncation_marked(cells: list[Cell]) -> list[Cell]:
    """One table's cells. They are marked only if more are cut short than are rounded up.

    In a table that rounds, a few look truncated because the authors' optimum is a hair from ours.
    """
    pairs = [(cell, Printed(cell.printed)) for cell in cells if cell.verdict == "reproduced"]
    cut = [cell for cell, printed in pairs if printed.is_truncation_of(cell.refit)]
    raised = sum(
        abs(printed.value) - abs(cell.refit) > 1e-6 * printed.unit for cell, printed in pairs
    )
    marked = cut if len(cut) > max(raised, 2) else []
    return [replace(cell, finding=TRUNCATED.key) if cell in marked else cell for cell in cells]
