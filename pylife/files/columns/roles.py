"""Which column plays which part."""

from collections.abc import Mapping, Sequence

from pylife.files.columns.cautions import advice
from pylife.files.contents import cells, names
from pylife.files.contents.grids import Row
from pylife.files.structure.layout import Column, Layout


def assign(layout: Layout, wanted: Mapping[str, Column], head: Sequence[Row]) -> dict[str, int]:
    """The column of each part, with the times found unaided where only one column can be them."""
    found = {part: layout.find(column) for part, column in wanted.items()}
    if len(set(found.values())) < len(found):
        raise ValueError("one column cannot play two parts.")
    if "times" in found:
        return found
    # A label is a number only by accident, as R's row names are.
    free = [
        i
        for i in range(layout.width)
        if i not in found.values()
        and not (layout.header and layout.width > 1 and names.is_label(layout.title(i)))
    ]
    unused = [i for i in free if i in layout.numeric]
    named = [i for i in unused if names.meaning(layout.title(i)) == "time"]
    for index in free:
        if index not in unused:
            _check_not_the_times(layout, index, head, bool(named), bool(unused))
    if not unused:
        raise ValueError("no column of numbers is left for the times: name it with --column.")
    if len(unused) > 1:
        other = "" if layout.header else ", or read every cell as a time with --column all"
        hints = advice(layout, found | {"times": named[0]}, head, False) if len(named) == 1 else {}
        raise ValueError(
            f"columns {', '.join(map(layout.name, unused))} all hold numbers. Choose the times "
            f"with --column{other}."
            + "".join(f" Column {layout.name(i)}: {hint}" for i, hint in hints.items())
        )
    return found | {"times": unused[0]}


def _check_not_the_times(
    layout: Layout, index: int, head: Sequence[Row], others_named: bool, others: bool
) -> None:
    """Times that are not plain numbers must not give way to whichever column does hold numbers."""
    filled = [row for row in head if row.cell(index).lower() not in cells.MISSING]
    form = cells.usual_form([row.cell(index) for row in filled])
    if names.meaning(layout.title(index)) == "time":
        spoilt = not filled or any(cells.looks_like_a_value(row.cell(index)) for row in filled)
        suspect = form in ("formula", "clock") or (not others_named and bool(spoilt or form))
    else:
        suspect = form == "formula" or (form == "clock" and not others_named)
    if head and (suspect or (form and not others)):
        row = next(row for row in head if not cells.is_number(row.cell(index)))
        raise ValueError(
            f"row {row.number}, column {layout.name(index)}: "
            f"{cells.why_not_a_number(row.cell(index))}"
            + " If the times are in another column, name it with --column."
            * others
        )
