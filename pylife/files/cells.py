"""Columns of text as numbers or event flags, whatever convention wrote them."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import BadValue

_GROUPERS = " \u00a0\u202f\u2009'’"
_PATTERNS = {
    mark: re.compile(
        rf"[+\-−]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_GROUPERS}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+\-−]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = {
    mark: str.maketrans({**dict.fromkeys(other + _GROUPERS), mark: ".", "−": "-"})
    for mark, other in (".,", ",.")
}
MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "?", "."})
_FAILED = {
    "true",
    "t",
    "yes",
    "y",
    "failed",
    "failure",
    "fail",
    "event",
    "dead",
    "died",
    "death",
    "observed",
}
_SURVIVED = {
    "false",
    "no",
    "n",
    "censored",
    "c",
    "suspended",
    "suspension",
    "s",
    "alive",
    "survived",
}


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def looks_like_a_value(cell: str) -> bool:
    """Whether a cell is a number or a spoilt one, which must never pass for a title or a header."""
    spoilt = re.fullmatch(
        r"[<>≤≥~≈$€£(+\-−]*\s?[.,]?\d\S*(?:\s\S{1,5})?|[+-]?inf(inity)?|#\S+", cell, re.I
    )
    return is_number(cell) or bool(spoilt) or (bool(cell) and cell.lower() in MISSING)


def numbers(
    field: str, cells: Sequence[str], decimal: str | None, semicolons: bool = False
) -> Array:
    """The cells' values. With no `decimal` mark given, the column must show which it uses."""
    joined = "".join(cells)
    if (
        decimal != ","
        and "_" not in joined
        and not (semicolons and decimal is None and "." in joined)
    ):
        with suppress(ValueError):
            return np.array(cells, dtype=float)
    mark = decimal or _decimal_mark(field, cells, semicolons)
    values = np.empty(len(cells))
    for index, cell in enumerate(cells):
        if cell == "inf":
            values[index] = np.inf
        elif _PATTERNS[mark].fullmatch(cell):
            values[index] = float(cell.translate(_PLAIN[mark]))
        else:
            raise BadValue(field, index, _why_not(cell, mark))
    return values


def _decimal_mark(field: str, cells: Sequence[str], semicolons: bool) -> str:
    for cell in cells:
        if (
            len(fitting := [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)])
            == 1
        ):
            return fitting[0]
    marked = [i for i, cell in enumerate(cells) if ("," in cell or "." in cell) and is_number(cell)]
    if not marked:
        return "."
    # Only the likes of 1,234 are left. Semicolons exist for the sake of decimal commas; and points
    # in every cell, with no value under 1000 beside them, are decimal points.
    cell = cells[marked[0]]
    if "," in cell and semicolons:
        return ","
    if "." in cell and (not semicolons or len(marked) == len(cells)):
        return "."
    raise BadValue(
        field,
        marked[0],
        f"{cell!r} is ambiguous: its mark may separate decimals or thousands. "
        "Name the decimal mark with --decimal , or --decimal .",
    )


def _why_not(cell: str, mark: str) -> str:
    if not cell:
        return "the cell is empty. Fill it in or remove the row."
    if is_number(cell):
        return f"{cell!r} is not a number with the decimal mark {mark!r} that this column uses."
    hint = " Give censoring in a column of its own, with --event." if cell[-1] in "+*" else ""
    return f"{cell[:60]!r} is not a number.{hint}"


def event_flags(cells: Sequence[str]) -> Array:
    """1 for a failure and 0 for a censored time."""
    words = {cell: cell.lower() for cell in set(cells)}
    flags = {}
    for cell, word in words.items():
        if word == "f":
            # F is a failure beside S or C, and false beside T.
            if {"t", "s", "c"}.intersection(words.values()):
                flags[cell] = float("t" not in words.values())
        elif word in _FAILED | _SURVIVED:
            flags[cell] = float(word in _FAILED)
        elif re.fullmatch(r"\+?[01]([.,]0*)?(e[+-]?0+)?", word):
            flags[cell] = float(word.lstrip("+")[0])
    if len(flags) < len(words):
        index = next(i for i, cell in enumerate(cells) if cell not in flags)
        raise BadValue(
            "event",
            index,
            f"{cells[index][:60]!r} is not an event flag. Use 1 for a failure and 0 for a censored "
            "time; or true and false, yes and no, failed and censored, or F and S.",
        )
    return np.array([flags[cell] for cell in cells])
