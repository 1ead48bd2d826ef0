"""Where a file's header and data are, and which column plays which part."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from pylife.errors import unknown_name
from pylife.files.cells import is_number, looks_like_a_value
from pylife.files.grids import Row

Column = str | int

_TIME_NAMES = re.compile(
    r"t|x|(life|failure|survival)?[ _]?times?|life|duration|hours|days|cycles|values?"
)
_LABEL_NAMES = re.compile(r"|#|id|no\.?|index|row|unit|item|serial|subject|patient|obs")
_ROLE_NAMES = {
    "event": re.compile(r"events?|status|cens(or(ed|ing)?)?|failed|observed|delta|dead"),
    "count": re.compile(r"counts?|freq(uency)?|weights?|quantity"),
}


def _key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@dataclass(frozen=True)
class Layout:
    """`first` indexes the first row of data, and `numeric` the columns that hold numbers."""

    header: list[str]
    first: int
    width: int
    numeric: list[int]

    def name(self, index: int) -> str:
        named = index < len(self.header) and self.header[index]
        return repr(self.header[index]) if named else str(index + 1)

    def find(self, column: Column) -> int:
        """A column by its name in any letter case, or by its number from 1."""
        matches = [i for i, name in enumerate(self.header) if _key(name) == _key(str(column))]
        exact = [i for i in matches if self.header[i] == column]
        if len(matches := exact or matches) > 1:
            raise ValueError(
                f"{len(matches)} columns are called {column!r}: give the number of one."
            )
        if matches:
            return matches[0]
        if str(column).isdecimal() and 1 <= int(column) <= self.width:
            return int(column) - 1
        if self.header:
            raise unknown_name("column", column, filter(None, self.header))
        raise ValueError(
            f"it has no header, so give column {column!r} as a number from 1 to {self.width}."
        )

    def assign(self, wanted: Mapping[str, Column]) -> dict[str, int]:
        """The column of each part, with the times found unaided where only one column can be them."""
        found = {part: self.find(column) for part, column in wanted.items()}
        if len(set(found.values())) < len(found):
            raise ValueError("one column cannot play two parts.")
        if "times" not in found:
            spare = [i for i in self.numeric if i not in found.values()]
            labels = [i for i in spare if self.header and _LABEL_NAMES.fullmatch(self._key(i))]
            # A label is a number only by accident, as R's row names are.
            spare = [i for i in spare if i not in labels] or (spare if self.width == 1 else [])
            if not spare:
                raise ValueError(
                    "no column of numbers is left for the times: name it with --column."
                )
            if len(spare) > 1:
                other = "" if self.header else ", or read every cell as a time with --column all"
                raise ValueError(
                    f"columns {', '.join(map(self.name, spare))} all hold numbers. Choose the times "
                    f"with --column, and any others with --event or --count{other}."
                )
            found["times"] = spare[0]
        return found

    def overlooked(self, used: Mapping[str, int]) -> list[str]:
        """Warnings about unused columns that seem to change what the times mean."""
        return [
            f"column {self.name(i)} is not used. If it holds the {part}s, name it with --{part}."
            for i in range(len(self.header))
            for part, names in _ROLE_NAMES.items()
            if part not in used and i not in used.values() and names.fullmatch(self._key(i))
        ]

    def _key(self, index: int) -> str:
        return _key(self.header[index]) if index < len(self.header) else "?"


def find_layout(head: list[Row], wanted: Mapping[str, Column]) -> Layout:
    """The layout of a file that begins with these rows. Text above the header is a title."""
    body = [row.cells for row in head if any(map(is_number, row.cells))]
    if not body:
        cause = (
            f"no number in it: row {head[-1].number} is {' '.join(head[-1].cells)[:60]!r}"
            if head
            else "no data"
        )
        raise ValueError(f"there is {cause}.")
    width, usual_width = max(map(len, body)), len(body[len(body) // 2])
    tally = [sum(i < len(cells) and is_number(cells[i]) for cells in body) for i in range(width)]
    numeric = [i for i in range(width) if 2 * tally[i] >= max(tally)]

    def is_data(cells: list[str]) -> bool:
        return any(looks_like_a_value(cells[i]) for i in numeric if i < len(cells))

    first = next(i for i, row in enumerate(head) if is_data(row.cells))
    asked = {_key(str(column)) for column in wanted.values() if not str(column).isdecimal()}
    # A header known by its names may follow a title that holds numbers, and may have a bad cell
    # directly below it. A row of data ends the search, so that none is ever taken for a title.
    named = False
    for index, (_, cells) in enumerate(head):
        if (
            is_data(cells)
            and len(cells) == usual_width
            and any(map(is_number, cells))
            and not asked & set(map(_key, cells))
        ):
            break
        keys = set(map(_key, cells))
        if asked <= keys if asked else any(map(_TIME_NAMES.fullmatch, keys)):
            first, named = index + 1, True
    header = head[first - 1].cells if first else []
    data = [row.cells for row in head[first:]]
    widths = sorted(map(len, data)) or [0]
    if not header or (not named and len(header) == 1 < widths[len(widths) // 2]):
        # With no header to say what a stray number is, it must not be passed over.
        holding = [
            i for i in range(widths[-1]) if any(i < len(row) and is_number(row[i]) for row in data)
        ]
        return Layout([], first, widths[-1], holding)
    return Layout(header, first, len(header), [i for i in numeric if i < len(header)])
