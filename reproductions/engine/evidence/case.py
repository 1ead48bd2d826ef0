"""One printed number, with everything that it is set against."""

from collections.abc import Callable
from dataclasses import dataclass
from math import nan

import numpy as np

from pylife.arrays import Array
from reproductions.engine.evidence.context import RowContext
from reproductions.engine.evidence.information import Information, errors
from reproductions.engine.paper.vocabulary.printed import Printed, Span, span_of


@dataclass(frozen=True)
class Case:
    """A cell before it is judged. One that belongs to no fitted row has only the first two fields.

    Attributes:
        refit: Its value at our optimum.
        span: The values it can take as the printed estimates range over their last digit.
        at_printed: Its value at the printed estimates.
        kind: ``estimate``, ``statistic``, ``error``, or ``covariance`` for what else follows from one.
        names: The statistic, or the symbols, that it is about.
        differenced: Its values over the allowed estimates, from a Hessian differenced as R does it.
    """

    printed: Printed
    refit: float
    span: Span | None = None
    at_printed: float = nan
    row: RowContext | None = None
    column: str = ""
    kind: str = ""
    names: tuple[str, ...] = ()
    differenced: Callable[[], Array] = lambda: np.empty(0)

    @property
    def follows(self) -> bool:
        return self.printed.meets(self.span)

    @property
    def at_optimum(self) -> bool:
        return self.row is None or self.row.check.at_optimum


def case_of(row: RowContext, column: str) -> Case:
    check, printed = row.check, row.as_printed.printed[column]
    if name := check.statistic_columns.get(column):
        span = check.spans.get(name)
        at_printed = row.as_printed.at_printed.get(name, nan)
        return Case(printed, check.refit[name], span, at_printed, row, column, "statistic", (name,))
    if column in check.notation.symbols:
        return _estimate(row, column)
    return _error(row, column)


def _estimate(row: RowContext, symbol: str) -> Case:
    check, printed = row.check, row.as_printed.printed[symbol]
    refit = float(check.refit_values[check.notation.symbols.index(symbol)])
    usable = check.values is not None
    if symbol in check.unidentified:
        refit, usable = nan, printed.legible
    span, value = (
        check.printed[symbol].span if usable else None,
        printed.value if printed.legible else nan,
    )
    return Case(printed, refit, span, value, row, symbol, "estimate", (symbol,))


def _error(row: RowContext, column: str) -> Case:
    check, information, symbol = row.check, row.information, column[3:-1]
    j = check.notation.symbols.index(symbol)
    unmended = (
        information if check is row.as_printed else Information(row.as_printed, information.source)
    )
    return Case(
        row.as_printed.printed[column],
        float(errors(information.at_refit)[j]),
        span_of(errors(information.over_allowed)[:, j]),
        float(errors(unmended.over_allowed)[0, j])
        if check.values is not None and not check.is_at_limit
        else nan,
        row,
        column,
        "error",
        (symbol,),
        lambda: errors(information.differenced)[:, j],
    )
