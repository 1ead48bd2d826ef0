"""The proposed model's covariance and correlation matrices, and its intervals."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from pylife.arrays import Array
from reproductions.engine.evidence.case import Case
from reproductions.engine.evidence.context import RowContext, Rows
from reproductions.engine.evidence.information import errors
from reproductions.engine.explanations.copying import damaged_copy
from reproductions.engine.explanations.judging import judge
from reproductions.engine.explanations.unit import (
    Explanation,
    Outcome,
    erratum_if_within,
    explanation,
)
from reproductions.engine.paper.contents.declaration import Finding
from reproductions.engine.paper.contents.verdicts import Cell
from reproductions.engine.paper.vocabulary.printed import Printed, span_of
from reproductions.tiihlel.tables import table

Z = 1.959964
# For each table that has matrices, the name of its application.
APPLICATION_NAMES = {"8": "9", "12": "12"}
_QUANTITIES = {
    "correlation": "the correlation of {} with {}",
    "covariance": "the covariance of {} with {}",
    "intervals": "the {1} end of the interval for {0}",
}
_SIDES = {"lower": -1, "upper": 1}


def _quantity(kind: str, values: Array, covariances: Array, i: int, j: int) -> Array:
    """Entry (i, j) for each set of estimates; for an interval, j is the side."""
    if kind == "intervals":
        return values[:, i] + j * Z * errors(covariances)[:, i]
    scale = errors(covariances)[:, i] * errors(covariances)[:, j] if kind == "correlation" else 1.0
    return covariances[:, i, j] / scale


@explanation("one-standard-error", "An interval ends one standard error out", "table")
def one_standard_error(case: Case) -> Outcome | None:
    """A 95% Wald interval needs 1.96 of them."""
    if (
        case.row is None
        or case.column not in _SIDES
        or case.names[0] in case.row.check.unidentified
    ):
        return None
    estimate, error = (
        case.row.check.printed[key] for key in (case.names[0], f"se({case.names[0]})")
    )
    if not estimate.legible:
        return None
    span = span_of(np.add.outer(estimate.span, _SIDES[case.column] * np.array(error.span)))
    return erratum_if_within(case, span, "the estimate and one standard error give {}")


def _lost_sign(case: Case) -> Outcome | None:
    span = span_of(case.differenced())
    if span is None or case.printed.meets(span) or not case.printed.meets((-span[1], -span[0])):
        return None
    return Outcome("illegible", "it is right but for a minus sign, which our copy often loses")


ASYMMETRIC = Finding(
    "asymmetric-matrix",
    "A correlation matrix is not symmetric",
    "The entry differs from its mirror image, and from the right value.",
    scope="table",
)


def _asymmetric(mirror: Printed, case: Case) -> Outcome | None:
    if not mirror.legible or case.span is None or case.printed.meets(span_of(case.differenced())):
        return None
    alike = np.isclose(abs(case.printed.value), abs(mirror.value), rtol=1e-4)
    return None if alike else Outcome("erratum", f"its mirror image is {mirror.text}")


def _case(row: RowContext, kind: str, symbol: str, column: str, printed: Printed) -> Case:
    if kind == "correlation" and symbol == column:
        # This is 1 by definition, even for an estimate that has no variance.
        return Case(printed, 1.0, (1.0, 1.0), 1.0)
    check, information = row.check, row.information
    symbols = check.notation.symbols
    i, j = symbols.index(symbol), _SIDES.get(column) or symbols.index(column)
    allowed = np.full((1, check.k), np.nan) if check.allowed is None else check.allowed
    values = _quantity(kind, allowed, information.over_allowed, i, j)
    return Case(
        printed,
        float(_quantity(kind, check.refit_values[None], information.at_refit[None], i, j)[0]),
        span_of(values),
        float(values[0]),
        row,
        column if column in _SIDES else "",
        "covariance",
        (symbol, column),
        lambda: _quantity(kind, allowed, information.differenced, i, j),
    )


def _judge(name: str, application: str, rows: Rows) -> list[Cell]:
    row, kind = rows[application, "TIIHLEL"], name.split("-")[1]
    matrix, found = table(name).rows, []
    for symbol, cells in matrix.items():
        for column, printed in cells.items():
            own = [Explanation(damaged_copy.finding, _lost_sign), one_standard_error]
            if kind != "intervals":
                own.append(Explanation(ASYMMETRIC, partial(_asymmetric, matrix[column][symbol])))
            cell = judge(_case(row, kind, symbol, column, printed), name, symbol, column, own)
            found.append(replace(cell, quantity=_QUANTITIES[kind].format(symbol, column)))
    return found


CELLS: dict[str, Callable[[Rows], list[Cell]]] = {
    f"{number}-{kind}": partial(_judge, f"{number}-{kind}", application)
    for number, application in APPLICATION_NAMES.items()
    for kind in ("correlation", "covariance", "intervals")
}
