"""What the plots share: axes, line styles and legends."""

import textwrap
from collections.abc import Collection
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.legend import Legend

from pylife.reports import escaping

# Okabe and Ito's colour-blind-safe palette. Dashes and markers vary too, for print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
MARKERS = "os^Dv<>*XPph"
DATA_COLOUR = "#555555"
# A legend leaves out any label that begins with an underscore, unless this invisible space is first.
_GUARD = "\u200b"


def line(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def literal(text: str) -> str:
    """Text that matplotlib shows as it is, not as mathematics."""
    if rcParams["text.usetex"]:
        return escaping.latex(text)
    return text.replace("$", r"\$") if rcParams["text.parse_math"] else text


def legend_label(text: str) -> str:
    """A label that any legend of the axes shows as it is, including one that the user makes later."""
    label = literal(text)
    return _GUARD + label if label.startswith("_") else label


def unguarded(legend: Legend) -> Legend:
    """Take the invisible spaces of `legend_label` out of a finished legend: some fonts lack them."""
    for text in legend.get_texts():
        text.set_text(text.get_text().replace(_GUARD, ""))
    return legend


def axes(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def once(ax: Axes, label: str) -> str:
    """The label, unless the legend has it already: the groups of a regression share some entries."""
    return "_nolegend_" if label in ax.get_legend_handles_labels()[1] else label


def finish(
    ax: Axes, note: str | None = None, place: Any = "best", groups: Collection[str] = ()
) -> Axes:
    """Add the legend. Several `groups` leave no corner free, so theirs stands beside the plot."""
    entries = list(zip(*ax.get_legend_handles_labels(), strict=True))
    entries.sort(key=lambda entry: entry[1] not in groups)
    beside = len(groups) > 1
    if entries:
        legend = ax.legend(
            *zip(*entries, strict=True),
            loc="upper left" if beside else place,
            bbox_to_anchor=(1, 1) if beside else None,
            frameon=False,
            fontsize="small",
            title=textwrap.fill(note, 24 if beside else 42) if note else None,
            title_fontsize="small",
            alignment="left",
        )
        unguarded(legend)
    return ax
