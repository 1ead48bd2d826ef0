"""What separates the cells of a text."""

import re
from collections.abc import Collection
from itertools import dropwhile, islice
from statistics import median_high

from pylife.files.contents import names
from pylife.files.contents.cells import is_number
from pylife.files.contents.grids import ALIGNED, HEAD, Row, may_be_comment, text_rows
from pylife.files.structure.marks import NAME_THE_MARK

# No judgement of a text's form looks at more characters than this, apart from empty lines.
OPENING = 100_000
# In order of preference. Commas and spaces come last, since they also occur within cells.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_ANY = r"[\s,;|]+"


def first_rows(text: str, delimiter: str) -> list[Row]:
    """The rows from which a layout is judged, before it is known which lines are comments."""

    def rows(data: str, after: int) -> list[Row]:
        def is_comment(number: int, line: str) -> bool:
            return may_be_comment(number, line) and not (number > after and re.match(data, line))

        found: list[Row] = []
        try:
            found.extend(islice(text_rows(text, delimiter, is_comment), HEAD))
        except ValueError:
            # The opening of a longer text may end within a quoted cell.
            if len(text) < OPENING or len(found) < 2:
                raise
        return found

    # A serial number begins a row, and so does a label before a cell that goes on below.
    found = rows(r'#\d+[,;|\t]|#\w[^"]*[,;|\t]"[^"]*$', 0)
    if found and _has_number(found[-1]):
        return found
    # Every row of data may begin with #.
    return rows(r"# ?\d|#\w", found[0].number if found else 0)


def find_delimiter(text: str, asked: Collection[str], decimal: str | None) -> tuple[str, list[str]]:
    """The delimiter of a text with the `asked` names in its header, and a warning if it is in doubt."""
    # Nothing but the delimiter can follow a quoted cell.
    after_quotes = re.findall(r'(?m)^"(?:[^"\n]|"")*"([\t;|,]| (?= *[^\s;|,]))', text)
    if len(set(after_quotes)) == 1 and 2 * len(after_quotes) >= len(text.strip().split("\n")):
        return after_quotes[0], []
    tables = {}
    # The next best evidence is a header that splits as the rows below it do.
    for each in (*_DELIMITERS, ALIGNED):
        try:
            tables[each] = first_rows(text, each)
        except ValueError:
            # The fault is reported once the delimiter is known.
            tables[each] = first_rows(text.replace('"', ""), each)
        if _has_header(tables[each], asked, blanks=each in (" ", ALIGNED)):
            return each, []
    if asked and _has_header(tables[" "], asked, blanks=False):
        return " ", []
    # Without one, a delimiter that occurs in every row comes before the blanks within the cells.
    for each in _DELIMITERS[:-1]:
        if not _splits_every_row(tables[each], text.split("\n"), each):
            continue
        spaced, commas = _decimal_commas(tables[" "]) if each == "," else ([], [])
        if not commas or decimal == ".":
            return each, []
        if decimal or len(commas) > len(spaced):
            return " ", []
        return each, [
            f"row {spaced[0].number}: the comma in {commas[0]!r} is read as separating two "
            f"columns, but it may be a decimal comma. {NAME_THE_MARK}"
        ]

    # Failing all that, it is the one under which most cells are numbers.
    candidates = _DELIMITERS[:-1] if _is_one_value_a_line(tables[" "]) else _DELIMITERS
    return max(candidates, key=lambda each: _count_numbers(tables[each])), []


def is_run_of_numbers(cells: list[str]) -> bool:
    """Whether a row holds only numbers, but some are parted by another mark than its delimiter."""
    others = [cell for cell in cells if not is_number(cell)]
    parts = re.split(_ANY, " ".join(others).strip(" ,;|"))
    return all(map(is_number, parts))


def _has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _count_numbers(rows: list[Row]) -> int:
    # ",5" is sooner an empty cell and a 5 than a half.
    return sum(is_number(cell) and cell[0] != "," for row in rows for cell in row.cells)


def _is_one_value_a_line(spaced: list[Row]) -> bool:
    """Whether blanks occur only in a title, such as "Lifetimes of 20 units"."""
    below = list(dropwhile(lambda row: row.cells[0][:1].isalpha(), spaced))
    return 2 * len(below) >= len(spaced) and all(len(row.cells) == 1 for row in below)


def _has_header(rows: list[Row], asked: Collection[str], blanks: bool) -> bool:
    """Whether a row of names is as wide as the rows below it, or lacks only a name for row names."""

    def may_be_header(row: Row) -> bool:
        if asked:
            return set(map(names.key, row.cells)).issuperset(asked)
        return not any(map(is_number, re.split(_ANY, " ".join(row.cells))))

    if all(len(row.cells) == 1 for row in rows):
        return False
    data = list(filter(_has_number, rows))
    middle = (data or rows)[len(data) // 2].number
    header = next((r for r in rows[::-1] if r.number <= middle and may_be_header(r)), Row(0, []))
    below = [row.cells for row in rows if row.number > header.number]
    if len(header.cells) < 2 or not (asked or data):
        return False
    if blanks:
        return all(
            len(cells) == len(header.cells) and not is_run_of_numbers(cells) for cells in below
        )
    return bool(asked) or 1 < median_high(map(len, below)) <= len(header.cells) + 1


def _splits_every_row(rows: list[Row], lines: list[str], delimiter: str) -> bool:
    """Whether each row from the first with a number has several cells, and none is a list."""
    first = next((index for index, row in enumerate(rows) if _has_number(row)), len(rows))
    return (
        2 * sum(map(_has_number, rows)) >= len(rows) - 1
        and any(len(row.cells) > 1 for row in rows[first:])
        and all(row.cells[1:] or lines[row.number - 1].endswith(delimiter) for row in rows[first:])
        and not any(is_run_of_numbers(row.cells) for row in rows)
    )


def _decimal_commas(spaced: list[Row]) -> tuple[list[Row], list[str]]:
    """The rows with commas and those cells, if they make a table between blanks, as "A 1,5" does."""
    rows = [row for row in spaced if re.search(r",\d", " ".join(row.cells))]
    commas = [cell for row in rows for cell in row.cells if "," in cell.replace(", ", "")]
    alike = len({len(row.cells) for row in rows}) == 1 and len(rows[0].cells) > 1
    numbers = all(is_number(cell) and cell.strip(",") == cell for cell in commas)
    return (rows, commas) if alike and numbers else ([], [])
