"""How a delimited text is written, as its first rows show: its delimiter, header and row names."""

import re
from collections.abc import Mapping

from pylife.files.contents import names
from pylife.files.contents.cells import is_number
from pylife.files.contents.grids import ALIGNED, Row
from pylife.files.structure.delimiters import OPENING, find_delimiter, first_rows
from pylife.files.structure.layout import Column, Layout, asked_names, find_layout, numeric_columns
from pylife.files.structure.pasted import LIST_WIDTH

_PARTS = {"event", "censored", "count", "entry", "upper", "weights"}
NAME_THE_ROWS = "If the first column holds row names, add a name for it to the header."


class Dialect:
    """The form of a text that begins with `opening`, and has columns for the `wanted` parts.

    Attributes:
        text: The opening, without any line that names the delimiter.
        lines: Its lines.
        above: The rows above the data.
        data: The first rows of data.
        top: The number of the last line that is known to be above the data, or 0.
        remarks: A warning for each decision that is in doubt.
    """

    def __init__(self, opening: str, wanted: Mapping[str, Column], decimal: str | None) -> None:
        self._wanted, self.remarks = wanted, list[str]()
        # Excel's way to name the delimiter.
        declared = re.match(r'"?sep=(.)"?[ \t]*(?=\n)', opening, re.I)
        self.text = opening[declared.end() :] if declared else opening
        self.lines = self.text.split("\n")
        if declared:
            self._split(declared[1])
        else:
            length = OPENING + self.lines.count("")
            delimiter, self.remarks = find_delimiter(opening[:length], asked_names(wanted), decimal)
            self._split(delimiter)
        if self._is_one_column(decimal):
            self._doubt_one_column(decimal)
            self._split("\t")
        elif self.above:
            self._name_the_rows()
        if asked_names(wanted) and self.layout.width == 1 and self.delimiter == " ":
            # The only column was asked for by its name, so each line is one cell, such as "Lot 1".
            self._split("\t")
        self.top = self.above[-1].number if self.above else int(bool(declared))
        first, *rest = (len(row.cells) for row in self.data)
        if not self.layout.header and first > 1 == max(rest, default=0) == len(self.layout.numeric):
            self.remarks.append(
                f"row {self.data[0].number} ({self._written(self.data[0])[:60]!r}) is read as "
                "data. If it is a title, delete it."
            )

    def split_number(self) -> Row | None:
        """The first row of several cells, if each such row is one number as a whole, as 12,1 is."""
        rows = [row for row in self.data if len(row.cells) > 1]
        whole = all(is_number(self._written(row).rstrip(",")) for row in rows)
        return rows[0] if rows and whole and self.delimiter in (",", " ") else None

    def least_width(self) -> int:
        """The cells that a row needs. Between blanks, a short row does not show which it lacks."""
        widest = max(len(row.cells) for row in self.data)
        if self.delimiter not in (" ", ALIGNED) or widest == 1:
            return 1
        width = self.layout.width
        return width if widest < width else max(self.layout.numeric, default=0) + 1

    def _split(self, delimiter: str) -> None:
        head = first_rows(self.text, delimiter)
        self.delimiter, self.layout = delimiter, find_layout(head, self._wanted)
        self.above, self.data = head[: self.layout.first], head[self.layout.first :]
        if not self.data:
            raise ValueError("there is no data.")

    def _written(self, row: Row) -> str:
        return self.lines[row.number - 1].strip()

    def _is_one_column(self, decimal: str | None) -> bool:
        """Whether the commas or spaces in the rows belong to the numbers themselves."""
        if not self.split_number() or len(self._wanted) > 1 or _PARTS & set(self._wanted):
            return False
        header, widest = self.layout.header, max(len(row.cells) for row in self.data)
        if (
            widest >= (LIST_WIDTH if len(self.data) > 1 or "." in self.text else 3)
            and not self._wanted
        ):
            return False
        if len(header) <= 1:
            lone = bool(self.above) and len(self.above[-1].cells) == 1
            flagged = all(row.cells[-1] in ("0", "1") for row in self.data)
            return decimal == "," or (lone and not flagged)
        # The header of one column may hold the same mark: "Failure time", or "Time, h".
        title, asked = self._written(self.above[-1]), asked_names(self._wanted)
        if asked:
            return asked == {names.key(title)}
        ragged = any(len(row.cells) == 1 for row in self.data)
        if self.delimiter == " ":
            return ragged or names.heads_times(title)
        return ragged and ", " in title and names.is_unit(header[-1])

    def _doubt_one_column(self, decimal: str | None) -> None:
        """R writes row names without quotation marks if it is told to, as in 1,15 and 2,275."""
        values = {row.cell(1) for row in self.data}
        if len(values) == 1 or "" in values or not self._counts_rows():
            return
        cell = f"row {self.data[0].number}: {self._written(self.data[0])!r}"
        if self.delimiter == " ":
            self.remarks.append(f"{cell} is read as one number. {NAME_THE_ROWS}")
        elif not decimal and (all(row.cell(0) != "0" for row in self.data) or len(self.data) > 4):
            raise ValueError(
                f"{cell} is ambiguous: it may be one number, or a row's name and a number. If it "
                f"is one, name its decimal mark with --decimal , or --decimal . {NAME_THE_ROWS}"
            )

    def _counts_rows(self) -> bool:
        """Whether the first column holds 1 to n in any order, as R's row names do, or counts from 0."""
        labels, size = {row.cell(0) for row in self.data}, len(self.data)
        return size > 1 and labels in ({str(start + i) for i in range(size)} for start in (0, 1))

    def _name_the_rows(self) -> None:
        """Complete a header that has no name for its column of row names, as R writes it.

        An unnamed last column gives the rows the same shape, so it takes more than that to tell.
        """
        header, data = self.above[-1], self.data
        extra = {len(row.cells) - len(header.cells) for row in data}
        if max(extra) != 1 or len({row.cell(0) for row in data}) < len(data):
            return
        top, *lines = (self.lines[row.number - 1] for row in (header, *data))
        printed = self.delimiter.isspace() and extra == {1} and top[0] == " " != lines[-1][0]
        # R quotes the header and the row names, but no number.
        below = "\n".join(self.lines[header.number : data[-1].number + 1])
        bare_number = re.search(rf"{re.escape(self.delimiter)}[-+.\d]", below)
        quoted = bare_number and all(line[0] == '"' for line in (top, *lines))
        if not (printed or quoted):
            # A header that begins with "id" may well name the running numbers itself.
            named = names.is_label(header.cell(0)) and len({row.cell(1) for row in data}) < len(
                data
            )
            titled = len(header.cells) == 1 and str(self._wanted.get("times")).isdecimal()
            worded = names.heads_times(header.cell(0)) and 0 not in numeric_columns(data)
            if named or titled or extra != {1} or not (worded or self._counts_rows()):
                return
            self.remarks.append(
                f"row {header.number} has one name too few, so the first column is read as row "
                "names. If that is wrong, give every column a name."
            )
        cells = ["", *header.cells]
        self.layout = Layout(cells, self.layout.first, len(cells), numeric_columns(data))
