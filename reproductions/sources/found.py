"""What is found in a paper's source."""

import re
from dataclasses import dataclass, field

SUFFIXES = (".pdf", ".tex")
# The words before a table's number, and the number, which may be Roman or belong to an appendix.
TABLE_NUMBER = re.compile(
    r"(?:T ?a ?b ?l ?e|T ?A ?B ?L ?E|Tab\.) ?((?:[A-Z]\.?)?(?:(?<=L E )\d )?\d+(?:\.\d+)?[a-z]?|[IVX]+)\b"
)
MARKED = "Some values are marked with * or +, which may mean that they are censored."


@dataclass
class FoundTable:
    """A table as a grid of plain cells.

    Attributes:
        name: Its number in the paper. It is empty if it has no caption.
        page: The page of the PDF on which it begins, or 0 in a LaTeX source.
        position: A number that gives the order of a paper's tables and lists.
        notes: The lines of text beneath it.
    """

    name: str
    caption: str
    page: int
    position: int
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)


@dataclass
class FoundList:
    """A printed list of data.

    Attributes:
        values: As they are printed, once any that the page breaks have been put together.
        context: The text just before it, which may name it and give its size.
        mended: Sentences on what we did to read it.
        doubts: Sentences on why we may have read it wrongly.
        stated: The number of values that the text gives, if it gives one.
    """

    values: list[str]
    page: int
    position: int
    context: str
    mended: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    stated: int | None = None


@dataclass
class Found:
    """`unread` are sentences on the parts of the paper that gave us nothing to check."""

    title: str
    text: str
    tables: list[FoundTable]
    lists: list[FoundList]
    unread: list[str]
