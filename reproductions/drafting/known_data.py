"""Whether a printed list is one of the built-in data sets, and where it differs from our copy."""

from collections import Counter

import numpy as np

from pylife import datasets
from pylife.arrays import Array
from reproductions.engine.prose import listing

# Two lists are copies of one data set if they share this much of each, and of their distinct values.
SHARED = 0.75
MOST_NAMED = 8
_FACTORS = (1, 10, 100, 1000, 0.1, 0.01, 0.001)


def on_known_data(values: Array) -> str:
    """A sentence that names the data set and the differences. It is empty if the list is new to us."""
    theirs = _counted(values)
    for name in datasets.names():
        known = datasets.load(name)
        for factor in _FACTORS:
            ours = _counted(factor * known)
            shared = ours & theirs
            if shared.total() < SHARED * max(ours.total(), theirs.total()) or len(
                shared
            ) < SHARED * len(ours):
                continue
            same = (
                f"It is our data set {name} "
                f"({datasets.info(name).title}){f', times {factor:g}' * (factor != 1)}"
            )
            parts = [
                f"{verb} {_named(own)}"
                for verb, own in (("has", theirs - ours), ("lacks", ours - theirs))
                if own
            ]
            return (
                f"{same}, except that this copy {' and '.join(parts)}."
                if parts
                else f"{same}, value for value."
            )
    return ""


def _counted(values: Array) -> Counter[float]:
    return Counter(float(f"{each:.10g}") for each in np.sort(values))


def _named(values: Counter[float]) -> str:
    texts = [f"{each:g}" + f" ({count} times)" * (count > 1) for each, count in values.items()]
    return listing(
        texts[:MOST_NAMED] + [f"{len(texts) - MOST_NAMED} others"] * (len(texts) > MOST_NAMED)
    )
