"""`read_data`: a user's file as a checked sample."""

import warnings
from array import array
from collections.abc import Iterator, Mapping
from itertools import chain, islice
from typing import Any, NamedTuple

from pylife.data.sample import BadValue, Sample
from pylife.errors import FitWarning
from pylife.files import cells, grids, pasted
from pylife.files.grids import HEAD, Row
from pylife.files.layout import Column, Layout, find_layout
from pylife.files.text import MAX_ROWS, decode, read_bytes, too_large

_ONE_COLUMN = Layout([], 0, 1, [0])


class Reading(NamedTuple):
    """A sample, the header of its times if they have one, and where in the file they were."""

    sample: Sample
    label: str
    place: str


class _Table(NamedTuple):
    layout: Layout
    rows: Iterator[Row]
    decimal: str | None
    semicolons: bool = False


def read_data(
    source: Any,
    column: Column | None = None,
    *,
    event: Column | None = None,
    count: Column | None = None,
    entry: Column | None = None,
    upper: Column | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Sample:
    """Read lifetimes from CSV, TSV, .xlsx, one value a line, or a pasted list.

    Columns go by name, in any letter case, or by number from 1. A bad cell or an ambiguous file
    raises `ValueError` with the row and the cause. The limit is ten million rows and 1 GB.

    Args:
        source: A path, an open file, or ``"-"`` for standard input.
        column: The times, if several columns hold numbers; ``"all"`` reads every cell as a time.
        event: The column of flags: 1 for a failure and 0 for a right-censored time.
        count: The column of how many units each row stands for.
        entry: The column of ages at which units came under observation.
        upper: The column of upper ends, which makes the times lower ends. An empty upper end is
            right-censored, and an empty lower end left-censored.
        sheet: The sheet of a workbook that has several.
        decimal: ``"."`` or ``","``, where the file does not show which it uses.
        encoding: The text's encoding, if it is not UTF-8, UTF-16 or Windows-1252.
    """
    parts = {"times": column, "event": event, "count": count, "entry": entry, "upper": upper}
    return read(source, parts, sheet, decimal, encoding).sample


def read(
    source: Any,
    parts: Mapping[str, Column | None],
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Reading:
    if decimal not in (None, ".", ","):
        raise ValueError(f"The decimal mark is '.' or ',', not {decimal!r}.")
    name = getattr(source, "name", "the data") if hasattr(source, "read") else str(source)
    name = "standard input" if name == "-" else name
    wanted = {part: column for part, column in parts.items() if column is not None}
    try:
        content = read_bytes(source)
        if content.startswith(b"PK\x03\x04"):
            table = _grid(grids.workbook_rows(content, sheet), wanted, decimal)
        else:
            table = _text(decode(content, encoding), wanted, decimal)
        used = {"times": 0} if table.layout is _ONE_COLUMN else table.layout.assign(wanted)
        for warning in table.layout.overlooked(used):
            warnings.warn(f"{name}: {warning}", FitWarning, stacklevel=3)
        return _reading(table, used)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _grid(rows: Iterator[Row], wanted: Mapping[str, Column], decimal: str | None) -> _Table:
    head = list(islice(rows, HEAD))
    every_cell = wanted == {"times": "all"}
    layout = find_layout(head, {} if every_cell else wanted)
    data = chain(head[layout.first :], rows)
    if every_cell and "all" not in layout.header:
        return _Table(
            _ONE_COLUMN, (Row(n, [cell]) for n, row in data for cell in row if cell), decimal
        )
    return _Table(layout, data, decimal)


def _text(text: str, wanted: Mapping[str, Column], decimal: str | None) -> _Table:
    if not wanted and (inside := pasted.unwrapped(text)) is not None:
        return _Table(_ONE_COLUMN, pasted.list_rows(inside, 1, "."), ".")
    if not wanted and len(line := text.strip()) > 100_000 and "\n" not in line:
        return _Table(_ONE_COLUMN, pasted.list_rows(text, 1, decimal), ".")
    delimiter, text = grids.find_delimiter(text)
    head = list(islice(grids.text_rows(text, delimiter), HEAD))
    layout = find_layout(head, wanted if wanted != {"times": "all"} else {})
    data = head[layout.first :]
    if data and len(layout.header) <= 1 and max(len(row.cells) for row in data) > 1:
        # Commas or spaces under a lone header may belong to the numbers themselves.
        lone = layout.first > 0 and len(head[layout.first - 1].cells) == 1
        whole = all(cells.is_number(delimiter.join(row.cells)) for row in data)
        flags = all(row.cells[-1] in ("0", "1") for row in data)
        if delimiter in ", " and whole and (decimal == "," or (lone and not flags)):
            return _grid(grids.text_rows(text, "\t"), wanted, decimal)
        if not wanted and pasted.is_list(data, text, delimiter):
            return _Table(_ONE_COLUMN, pasted.list_rows(text, data[0].number, decimal), ".")
        if not wanted and whole and delimiter == ",":
            row = next(row for row in data if len(row.cells) > 1)
            raise ValueError(
                f"row {row.number}: {','.join(row.cells)!r} is ambiguous: it may be one value or two. "
                "Say --decimal , for decimal commas, or choose the times with --column."
            )
    return _grid(grids.text_rows(text, delimiter), wanted, decimal)._replace(
        semicolons=delimiter == ";"
    )


def _reading(table: _Table, used: Mapping[str, int]) -> Reading:
    layout = table.layout
    numbers, columns = array("q"), {part: list[str]() for part in used}
    targets = [(columns[part].append, index) for part, index in used.items()]
    for number, row in table.rows:
        if len(row) > layout.width:
            raise ValueError(
                f"row {number} has {len(row)} cells where {layout.width} were expected: "
                f"{' | '.join(row)[:60]!r}. A cell that holds the delimiter needs quotation marks."
            )
        numbers.append(number)
        for append, index in targets:
            append(row[index] if index < len(row) else "")
        if len(numbers) > MAX_ROWS:
            raise too_large()
    if not numbers:
        raise ValueError("there is no data.")
    if "upper" in columns:
        for part, open_end in (("times", "0"), ("upper", "inf")):
            columns[part] = [
                open_end if cell.lower() in cells.MISSING | {open_end} else cell
                for cell in columns[part]
            ]
    try:
        values = {
            part: cells.event_flags(text)
            if part == "event"
            else cells.numbers(part, text, table.decimal, table.semicolons)
            for part, text in columns.items()
        }
        sample = Sample(**values)
    except BadValue as error:
        column = f", column {layout.name(used[error.field])}" if layout.width > 1 else ""
        raise ValueError(f"row {numbers[error.index]}{column}: {error.cause}") from None
    times = used["times"]
    label = layout.header[times] if times < len(layout.header) else ""
    column = f"column {layout.name(times)}, " if label or layout.width > 1 else ""
    return Reading(sample, label, f"{column}rows {numbers[0]} to {numbers[-1]}")
