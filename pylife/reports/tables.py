"""A table as aligned text, Markdown, LaTeX or CSV."""

from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import pandas as pd

from pylife.reports import escaping

# Sums of logs are compared by their differences, so they keep decimals instead of digits.
_FIXED_POINT = {"loglik", "aic", "aicc", "bic", "hqic"}


def shown(value: Any, column: str = "") -> str:
    """A value for reading: six significant digits, and a dash for one that does not exist."""
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return "–"
    if isinstance(value, Integral) or (
        abs(value) < 1e12 and value == int(value) and column not in _FIXED_POINT
    ):
        return str(int(value))
    return f"{value:.3f}" if column in _FIXED_POINT and abs(value) < 1e12 else f"{value:.6g}"


def grid(
    table: pd.DataFrame, escape: Callable[[str], str] = str
) -> tuple[list[list[str]], list[bool]]:
    """The header and rows as text, and which columns are numeric."""
    names = [str(name) for name in table.columns]
    rows = [
        [shown(value, name) for name, value in zip(names, row, strict=True)]
        for row in table.itertuples(index=False)
    ]
    numeric = [any(isinstance(value, Real) for value in column) for _, column in table.items()]
    return [[escape(cell) for cell in row] for row in (names, *rows)], numeric


def _aligned(
    table: pd.DataFrame, escape: Callable[[str], str]
) -> tuple[list[list[str]], list[bool]]:
    rows, numeric = grid(table, escape)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pad = [str.rjust if right else str.ljust for right in numeric]
    return [[pad[j](cell, widths[j]) for j, cell in enumerate(row)] for row in rows], numeric


def as_text(table: pd.DataFrame) -> str:
    return "\n".join("  ".join(row).rstrip() for row in _aligned(table, escaping.plain)[0])


def as_markdown(table: pd.DataFrame) -> str:
    (header, *rows), numeric = _aligned(table, escaping.markdown)
    rule = [
        "-" * max(len(cell) - 1, 2) + "-:"[right]
        for cell, right in zip(header, numeric, strict=True)
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def as_latex(table: pd.DataFrame) -> str:
    rows, numeric = _aligned(table, escaping.latex)
    header, *body = (" & ".join(row) + r" \\" for row in rows)
    columns = "".join("lr"[right] for right in numeric)
    return "\n".join(
        [
            rf"\begin{{tabular}}{{{columns}}}",
            r"\hline",
            header,
            r"\hline",
            *body,
            r"\hline",
            r"\end{tabular}",
        ]
    )


def as_csv(table: pd.DataFrame, digits: int | None = None) -> str:
    """At full precision unless `digits` is given."""
    safe = table.map(lambda value: escaping.spreadsheet(value) if isinstance(value, str) else value)
    safe = safe.astype(table.dtypes[table.dtypes == "Int64"].to_dict())
    header = [escaping.spreadsheet(str(name)) for name in table.columns]
    return safe.to_csv(
        index=False, header=header, lineterminator="\n", float_format=digits and f"%.{digits}g"
    )
