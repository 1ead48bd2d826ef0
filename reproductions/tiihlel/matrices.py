"""The proposed model's covariance and correlation matrices, and its intervals."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pylife.arrays import Array
from reproductions.engine.information import Information, differenced_outcome, errors
from reproductions.engine.paper import Checks
from reproductions.engine.printed import Printed, Span, span_of
from reproductions.engine.rows import RowCheck
from reproductions.engine.verdicts import Cell, Evidence, Outcome, decide
from reproductions.tiihlel.tables import table

Z = 1.959964
_SIDES = {"lower": -1, "upper": 1}


def _quantity(kind: str, values: Array, covariances: Array, i: int, j: int) -> Array:
    """Entry (i, j) for each set of estimates; for an interval, j is the side."""
    if kind == "intervals":
        return values[:, i] + j * Z * errors(covariances)[:, i]
    scale = errors(covariances)[:, i] * errors(covariances)[:, j] if kind == "correlation" else 1.0
    return covariances[:, i, j] / scale


def _one_error(check: RowCheck, symbol: str, side: int) -> Span | None:
    estimate, error = check.printed[symbol], check.printed[f"se({symbol})"]
    return (
        span_of(np.add.outer(estimate.span, side * np.array(error.span)))
        if estimate.legible
        else None
    )


def _as_it_is(span: Span | None) -> Span | None:
    return span


def _mirrored(span: Span | None) -> Span | None:
    return None if span is None else (-span[1], -span[0])


def _judge(name: str, application: str, checks: Checks) -> list[Cell]:
    check, kind = checks[application, "TIIHLEL"], name.split("-")[1]
    information, symbols = Information(check), check.notation.symbols
    cloud = np.full((1, check.k), np.nan) if check.cloud is None else check.cloud
    standing = Outcome("consistent" if check.at_optimum else "superseded")
    rows, found = table(name).rows, []
    for symbol, row in rows.items():
        for column, printed in row.items():
            i, j = symbols.index(symbol), _SIDES.get(column) or symbols.index(column)
            spread = _quantity(kind, cloud, information.over_cloud, i, j)
            refit = float(
                _quantity(kind, check.refit_values[None], information.at_refit[None], i, j)[0]
            )
            evidence = Evidence(refit, span_of(spread), standing)
            if {symbol, column} & set(check.unidentified):
                evidence.otherwise = Outcome(
                    "erratum", "unidentified", "the information matrix is singular"
                )
            elif check.cloud is None:
                evidence.otherwise = Outcome(
                    "illegible", "damaged-copy", "the row's estimates cannot be read"
                )
            elif kind != "intervals" and _contradicts(printed, rows[column][symbol]):
                evidence.otherwise = Outcome(
                    "erratum",
                    "asymmetric-matrix",
                    f"its mirror image is {rows[column][symbol].text}",
                )
            differenced = span_of(_quantity(kind, cloud, information.differenced, i, j))
            evidence.rivals.append(
                (partial(_as_it_is, differenced), differenced_outcome(printed, evidence))
            )
            lost_sign = Outcome(
                "illegible",
                "damaged-copy",
                "right but for a minus sign, which our copy often loses",
            )
            evidence.rivals.append((partial(_mirrored, differenced), lost_sign))
            if kind == "intervals" and symbol not in check.unidentified:
                outcome = Outcome(
                    "erratum", "one-standard-error", "the estimate and one error give {}"
                )
                evidence.rivals.append((partial(_one_error, check, symbol, j), outcome))
            verdict, finding, note = decide(printed, evidence)
            found.append(
                Cell(
                    name,
                    symbol,
                    column,
                    printed.text,
                    verdict,
                    finding,
                    float(spread[0]),
                    refit,
                    note=note,
                )
            )
    return found


def _contradicts(cell: Printed, mirror: Printed) -> bool:
    return (
        cell.legible
        and mirror.legible
        and not np.isclose(abs(cell.value), abs(mirror.value), rtol=1e-4)
    )


CELLS: dict[str, Callable[[Checks], list[Cell]]] = {
    f"{number}-{kind}": partial(_judge, f"{number}-{kind}", application)
    for number, application in (("8", "9"), ("12", "13"))
    for kind in ("correlation", "covariance", "intervals")
}
