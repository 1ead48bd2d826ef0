"""Delimited text and workbooks as numbered rows of text cells."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from pylife.errors import unknown_name
from pylife.files.cells import is_number
from pylife.files.text import MAX_BYTES, too_large

# In order of preference. A space stands for any run of blanks.
DELIMITERS = "\t;|, "
# Rows from which a file's layout is judged.
HEAD = 300


class Row(NamedTuple):
    """`number` is the one that an editor or a spreadsheet shows."""

    number: int
    cells: list[str]


def text_rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that are neither empty nor comments, without trailing empty cells."""
    lines: Iterator[str] = ("\n" if _is_remark(line) else line for line in io.StringIO(text))
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number:
                _check_closed(number, cells, delimiter)
            if cells := _trimmed(cells):
                yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f"row {number}: a cell is too long, or a quotation mark is never closed."
        ) from None


def _is_remark(line: str) -> bool:
    # A spreadsheet's errors, such as #N/A and #DIV/0!, are cells; and "#,time" is a header.
    return line.startswith("#") and not re.match(r"#([A-Z][A-Z/0]+[!?]|N/A|[,;])", line)


def _check_closed(number: int, cells: list[str], delimiter: str) -> None:
    """A cell may span lines, but a stray quotation mark must not swallow the rows below it."""
    swallowed = [line for cell in cells for line in cell.split("\n")[1:]]
    if delimiter == " " or any(
        is_number(part.strip()) for line in swallowed for part in line.split(delimiter)
    ):
        raise ValueError(
            f"row {number}: a quotation mark is not closed before the next row of data."
        )


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_delimiter(text: str) -> tuple[str, str]:
    """The delimiter under which most cells are numbers, and the text without Excel's sep= line."""
    if declared := re.match(r'"?sep=(.)"?[ \t]*(?=\n)', text, re.I):
        return declared[1], text[declared.end() :]

    def numbers_seen(delimiter: str) -> int:
        try:
            rows = list(islice(text_rows(text[:100_000], delimiter), HEAD))
        except ValueError:
            # The fault is reported once the delimiter is known.
            rows = list(islice(text_rows(text[:100_000].replace('"', ""), delimiter), HEAD))
        return sum(is_number(cell) for row in rows for cell in row.cells)

    return max(DELIMITERS, key=numbers_seen), text


def workbook_rows(content: bytes, sheet: str | None) -> Iterator[Row]:
    try:
        if (
            sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > MAX_BYTES
        ):
            raise OverflowError
        values, formulas = (_sheets(content, data_only) for data_only in (True, False))
        filled = [
            name
            for name, each in formulas.items()
            if any(any(c is not None for c in r) for r in each.values)
        ]
    except OverflowError:
        raise too_large() from None
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise ValueError(f"it is not a readable .xlsx workbook ({error}).") from None
    if sheet is not None:
        filled = [name for name in values if name.casefold() == sheet.casefold()]
        if not filled:
            raise unknown_name("sheet", sheet, values)
    if len(filled) > 1:
        raise ValueError(f"it has several sheets ({', '.join(filled)}): choose one with --sheet.")
    for name in filled:
        pairs = zip(values[name].values, formulas[name].values, strict=True)
        for number, (stored, written) in enumerate(pairs, 1):
            # A formula that was never calculated shows as itself, so that it is not taken for a gap.
            shown = (
                formula if value is None else value
                for value, formula in zip(stored, written, strict=True)
            )
            if cells := _trimmed(["" if cell is None else str(cell) for cell in shown]):
                yield Row(number, cells)


def _sheets(content: bytes, data_only: bool) -> dict[str, Any]:
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        # Its warnings are about styles and extensions, which are not read.
        warnings.simplefilter("ignore", UserWarning)
        sheets = load_workbook(io.BytesIO(content), read_only=True, data_only=data_only).worksheets
    for each in sheets:
        # Some writers declare too small a range, which would cut rows off.
        each.reset_dimensions()
    return {each.title: each for each in sheets}
