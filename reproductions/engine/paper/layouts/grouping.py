"""Which columns a header stands over, and which lines a label stands for.

A label may be at the start of its group or in the middle of it, across the page and down it alike.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, pairwise
from math import ceil, inf

from pylife.files.contents.grids import Row
from reproductions.engine.paper.vocabulary.headers import (
    P_VALUE,
    heads_errors,
    heads_estimates,
    limit_in,
)
from reproductions.engine.paper.vocabulary.measures import key_named, measure_named, property_named

# A column's headers, from the top level down.
Path = tuple[str, ...]
# Leaving out a header that says nothing alone costs as much as a label this many columns off centre.
_UNCOVERED = 10.0


def header_paths(heads: Sequence[Row], width: int) -> list[Path]:
    """The headers over each column."""
    paths: list[Path] = [()] * width
    for level in reversed(header_groups(heads, width)):
        for label, columns in level:
            paths[columns.start : columns.stop] = [(label, *paths[j]) for j in columns]
    return paths


def header_groups(heads: Sequence[Row], width: int) -> list[list[tuple[str, range]]]:
    """For each line of a header, its labels, each with the columns that it stands over."""
    paths: list[Path] = [()] * width
    levels = list[list[tuple[str, range]]]()
    for row in reversed(heads):
        # A workbook, or a table written by a program, may repeat a label across its group.
        places = [
            j
            for j, cell in enumerate(row.cells[:width])
            if cell and not (j and paths[j] and cell == row.cells[j - 1])
        ]
        # A header such as Estimates may itself stand over several columns.
        over = [
            j
            for j in places
            if paths[j] or (j and paths[j - 1] and heads_estimates(paths[j - 1][-1]))
        ]
        spans = {j: range(j, j + 1) for j in places if j not in over}
        if over:
            found = _repeating(over, paths) or _nearest(over, paths, set(spans))
            spans |= dict(zip(over, found, strict=True))
        levels.insert(0, [(row.cells[j], spans[j]) for j in places])
        for label, columns in levels[0]:
            paths[columns.start : columns.stop] = [(label, *paths[j]) for j in columns]
    return levels


def _off_centre(place: int, columns: range) -> float:
    return 0.0 if place == columns.start else 0.1 + abs(place - (columns.start + columns[-1]) / 2)


def _repeating(places: list[int], paths: list[Path]) -> list[range] | None:
    """The groups, if the same headers stand under each label."""
    for size in range(len(paths) // len(places), 0, -1) if len(places) > 1 else ():
        options = []
        for first in range(max(places[0] - size + 1, 0), places[0] + 1):
            groups = [range(first + i * size, first + (i + 1) * size) for i in range(len(places))]
            if paths[first : groups[-1].stop] == paths[first : first + size] * len(places) and all(
                place in each for place, each in zip(places, groups, strict=True)
            ):
                options.append((sum(map(_off_centre, places, groups)), first, groups))
        if options:
            return min(options)[-1]
    return None


def _may_repeat(path: Path) -> bool:
    leaf = path[-1]
    return bool(heads_errors(leaf) or limit_in(leaf) or re.fullmatch(rf"(?i)\(?{P_VALUE}\)?", leaf))


def _nearest(places: list[int], paths: list[Path], taken: set[int]) -> list[range]:
    """The groups that lie best about their labels, and cover the headers that need a label."""
    repeats = Counter(paths)

    def worth(j: int) -> float:
        if j in taken or (
            len(paths[j]) == 1
            and repeats[paths[j]] == 1
            and key_named(paths[j][0])
            and not is_vague(j)
        ):
            return 0.0 if j in places else -inf
        if paths[j] and (repeats[paths[j]] > 1 or len(paths[j]) > 1 or is_vague(j)):
            return _UNCOVERED
        return float(
            any(measure_named(each) or (property_named(each) and each[1:]) for each in paths[j])
        )

    def is_vague(j: int) -> bool:
        return j > 0 and bool(
            re.fullmatch(r"(?i)stat\.?|statistics?|values?|estimates?", paths[j][-1])
        )

    worths = list(map(worth, range(len(paths))))
    # By the column after its last group: the least cost so far, and the groups that have it.
    best: dict[int, tuple[float, list[range]]] = {0: (0.0, [])}
    for before, place, after in zip([-1, *places], places, [*places[1:], len(paths)], strict=False):
        new = dict[int, tuple[float, list[range]]]()
        for start in range(before + 1, place + 1):
            cost, groups = min((v for end, v in best.items() if end <= start), key=lambda v: v[0])
            for stop in range(place + 1, after + 1):
                own = [each for each in paths[start:stop] if each and not _may_repeat(each)]
                total = cost + _off_centre(place, range(start, stop)) - sum(worths[start:stop])
                if len(set(own)) == len(own) and total < new.get(stop, (inf,))[0]:
                    new[stop] = (total, [*groups, range(start, stop)])
        best = new
    return min(best.values(), key=lambda each: each[0])[1]


def line_groups(
    places: Sequence[float], count: int, is_sound: Callable[[list[range]], bool] = lambda _: True
) -> list[range] | None:
    """The lines that each label stands for, or None if that is in doubt.

    Args:
        places: The line of each label. One that stands between two lines has a half.
        count: The number of lines.
        is_sound: Whether the lines make sense when they are grouped in this way.
    """

    def groups(starts: Sequence[int]) -> list[range]:
        return [range(*ends) for ends in pairwise([*starts, count])]

    options = [groups([ceil(each) for each in places])] * (places[0] <= 0)
    size = count // len(places)
    offsets = [place - index * size for index, place in enumerate(places)]
    if size * len(places) == count and max(offsets) - min(offsets) <= 0.5 and max(offsets) < size:
        options.append(groups(range(0, count, size)))
    options += map(groups, _centred(places, count, 0.0))
    if found := next((each for each in options if all(each) and is_sound(each)), None):
        return found
    # The label of an even number of lines may stand on either of the middle two.
    loose = list(map(groups, islice(_centred(places, count, 0.5), 65)))
    sound = list(filter(is_sound, loose)) if len(loose) < 65 else []
    return sound[0] if len(sound) == 1 else None


def _centred(places: Sequence[float], count: int, slack: float) -> Iterator[list[int]]:
    """The first lines of the groups, for each way to have every label in the middle of its own."""

    def ends(place: float, start: int) -> list[int]:
        exact = round(2 * place) - start + 1
        return [
            end
            for end in range(exact - round(2 * slack), exact + round(2 * slack) + 1)
            if end > max(start, place)
        ]

    # Working back from the last line keeps the search from trying what cannot be completed.
    possible = [{count}]
    for place in reversed(places):
        starts = range(int(place) + 1)
        possible.insert(
            0, {start for start in starts if possible[0].intersection(ends(place, start))}
        )
    waiting = [[0]] * (0 in possible[0])
    while waiting:
        chosen = waiting.pop()
        if len(chosen) > len(places):
            yield chosen[:-1]
        else:
            following = ends(places[len(chosen) - 1], chosen[-1])
            waiting += [[*chosen, end] for end in following if end in possible[len(chosen)]]
