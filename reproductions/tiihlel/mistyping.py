"""Slips in the cells of Tables 2 to 5: those of our scan, and a parameter that the authors mistyped."""

from functools import cache
from typing import Any

import numpy as np

from reproductions.engine.paper.vocabulary.printed import Printed
from reproductions.tiihlel.regeneration import SETTINGS, Setting, summary, uniforms, wrong_quantile

# A mistyped parameter may be any number of two significant digits from 0.10 to 9.9. With the other
# three at the tables' own values, that makes 23,040 settings.
TYPED_VALUES = np.r_[np.arange(10, 100) / 100, np.arange(10, 100) / 10]


def with_point_restored(printed: Printed) -> list[Printed]:
    """The numbers that a cell may stand for: itself if it is legible, or else its digits with a point."""
    if printed.legible:
        return [printed]
    digits = printed.text.lstrip("?")
    places = range(1, len(digits)) if digits.isdigit() else ()
    return [Printed(f"{digits[:place]}.{digits[place:]}") for place in places]


def without_stray_digit(printed: Printed, value: float) -> str | None:
    """The cell with one inner decimal removed, if it then prints `value` to four decimals.

    The tables print four decimals as a rule, so only a cell that has five can have gained one.
    """
    whole, _, decimals = printed.text.partition(".")
    places = range(4) if len(decimals) == 5 else ()
    shorter = (f"{whole}.{decimals[:place]}{decimals[place + 1 :]}" for place in places)
    return next((text for text in shorter if Printed(text).holds(value)), None)


@cache
def mistyped_setting(draws: str, mean: Printed, median: Printed, sd: Printed) -> Setting | None:
    """The setting whose sample has this mean, median and SD, if one parameter is off the tables' grid.

    The search is wide, so all three cells must be legible and must agree to their printed digits.
    """
    if not (mean.legible and median.legible and sd.legible):
        return None
    u, (low, high) = uniforms(draws), mean.span
    grid = [np.unique(values) for values in zip(*SETTINGS, strict=True)]
    for mistyped in range(len(grid)):
        axes = [TYPED_VALUES if j == mistyped else values for j, values in enumerate(grid)]
        crossed: list[Any] = [axis[..., None] for axis in np.ix_(*axes)]
        samples = wrong_quantile(u, Setting(*crossed))
        means = samples.mean(axis=-1)
        for index in np.argwhere((low <= means) & (means <= high)):
            found = summary(samples[tuple(index)])
            if median.holds(found[1]) and sd.holds(found[2]):
                return Setting(*(float(axis[i]) for axis, i in zip(axes, index, strict=True)))
    return None
