"""Columns of text as numbers, whatever convention wrote them."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pylife.arrays import Array

_GROUPERS = " \u00a0\u202f\u2009'’"
_PATTERNS = {
    mark: re.compile(
        rf"[+\-−]?(?:(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+\-−]?\d+)?"
        rf"|[1-9]\d{{0,2}}(?:[{other}{_GROUPERS}]\d{{3}})+(?:[{mark}]\d*)?)"
    )
    for mark, other in (".,", ",.")
}
_NUMBER = re.compile("|".join(pattern.pattern for pattern in _PATTERNS.values()))
_PLAIN = {
    mark: str.maketrans({**dict.fromkeys(other + _GROUPERS), mark: ".", "−": "-"})
    for mark, other in (".,", ",.")
}
MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "?", "."})
# What a spreadsheet shows in place of a plain number: its pattern, and what to tell the user.
_FORMS = {
    "formula": (
        r"=.*",
        "is a formula with no stored value. Calculate and save the file in a spreadsheet, or "
        "paste the values.",
    ),
    "date": (
        r"(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?([-/.])(\d\d?|[A-Za-z]{3})\2\d\d(\d\d)?)([ T]\d.*)?",
        "is a date, not a number. Give the time elapsed, or format the cell as a number.",
    ),
    "clock": (
        r"(\d+ days?,? )?\d+:\d\d(:\d\d)?([.,]\d+)?( ?[AaPp][Mm])?",
        "is a duration or a time of day, not a number. Give it as a plain number in one unit: "
        "in a spreadsheet, multiply by 24 for hours and format the cell as a number.",
    ),
}


class StoredNumber(str):
    """A cell that a workbook holds as a number, so that no decimal mark applies to it."""

    formula = ""


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def fitting_marks(cell: str) -> str:
    """The decimal marks under which a cell is a number: both for 12 and for 1,234."""
    return "".join(mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell))


def form(cell: str) -> str:
    """Which of "formula", "date" and "clock" a cell is, if any."""
    return next(
        (name for name, (shape, _) in _FORMS.items() if re.fullmatch(shape, cell, re.S)), ""
    )


def usual_form(cells: Sequence[str]) -> str:
    """The commonest form in a column, if at least half of its filled cells have one."""
    forms = [form(cell) for cell in cells if cell.lower() not in MISSING]
    return max(_FORMS, key=forms.count) if 0 < len(forms) >= 2 * forms.count("") else ""


def rough_value(cell: str) -> float:
    """A cell's likelier value, or NaN: enough to judge what a column holds, not to read it."""
    return _number(cell, fitting_marks(cell)[:1] or ".")


def looks_like_a_value(cell: str) -> bool:
    """Whether a cell is a number or a spoilt one, which must never pass for a title or a header."""
    spoilt = re.fullmatch(
        r"[<>≤≥~≈$€£(+\-−]*\s?[.,]?\d\S*(?:\s\S{1,5})?|[+-]?inf(inity)?|#\S+", cell, re.I
    )
    return is_number(cell) or bool(spoilt) or (bool(cell) and cell.lower() in MISSING)


def numbers(cells: Sequence[str], mark: str) -> Array:
    """The cells' values under a decimal mark, with NaN for each that is not a number."""
    if mark == "." and "_" not in "".join(cells):
        with suppress(ValueError):
            return np.array(cells, dtype=float)
    return np.array([_number(cell, mark) for cell in cells], dtype=float)


def _number(cell: str, mark: str) -> float:
    if isinstance(cell, StoredNumber):
        return float(cell)
    if _PATTERNS[mark].fullmatch(cell):
        return float(cell.translate(_PLAIN[mark]))
    return float(cell) if re.fullmatch(r"[+-]?inf(inity)?", cell, re.I | re.A) else np.nan


def why_unreadable(cell: str) -> str:
    """The cause and the remedy if a cell is a formula, a date or a duration."""
    return f"{cell[:60]!r} {_FORMS[name][1]}" if (name := form(cell)) else ""


def why_not_a_number(cell: str, mark: str = ".") -> str:
    if not cell:
        return "the cell is empty. Fill it in or remove the row."
    if is_number(cell):
        return f"{cell!r} is not a number with the decimal mark {mark!r} that this column uses."
    hint = " Give censoring in a column of its own, with --event." if cell[-1] in "+*" else ""
    return why_unreadable(cell) or f"{cell[:60]!r} is not a number.{hint}"
