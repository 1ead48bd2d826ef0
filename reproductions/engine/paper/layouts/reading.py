"""From a table as it was pasted, to its cells by model and column."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pylife.errors import unknown_name
from pylife.files.contents.grids import Row
from reproductions.engine.paper.files.formats import rows_of
from reproductions.engine.paper.layouts.layout import Block, blocks
from reproductions.engine.paper.layouts.lines import ModelLines, continues
from reproductions.engine.paper.vocabulary.entries import comma_in
from reproductions.engine.paper.vocabulary.labels import Models, matching, with_symbols
from reproductions.engine.paper.vocabulary.printed import Printed, PrintedTable

Rows = dict[str, dict[str, Printed]]


@contextmanager
def at(place: str) -> Iterator[None]:
    """Say where an error arose."""
    try:
        yield
    except (ValueError, OSError) as error:
        raise ValueError(f"{place}: {error}") from None


def read_table(path: Path, name: str | None = None) -> PrintedTable:
    return read_tables([path], name or path.stem.removeprefix("table_"), {})


def read_tables(
    paths: Sequence[Path], name: str, models: Models, skipped: Collection[str] = ()
) -> PrintedTable:
    """Estimates and statistics may stand in several tables, which are joined by their labels."""
    found = list[tuple[str, Block]]()
    for path in paths:
        with at(path.name):
            if not (own := list(blocks(rows_of(path, models), models))):
                raise ValueError("a table needs a header and at least one row of numbers.")
        found += [(path.name, block) for block in own]
    headers = dict.fromkeys(each for _, block in found for each in block.header[1:] if each)
    by_header = {each: matching(each, headers) for each in skipped}
    rows: Rows = {}
    for file, block in found:
        with at(file):
            _join(rows, _read_block(block, models, set(filter(None, by_header.values()))), models)
    # A column such as se(AD) or θ = … has no header of its own.
    columns = dict.fromkeys(column for row in rows.values() for column in row)
    for each, header in by_header.items():
        if not (column := each if each in columns else header or matching(each, columns)):
            raise unknown_name("column to skip", each, headers | columns)
        for row in rows.values():
            row.pop(column, None)
            row.pop(f"se({column})", None)
    return PrintedTable(name, rows, all(block.is_turned for _, block in found))


def _read_block(
    block: Block, models: Models, skipped: Collection[str]
) -> Iterator[tuple[str, dict[str, Printed]]]:
    comma = comma_in(cell for line in block.lines for cell in line.cells[1:])
    for label, lines in _by_model(block.lines):
        expected = matching(label, models) or ""
        if not expected and re.match(r"-?\d+\.\d+( ?\(|$)", label):
            raise ValueError(f"row {lines[0].number}: it needs a label, not the number {label}.")
        stem, names = with_symbols(label)
        reader = ModelLines(
            block, skipped, comma, names or with_symbols(expected)[1], models.get(expected, ())
        )
        for line in lines:
            reader.read(line)
        reader.check_complete(label)
        yield stem if expected and not with_symbols(expected)[1] else label, reader.cells


def _by_model(lines: list[Row]) -> Iterator[tuple[str, list[Row]]]:
    """A label stands on the first of its model's lines, on each of them, or half-way down."""
    labelled = [i for i, line in enumerate(lines) if not continues(line.cells[0])]
    labelled = [
        i
        for i, before in zip(labelled, [None, *labelled], strict=False)
        if before is None or lines[i].cells[0] != lines[before].cells[0]
    ]
    starts = [*labelled, len(lines)]
    if starts[0]:
        starts = [0]
        for index in labelled:
            starts.append(2 * index - starts[-1] + 1)
        if starts[-1] != len(lines) or any(
            start > index for start, index in zip(starts, labelled, strict=False)
        ):
            raise ValueError(f"row {lines[0].number}: it needs a label.")
    for index, start, end in zip(labelled, starts, starts[1:], strict=False):
        yield lines[index].cells[0], lines[start:end]


def _join(rows: Rows, new: Iterator[tuple[str, dict[str, Printed]]], models: Models) -> None:
    """A later table may spell a label in another way; within one table that is another model."""
    earlier = list(rows)
    for label, cells in new:
        twin = matching(label, earlier)
        if (
            twin
            and matching(twin, models) == matching(label, models)
            and not _clash(rows[twin], cells)
        ):
            label = twin
        if column := _clash(rows.setdefault(label, {}), cells):
            raise ValueError(
                f"{column} is given twice for {label}. Each data set needs its own file."
            )
        rows[label] |= cells


def _clash(first: dict[str, Printed], second: dict[str, Printed]) -> str | None:
    return next(
        (column for column in second if first.get(column, second[column]) != second[column]), None
    )
