"""The reasons for which a number that differs from ours is not called a fault."""

from typing import NamedTuple

from reproductions.engine.paper.contents.declaration import Finding

OTHER_DATA = Finding(
    "other-data",
    "The data may not be the paper's",
    "Row after row, the statistics follow neither from the estimates nor from a refit. Nothing in such a "
    "table is called a fault.",
    scope="table",
)
OTHER_NOTATION = Finding(
    "other-notation",
    "A symbol may mean something else",
    "The row does not fit as described, but does under another mapping. Mend the description and run again.",
)
UNCONFIRMED = Finding(
    "unconfirmed",
    "Nothing confirms our reading of the row",
    "Too little in the table shows that we have the authors' model and data for this row. The fault may "
    "be the paper's, or lie in the model or the data that we were given.",
)
NOT_REFITTED = Finding(
    "not-refitted",
    "We could not refit the row",
    "Our own search failed, which is no fault of the paper's. The row is not judged, and nor is any "
    "ranking that it belongs to.",
)
OTHER_STATISTIC = Finding(
    "other-statistic",
    "A header may mean another statistic",
    "In row after row the column does not follow, though the rest of the row does. The paper may "
    "define it otherwise, so nothing in it is called a fault.",
    scope="table",
)
IMPOSSIBLE = Finding(
    "impossible-estimates",
    "The printed estimates are impossible for the data",
    "At these estimates the model puts almost no probability where the data lie, so they cannot be a "
    "fit to them. We call that a fault only if the formula is the paper's own, or gives the row's "
    "statistics when it is refitted, and if other rows confirm the data.",
)
DOUBTS = (OTHER_DATA, OTHER_NOTATION, UNCONFIRMED, NOT_REFITTED, OTHER_STATISTIC)


class Doubt(NamedTuple):
    finding: Finding
    note: str
