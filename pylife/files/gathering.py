"""The one pass over every row. Whatever needs judgement is left to the two ends."""

import re
from array import array
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import filterfalse

import numpy as np
import pandas as pd

from pylife.files.columns.flags import FLAGS
from pylife.files.contents import cells
from pylife.files.contents.bulk import Batch, in_batches
from pylife.files.contents.grids import HEAD, Row
from pylife.files.contents.text import MAX_ROWS, too_large
from pylife.files.structure.marks import has_mark
from pylife.files.structure.tables import SourceTable


class Gathered:
    """The columns of a table that play the `used` parts. Rows are indexed from 0.

    Attributes:
        numbers: Each row's number in the file.
        columns: For each part but the flags, its values, with NaN where a cell is not a number.
        flags: The cells of the column of flags.
        faults: For each part, the index and text of its first cell that should be a number.
        foreign: The first cell in a column of numbers that is not ASCII, if there is one.
        ends: The first and last rows, as text.
        too_wide: The first row with more cells than the table has columns.
        too_short: The first row with so few cells that it is unclear which are missing.
    """

    def __init__(self, table: SourceTable, used: Mapping[str, int]) -> None:
        self._table = table
        self._measured = {part: index for part, index in used.items() if part not in FLAGS}
        self._flagged = [index for part, index in used.items() if part in FLAGS]
        self._open = [used["times"], used["upper"]] if "upper" in used else []
        # An `array` grows in place, where joining the blocks would take twice the memory.
        self._stores = {part: array("d") for part in self._measured}
        self.numbers, self.flags, self.foreign = array("i"), list[str](), ""
        self.faults: dict[str, tuple[int, str]] = {}
        self.too_wide: Row | None = None
        self.too_short: Row | None = None
        for batch in self._batches():
            if isinstance(batch, list):
                self._add_rows(batch)
            else:
                self._add_frame(batch)
            if len(self.numbers) > MAX_ROWS:
                raise too_large()
        self.columns = {part: np.asarray(self._stores.pop(part)) for part in self._measured}
        self.ends = dict(enumerate(table.head))
        if (start := len(self.numbers) - HEAD) > 0:
            rest = replace(table.delimited, first=self.numbers[start]) if table.delimited else table
            self.ends |= enumerate(deque(rest.rows(), HEAD), start)

    def keep_first(self, size: int) -> None:
        """Forget the later rows, and what is wrong with them."""
        del self.numbers[size:], self.flags[size:]
        self.columns = {part: column[:size] for part, column in self.columns.items()}
        self.ends = {index: row for index, row in self.ends.items() if index < size}
        self.faults = {part: fault for part, fault in self.faults.items() if fault[0] < size}
        self.too_wide, self.too_short = (
            row if row and row.number <= self.numbers[-1] else None
            for row in (self.too_wide, self.too_short)
        )

    def _batches(self) -> Iterable[Batch]:
        table = self._table
        if table.delimited is None:
            return in_batches(table.rows())
        marked = (
            i for i in self._measured.values() if any(has_mark(r.cell(i)) for r in table.head)
        )
        self._decimal = next(map(table.marks.of, marked), table.marks.usual)
        # pandas would take a separator of thousands anywhere in a number, so we convert such columns.
        other_sign = re.compile(rf"[^-+\deE{self._decimal}]")
        self._grouped = {
            index
            for index in self._measured.values()
            for row in table.head
            if other_sign.search(cell := row.cell(index)) and cells.is_number(cell)
        }
        words = {*self._flagged, *self._grouped}
        return table.delimited.batches(self._decimal, words, self._open, self._is_usable)

    def _is_usable(self, frame: pd.DataFrame) -> bool:
        """Whether every row fits the table, and each number has been read as we would read it."""
        table, measured = self._table, self._measured.values()
        return (
            frame.shape[1] > max(table.least_width - 1, *measured, *self._flagged)
            and all((frame[extra] == "").all() for extra in frame.columns[table.layout.width :])
            and (table.least_width == 1 or (frame[table.least_width - 1] != "").all())
            and all(self._convert(frame, index) for index in self._grouped)
            and all(frame[index].dtype.kind in "if" for index in measured)
            # A row with two open ends may be no row at all, but only a line of delimiters.
            and not (self._open and np.isnan([frame[i] for i in self._open]).all(axis=0).any())
            and all(
                frame[i].dtype.kind == "i" or table.marks.of(i) == self._decimal
                for i in set(measured) - self._grouped
            )
        )

    def _convert(self, frame: pd.DataFrame, index: int) -> bool:
        """Turn a column of text into numbers, and say whether every cell is one or is an open end."""
        codes, distinct = pd.factorize(frame[index])
        texts = list(map(str.strip, distinct))
        values = self._table.marks.numbers(index, texts)
        frame[index] = np.append(values, np.nan)[codes]
        return "".join(texts).isascii() and not np.isnan(values).any()

    def _add_frame(self, frame: pd.DataFrame) -> None:
        for part, index in self._measured.items():
            self._stores[part].frombytes(frame[index].to_numpy(float).tobytes())
        for index in self._flagged:
            self.flags += frame[index].tolist()
        self.numbers.frombytes(frame.index.to_numpy(np.intc).tobytes())

    def _add_rows(self, rows: list[Row]) -> None:
        for part, index in self._measured.items():
            texts = [row.cell(index) for row in rows]
            values = self._table.marks.numbers(index, texts)
            self._stores[part].frombytes(values.tobytes())
            self.foreign = self.foreign or next(filterfalse(str.isascii, texts), "")
            # `Sample` has its own message for a NaN.
            allowed = cells.MISSING if index in self._open else {"nan"}
            for row in np.flatnonzero(np.isnan(values)).tolist():
                if texts[row].lower() not in allowed:
                    self.faults.setdefault(part, (len(self.numbers) + row, texts[row]))
        for index in self._flagged:
            self.flags += (row.cell(index) for row in rows)
        self.numbers.extend(row.number for row in rows)
        least, most = self._table.least_width, self._table.layout.width
        self.too_wide = self.too_wide or next((r for r in rows if len(r.cells) > most), None)
        self.too_short = self.too_short or next((r for r in rows if len(r.cells) < least), None)
