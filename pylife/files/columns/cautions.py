"""Columns whose name or content speaks against the part that they were given, or were not."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pylife.files.columns import flags
from pylife.files.contents import cells, names
from pylife.files.contents.grids import Row
from pylife.files.structure.layout import Layout

_CENSORING = {"event", "censored", "upper"}
_FLAG_NAMES = {"event", "censored", "status"}
# Under these names 1 often marks a failure, as in the data sets gehan and motors of R's MASS.
_EITHER_WAY = {"cens", "censor", "censoring"}
# For each meaning of a name: what it suggests, and the parts that agree with it.
_SUGGESTS = {
    "time": ("times", {"times", "entry", "upper"}),
    "entry": ("entry ages", {"entry"}),
    "count": ("counts", {"count", "weights"}),
    "lower": ("lower ends or entry ages", {"entry"}),
    "upper": ("upper ends", {"upper"}),
    "end": ("times", {"times", "upper"}),
}


class _Column(NamedTuple):
    """`words` are the distinct cells that are not missing, spelt as flags."""

    title: str
    meaning: str
    cells: list[str]
    words: set[str]
    numbering: bool

    @property
    def whole_numbers(self) -> bool:
        values = [cells.rough_value(word) for word in self.words]
        return bool(values) and all(value >= 0 and value.is_integer() for value in values)

    @property
    def all_flags(self) -> bool:
        return bool(self.words) and len(flags.outcomes("event", self.words)) == len(self.words)

    @property
    def answers(self) -> bool:
        """Whether it holds flags, such as 0 and 1, whose sense depends on the option."""
        as_event, as_censored = (flags.outcomes(part, self.words) for part in ("event", "censored"))
        return as_event != as_censored and not flags.is_r_status(self.words)


def cautions(
    layout: Layout, used: Mapping[str, int], rows: Sequence[Row], whole: bool, signed: bool = False
) -> list[str]:
    """Warnings about the choice of columns, judged from `rows`, which may be the `whole` data.

    `signed` data need not be lifetimes, so their column may have any name, such as "count".
    """
    found = [
        f"column {layout.name(index)} is read as {objection}"
        for part, index in used.items()
        if not (signed and part == "times")
        and (objection := _objection(part, _column(layout, index, rows), used))
    ]
    if layout.header[:1] == [""] and 0 in used.values():
        found.append("column 1 is read, but it has no name, so it may hold the row names.")
    return found + [
        f"column {layout.name(index)} is not used. {remedy}"
        for index, remedy in advice(layout, used, rows, whole).items()
    ]


def advice(
    layout: Layout, used: Mapping[str, int], rows: Sequence[Row], whole: bool
) -> dict[int, str]:
    """What to do with each unused column that seems to change what the times mean."""
    times = _column(layout, used["times"], rows)
    return {
        index: remedy
        for index in range(layout.width)
        if index not in used.values()
        and (remedy := _remedy(_column(layout, index, rows), times, used, whole))
    }


def dates_passed_over(layout: Layout, used: Mapping[str, int], rows: Sequence[Row]) -> list[str]:
    """Where the times were found unaided, dates may have been meant in their place."""
    named = names.meaning(layout.title(used["times"])) == "time"
    return [
        f"column {layout.name(index)} holds dates, which are not lifetimes, so column "
        f"{layout.name(used['times'])} is read as the times. Name it with --column if that is right."
        for index in range(layout.width)
        if (not named or names.meaning(layout.title(index)) == "time")
        and cells.usual_form([row.cell(index) for row in rows]) == "date"
    ]


def _column(layout: Layout, index: int, rows: Sequence[Row]) -> _Column:
    title, content = layout.title(index), [row.cell(index) for row in rows]
    words = set(map(flags.spelling, content)) - cells.MISSING
    running = any(
        content[:20] == [str(start + i) for i in range(min(len(rows), 20))] for start in (0, 1)
    )
    # 1, 2, 3... numbers the rows under a label's name, or first and under a vague one.
    vague = names.key(title) in ("n", "number") or not names.meaning(title)
    numbering = running and ((index == 0 and vague) or (bool(title) and names.is_label(title)))
    return _Column(title, names.meaning(title), content, words, numbering)


def _objection(part: str, column: _Column, used: Mapping[str, int]) -> str:
    """What a column is read as, why that seems wrong, and the remedy."""
    marked = names.marked_by_one(column.title)
    reading = {
        "times": "the times",
        "event": "event flags, with 1 or true for a failure",
        "censored": "censoring flags, with 1 or true for a right-censored time",
        "count": "counts",
        "weights": "sampling weights",
        "entry": "entry ages",
        "upper": "upper ends",
    }[part]
    if part in ("event", "censored"):
        if marked not in ("", part) and column.answers:
            return f"{reading}, but its name says otherwise. {_flag_remedy(column)}"
        if marked or not (column.answers or flags.is_r_status(column.words)):
            return ""
    elif column.all_flags and column.meaning in _FLAG_NAMES:
        # A life table's "failures" may be no more than one or two at a time.
        tally = part == "count" and column.title.lower().endswith(("failures", "deaths", "events"))
        return "" if tally else f"{reading}, but it looks like flags. {_flag_remedy(column)}"
    if column.meaning not in _SUGGESTS:
        return ""
    suggested, agreeing = _SUGGESTS[column.meaning]
    lower_ends = part == "times" and "upper" in used and column.meaning == "lower"
    if part in agreeing or lower_ends:
        return ""
    remedy = {
        "entry": "If so, name it with --entry",
        "count": "If so, name it with --count",
        "lower": "Lower ends go with --column, beside their --upper; entry ages with --entry",
        "upper": "If so, name it with --upper",
    }.get(column.meaning, "If so, name it with --column")
    others = ", and the times with --column" * (part == "times" and column.meaning != "lower")
    return f"{reading}, but its name suggests {suggested}. {remedy}{others}."


def _remedy(column: _Column, times: _Column, used: Mapping[str, int], whole: bool) -> str:
    """A name counts only if the content allows it. Flags count under any other name."""
    if column.numbering or not column.words:
        return ""
    meaning, uncensored = column.meaning, _CENSORING.isdisjoint(used)
    unseen = cells.usual_form(column.cells) in ("formula", "clock")
    tallied = meaning == "event" and column.whole_numbers and not column.words <= {"0", "1", "2"}
    if tallied or (meaning in ("count", "weight") and (column.whole_numbers or unseen)):
        idle = "count" in used or "weights" in used or (whole and column.words == {"1"})
        return "" if idle else "If it holds the counts, name it with --count."
    if meaning in ("entry", "lower") and (unseen or _mostly_not_above(column, times)):
        if "entry" in used or (whole and column.words == {"0"}):
            return ""
        return "If it holds the entry ages, name it with --entry." + (
            " If it holds lower ends, name it with --column, and the upper ends with --upper."
        ) * (meaning == "lower" and uncensored)
    if meaning in ("upper", "end") and (unseen or _mostly_not_above(times, column)):
        return "If it holds upper ends, name it with --upper." * uncensored
    if (
        meaning == "censored"
        and "count" in used
        and uncensored
        and column.whole_numbers
        and not column.all_flags
    ):
        return "If it counts censored units, give those rows of their own, and flag them with --censored."
    return _flag_remedy(column, unused=True) if uncensored and _may_censor(column, whole) else ""


def _mostly_not_above(low: _Column, high: _Column) -> bool:
    pairs = zip(map(cells.rough_value, low.cells), map(cells.rough_value, high.cells), strict=True)
    # Cells that are not numbers compare as neither.
    votes = [a <= b for a, b in pairs if a <= b or a > b]
    return 2 * sum(votes) > len(votes)


def _may_censor(column: _Column, whole: bool) -> bool:
    gaps = any(cell.lower() in cells.MISSING for cell in column.cells)
    marked = names.marked_by_one(column.title)
    if column.meaning in _FLAG_NAMES or (marked and column.all_flags):
        known = flags.outcomes("censored" if "censored" in marked else "event", column.words)
        if whole and not gaps and len(column.words) == 1 and all(known.values()):
            return False
        # Measurements, such as a delta or the times of failure, are no flags.
        measured = all(map(cells.is_number, column.words)) and not column.whole_numbers
        return gaps or not measured
    known = flags.outcomes("event", column.words)
    if column.all_flags and len(set(known.values())) == 2:
        return True
    # Among other cells, or alone, only words that can mean nothing else are evidence.
    plain = {word: failed for word, failed in known.items() if flags.is_outcome(word) and word[1:]}
    if not all(plain.values()) or (plain and len(known) < len(column.words) <= 3):
        return True
    if gaps and (column.words <= {"+", "*"} or (column.all_flags and not column.whole_numbers)):
        return True
    letters = [cell.lower() for cell in column.cells if cell.lower() in ("f", "c", "s")]
    return len(set(letters)) > 1 and "f" in letters and 4 * len(letters) > 3 * len(column.cells)


def _flag_remedy(column: _Column, unused: bool = False) -> str:
    marked = names.marked_by_one(column.title)
    if marked == "left censored":
        return "Give a left-censored time as an upper end, with --upper, and leave its lower end empty."
    if not column.all_flags:
        if marked == "censored":
            return "If it marks censored times, code them 1 and failures 0, and name it with --censored."
        return "If it marks failures, code them 1 and censored times 0, and name it with --event."
    if flags.is_r_status(column.words):
        return "If it holds R's status codes, 1 for censored and 2 for a failure, name it with --event."
    if not column.answers:
        return f"If it tells failures from censored times, name it with --{marked or 'event'}."
    if unused and names.key(column.title) in _EITHER_WAY:
        marked = ""
    ways = {"event": "a failure", "censored": "a censored time"}
    return " ".join(
        f"If 1 or true marks {ways[part]}, name it with --{part}."
        for part in ([marked] if marked else ways)
    )
