"""A paper's lists of data as files, and the tables that each of them goes with.

A list is given to a table only on evidence, so that one which we have misread accuses nobody.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import Sample
from pylife.estimation.fitting import solve
from reproductions.drafting.known_data import on_known_data
from reproductions.drafting.sections import Drafted
from reproductions.engine.kinds.summaries import cases_of_summary
from reproductions.engine.kinds.unmodelled_fits import PrintedFits
from reproductions.engine.paper.contents.tables import Summary
from reproductions.engine.paper.vocabulary.labels import headings_in
from reproductions.engine.prose import listing
from reproductions.sources.found import MARKED, FoundList

# A paper's best AIC is within this many units, and this many more for each value, of a standard law's.
NEAR_AIC = (25.0, 0.35)
# With a gap of more than this for each value, the table was fitted to other data or in another unit.
FAR_AIC = 2.0
_NAME = re.compile(r"\b[Dd]ata ?(?:[Ss]et)?(?: ?\(\w{1,3}\)|[ -](?:[IVX]+|\d|[A-Z])\b)")
_ORDINALS = ("first", "second", "third", "fourth", "fifth")


@dataclass
class DraftedList:
    """`checks` are sentences on what the list was held to, and `users` the tables that were given it."""

    found: FoundList
    file: str
    number: int
    checks: list[str] = field(default_factory=list)
    users: list[str] = field(default_factory=list)
    is_fitted: bool = False

    @cached_property
    def values(self) -> Array:
        """NaN for one that cannot be read."""
        return np.array(
            [
                float(each)
                if re.fullmatch(r"-?(\d+\.?\d*|\.\d+)([eE]-?\d{1,2})?", each)
                else np.nan
                for each in self.found.values
            ]
        )

    @property
    def title(self) -> str:
        named = _NAME.findall(self.found.context[-200:])
        where = (
            f"on page {self.found.page}"
            if self.found.page
            else f"at line {self.found.position + 1}"
        )
        return named[-1] if named else f"the {len(self.values)} values {where}"

    @property
    def is_usable(self) -> bool:
        return bool(np.isfinite(self.values).all()) and MARKED not in self.found.doubts

    @property
    def is_sure(self) -> bool:
        return (
            self.is_usable
            and not self.found.doubts
            and self.found.stated in (None, len(self.values))
        )

    @cached_property
    def standard_aic(self) -> float:
        """Roughly what a good model's AIC is on these data."""
        names = ("weibull", "lognormal", "loglogistic") if self.values.min() > 0 else ("normal",)
        fits = [solve(Sample(self.values, signed=names == ("normal",)), name) for name in names]
        return min(
            (4 - 2 * each.loglik for each in fits if each.status != "failed"), default=np.nan
        )

    def is_named_in(self, text: str) -> bool:
        names = [self.title, *(f"{each} data" for each in _ORDINALS[self.number - 1 : self.number])]
        return any(
            headings_in(text, [each])
            or re.sub(r"\W", "", each).lower() == re.sub(r"\W", "", own).lower()
            for each in names
            for own in [*_NAME.findall(text), "-"]
        )

    def sentences(self) -> Iterator[str]:
        """All that a reader should know of the list."""
        count, stated = len(self.values), self.found.stated
        yield (
            f"{self.title[0].upper()}{self.title[1:]} ({Path(self.file).name}): we read {count} values"
            + (
                ", and found no size in the text."
                if stated is None
                else ", as the text says."
                if stated == count
                else f", but the text says {stated}."
            )
        )
        if lost := int(np.isnan(self.values).sum()):
            yield f"Of these, {lost} cannot be read, and are marked with ?."
        yield from (*self.found.mended, *self.found.doubts, *self.checks)
        yield from filter(None, [on_known_data(self.values[np.isfinite(self.values)])])
        yield (
            f"We use them for Table{'s' * (len(self.users) > 1)} {listing(self.users)}."
            if self.users
            else "We could not tie them to a table, so none is recomputed from them."
        )


def drafted_lists(lists: Sequence[FoundList], folder: Path, prefix: str) -> list[DraftedList]:
    """Write each list to a file in `folder` whose name begins with `prefix`."""
    found = [DraftedList(each, f"{prefix}data_{i}.txt", i) for i, each in enumerate(lists, 1)]
    for each in found:
        (folder / each.file).write_text(
            f"# {each.title}\n" + "\n".join(each.found.values) + "\n", encoding="utf-8"
        )
    return found


def give_data_to_fits(drafted: Drafted, lists: Sequence[DraftedList]) -> None:
    for heading, fits in drafted.fits.items():
        scores = {
            i: _evidence(each, drafted, heading, fits, lists)
            for i, each in enumerate(lists)
            if each.is_usable
        }
        ranked = sorted(scores, key=lambda i: -scores[i])
        if (
            not ranked
            or scores[ranked[0]] < 2
            or (ranked[1:] and scores[ranked[1]] == scores[ranked[0]])
        ):
            continue
        best, name, implied = lists[ranked[0]], fits.application.name, fits.implied_size
        has_size = _has_size(fits, len(best.values))
        if implied:
            best.checks.append(
                f"The criteria of Table {name} imply n = {len(best.values) if has_size else implied}."
            )
        # Where the criteria imply another size, only the text's own word shows that we have the whole list.
        if not (has_size or (best.is_sure and (best.found.stated or not implied))):
            continue
        best.users.append(name)
        best.is_fitted = True
        if heading:
            drafted.keys["data"][heading] = best.file
        else:
            drafted.keys |= {"data": best.file, "data_title": best.title}
            drafted.keys |= (
                {"sample_size": best.found.stated} if best.found.stated == len(best.values) else {}
            )


def _has_size(fits: PrintedFits, n: int) -> bool:
    """Whether a table's criteria show its n, and this is it. A few decimals leave a large n a little open."""
    return bool(fits.implied_size) and fits.with_size(n).implied_size == n


def _evidence(
    own: DraftedList,
    drafted: Drafted,
    heading: str,
    fits: PrintedFits,
    lists: Sequence[DraftedList],
) -> float:
    """A score for the claim that a list is a table's data. A score of 2 is enough.

    The list's name in the caption is enough, and so is a size that the criteria imply. An AIC that suits
    the list counts only if the list also comes just before the table, or is the paper's only one.
    """
    aics = [aic for label in fits.rows if np.isfinite(aic := fits.criterion(label, "aic"))]
    n, has_size = len(own.values), _has_size(fits, len(own.values))
    gap = abs(min(aics) - own.standard_aic) if aics else np.nan
    is_near = bool(gap < NEAR_AIC[0] + NEAR_AIC[1] * n)
    if gap > NEAR_AIC[0] + FAR_AIC * n:
        return 0.0
    is_named = own.is_named_in(heading or drafted.caption)
    before = [each for each in lists if each.found.position <= drafted.table.position]
    is_next = bool(before) and before[-1] is own and not heading
    if (aics and not (is_near or has_size or is_named)) or (
        fits.implied_size and not has_size and own.is_fitted
    ):
        return 0.0
    # With no likelihood to go by, the list just before the table is the best guess. The rows'
    # numbers test it later.
    place = (1.0 if aics else 2.0 * (not own.is_fitted)) * is_next
    return (
        3 * is_named
        + 2 * has_size
        + 1.1 * is_near
        + place
        + 0.9 * (len(lists) == 1 and is_near and not heading)
    )


def give_data_to_summary(drafted: Drafted, lists: Sequence[DraftedList], folder: Path) -> None:
    """A summary is recomputed only from lists that give most of its numbers."""
    usable, rows = [each for each in lists if each.is_usable], drafted.table.rows
    options = [{"": each} for each in usable]
    for labels in (
        list(filter(None, (row[0] for row in rows[1:]))),
        list(filter(None, rows[0][1:])),
    ):
        if 0 < len(labels) <= len(usable) and len(set(labels)) == len(labels):
            options += [
                dict(zip(labels, usable[first:], strict=False))
                for first in range(len(usable) - len(labels) + 1)
            ]
    for option in options:
        data = (
            option[""].file
            if "" in option
            else {heading: each.file for heading, each in option.items()}
        )
        try:
            (table,) = drafted.read(folder, data=data).others
        except ValueError:
            continue
        assert isinstance(table, Summary)
        cases = cases_of_summary(table).by_place
        failing = [
            place for place, case in cases.items() if case.printed.legible and not case.follows
        ]
        if 2 * len(failing) >= len(cases):
            continue
        # A value that was lost or misread moves several statistics, and so could a slip in the list itself.
        is_safe = not failing or (
            len(failing) == 1 and all(each.is_sure for each in option.values())
        )
        for each in option.values():
            own = [place for place in cases if table.cells[place][0].name == Path(each.file).name]
            missed = [table.cells[place][1] for place in own if place in failing]
            but = f", but not its {listing(missed)}" * bool(missed)
            each.checks.append(
                f"They give {len(own) - len(missed)} of their {len(own)} numbers in Table {table.name}{but}."
            )
            each.users += [table.name] * is_safe
        drafted.keys |= {"data": data} if is_safe else {}
        return
