"""`read_data`: a user's file as a checked sample."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import BadValue, Sample, check_one_censoring, warn_caller
from pylife.files.columns import cautions, flags, roles, summaries
from pylife.files.contents import cells
from pylife.files.contents.grids import Row
from pylife.files.contents.text import CODE_PAGE, NAME_IT, opened
from pylife.files.gathering import Gathered
from pylife.files.structure.dialect import NAME_THE_ROWS
from pylife.files.structure.layout import Column
from pylife.files.structure.tables import ONE_COLUMN, Source, SourceTable, open_source, open_table


class Reading(NamedTuple):
    """A sample, the header of its times if they have one, and where in the file they were.

    `remarks` say what was assumed, passed over or doubted. Each was also given as a warning.
    """

    sample: Sample
    label: str
    place: str
    remarks: tuple[str, ...] = ()


class _HandedOver:
    """An array that is let go once taken, so that `Sample`'s copies do not double the memory."""

    def __init__(self, values: Array) -> None:
        self._values = [values]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self._values.pop(), dtype)


def read_data(
    source: Any,
    column: Column | None = None,
    *,
    event: Column | None = None,
    censored: Column | None = None,
    count: Column | None = None,
    entry: Column | None = None,
    upper: Column | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    signed: bool = False,
    weights: Column | None = None,
) -> Sample:
    """Read lifetimes from CSV, TSV, .xlsx, one value a line, or a pasted list.

    Columns go by name, in any letter case, or by number from 1. A `FitWarning` tells of any row
    passed over, convention assumed or column that seems misused.

    Args:
        source: A path, an open file, or ``"-"`` for standard input.
        column: The times, if several columns hold numbers; ``"all"`` reads every cell as a time.
        event: The column of flags: 1 for a failure and 0 for a right-censored time; or R's
            2 and 1; or words such as failed and censored.
        censored: The column of the opposite flags: 1, true or yes for a right-censored time.
        count: The column of how many units each row stands for.
        entry: The column of ages at which units came under observation.
        upper: The column of upper ends, which makes the times lower ends. An empty upper end is
            right-censored, and an empty lower end left-censored.
        sheet: The sheet of a workbook that has several.
        decimal: ``"."`` or ``","``, where the file does not show which it uses.
        encoding: The text's encoding, if it is not UTF-8, UTF-16 or Windows-1252.
        signed: Whether values may be zero or negative, for a model on the whole line or of counts.
        weights: The column of sampling weights.

    Returns:
        A `Sample`.

    Raises:
        ValueError: For a bad cell or an ambiguous file, with the row and the cause; or for more
            than ten million rows or 1 GB.
        OSError: If the file cannot be read.

    Example:
        >>> import io
        >>> pylife.read_data(io.StringIO("4.2, 1.12, 1.39, 2, 3.99")).n
        5
    """
    parts = {
        "times": column,
        "event": event,
        "censored": censored,
        "count": count,
        "entry": entry,
        "upper": upper,
        "weights": weights,
    }
    return read(source, parts, sheet, decimal, encoding, signed).sample


def read(
    source: Any,
    parts: Mapping[str, Column | None],
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    signed: bool = False,
) -> Reading:
    """As `read_data`, with the column of each part in `parts`, and with what was noted on the way."""
    check_one_censoring(*map(parts.get, (*flags.FLAGS, "upper")))
    name = getattr(source, "name", "the data") if hasattr(source, "read") else str(source)
    name = "standard input" if name == "-" else name
    wanted = {part: column for part, column in parts.items() if column is not None}
    with blamed_on(name), opened(source) as stream:
        content = open_source(stream, sheet, encoding)
        with code_page_named(content):
            reading = read_table(open_table(content, wanted, decimal), wanted, content, signed)
    for remark in reading.remarks:
        warn_caller(f"{name}: {remark}")
    return reading._replace(remarks=(*reading.remarks, *reading.sample.remarks))


@contextmanager
def blamed_on(name: str) -> Iterator[None]:
    """Begin the message of any `ValueError` with a file's name."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


@contextmanager
def code_page_named(content: Source) -> Iterator[None]:
    """Say that a code page was guessed, in any error that quotes text which it may have garbled."""
    try:
        yield
    except ValueError as error:
        if content.assumed and not str(error).isascii():
            raise ValueError(f"{error} The {CODE_PAGE}. {NAME_IT}") from None
        raise


def read_table(
    table: SourceTable, wanted: Mapping[str, Column], content: Source, signed: bool = False
) -> Reading:
    """The sample in a table that was opened from `content`. No remark is given as a warning yet."""
    layout = table.layout
    if all(len(row.cells) > layout.width for row in table.head):
        check_widths(table, table.head[0], None)
    used = {"times": 0} if layout is ONE_COLUMN else roles.assign(layout, wanted, table.head)
    found = Gathered(table, used)
    remarks = _drop_summaries(table, used, found)
    if layout.units:
        shown = ", ".join(filter(None, layout.units.cells))
        remarks.insert(0, f"row {layout.units.number} ({shown}) is read as units, not as data.")
    remarks += check_widths(table, found.too_wide, found.too_short)
    remarks += table.remarks() + _hidden(table, used, found)
    if content.assumed:
        remarks += _code_page(table, used, found, remarks)
    ends, size = list(found.ends.values()), len(found.numbers)
    sample, conventions = _sample(table, used, found, signed)
    remarks += table.marks.remarks + conventions
    remarks += cautions.cautions(layout, used, ends, len(ends) == size, signed)
    if "times" not in wanted:
        remarks += cautions.dates_passed_over(layout, used, ends)
    label = layout.title(used["times"])
    column = f"column {layout.name(used['times'])}, " if label or layout.width > 1 else ""
    place = f"{column}rows {found.numbers[0]} to {found.numbers[-1]}"
    return Reading(sample, label, place, tuple(remarks))


def _drop_summaries(table: SourceTable, used: Mapping[str, int], found: Gathered) -> list[str]:
    """Take any summary rows off the end of what was `found`, and give a remark on each."""
    measured = {used[part]: column for part, column in found.columns.items()}
    foot = summaries.summary_foot(table.layout, used["times"], summaries.Body(measured, found.ends))
    remarks = [
        f"row {found.numbers[index]} ({label}) is a summary, and is passed over."
        for index, label in sorted(foot.items())
    ]
    found.keep_first(len(found.numbers) - len(foot))
    return remarks


def check_widths(table: SourceTable, wide: Row | None, short: Row | None) -> list[str]:
    """Refuse a row with too many cells, and give a remark on one with too few."""
    width = table.layout.width
    if wide:
        # Unless blanks part the columns, a row whose last cells are empty looks shorter than it is.
        share = np.mean([len(row.cells) == width + 1 for row in table.head])
        mostly = bool(share == 1 or (share > 0.5 and table.least_width == 1))
        raise ValueError(
            f"row {wide.number} has {len(wide.cells)} cells where {width} were expected: "
            f"{' | '.join(wide.cells)[:60]!r}. A cell that holds the delimiter needs quotation marks."
            + f" {NAME_THE_ROWS}"
            * mostly
        )
    if not short:
        return []
    return [
        f"row {short.number} has {len(short.cells)} of {width} cells, and blanks do not show which "
        "are missing. They are taken to be the last. If that is wrong, separate the columns with "
        "commas or tabs."
    ]


def _hidden(table: SourceTable, used: Mapping[str, int], found: Gathered) -> list[str]:
    if table.sheet is None:
        return []
    remarks = [
        f"column {table.layout.name(index)} is hidden in the sheet, and is read."
        for index in used.values()
        if any(index + 1 in span for span in table.sheet.hidden_columns)
    ]
    if len(rows := np.intersect1d(table.sheet.hidden_rows, found.numbers).astype(int)):
        shown = ", ".join(map(str, rows[:5])) + f" and {len(rows) - 5:,} more" * (len(rows) > 5)
        remarks.append(
            f"hidden rows are read with the rest: {shown}. Delete them to leave them out."
        )
    return remarks


def _code_page(
    table: SourceTable, used: Mapping[str, int], found: Gathered, remarks: list[str]
) -> list[str]:
    """A remark if the guess of a code page shaped text that matters.

    The last row does, since a garbled label would let a total pass for a lifetime.
    """
    texts = chain(
        map(table.layout.title, used.values()),
        [found.foreign],
        found.ends[len(found.numbers) - 1].cells,
    )
    example = next((text for text in texts if not text.isascii()), "")
    if not example and "".join(remarks).isascii():
        return []
    shown = f", which gives {example[:60]!r}" * bool(example)
    return [f"the {CODE_PAGE}{shown}. {NAME_IT}"]


def _sample(
    table: SourceTable, used: Mapping[str, int], found: Gathered, signed: bool
) -> tuple[Sample, list[str]]:
    """The sample, and a remark on any convention by which its flags were read.

    This empties `found.columns` and `found.flags`, to free each as soon as it is read.
    """
    layout, remarks, values = table.layout, list[str](), dict[str, Any]()
    open_ends = {"times": -np.inf if signed else 0.0, "upper": np.inf} if "upper" in used else {}
    try:
        for part, index in used.items():
            if part in flags.FLAGS:
                failed, remark = flags.failures(part, found.flags)
                found.flags.clear()
                remarks += [f"column {layout.name(index)} {remark}"] * bool(remark)
                values["event"] = failed
                continue
            if fault := found.faults.get(part):
                mark = table.marks.of(index) if cells.is_number(fault[1]) else "."
                raise BadValue(part, fault[0], cells.why_not_a_number(fault[1], mark))
            if part in open_ends:
                found.columns[part][np.isnan(found.columns[part])] = open_ends[part]
            values[part] = _HandedOver(found.columns.pop(part))
        return Sample(**values, signed=signed), remarks
    except BadValue as error:
        column = f", column {layout.name(used[error.field])}" if layout.width > 1 else ""
        raise ValueError(f"row {found.numbers[error.index]}{column}: {error.cause}") from None
