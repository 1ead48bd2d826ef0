"""Fitted curves against time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pylife.arrays import Array
from pylife.data.empirical import empirical_curve
from pylife.data.sample import Sample
from pylife.data.sketch import typical_times
from pylife.distributions.distribution import Distribution
from pylife.plots import observed
from pylife.plots.bands import band, shading
from pylife.plots.layers import Layer, axis_label, group_labels, layers
from pylife.plots.style import axes, finish, line, once

POINTS = 500


def density(fits: Any = (), data: Any = None, ax: Axes | None = None, *, rows: Any = None) -> Axes:
    """Densities, over a histogram of complete data. A censored group of a regression has none."""
    shown = layers(fits, data, rows)
    samples = [
        (each, each.sample.values("A histogram"))
        for each in shown
        if each.sample and (each.group is None or each.sample.complete)
    ]
    ax, x, tallest = axes(ax, "time", "density"), _all_times(shown), 0.0
    for layer, values in samples:
        bins = int(np.clip(1.3 * np.sqrt(len(values)), 5, 60))
        style: dict[str, Any] = {"color": "#dddddd", "edgecolor": "white", "label": "data"}
        if layer.group is not None:
            style = {"color": layer.data_colour, "alpha": 0.2, "label": once(ax, "data, by group")}
        tallest = max(tallest, 1.1 * float(np.max(ax.hist(values, bins, density=True, **style)[0])))
    _draw(ax, x, [(label, dist.pdf(x)) for each in shown for label, dist in each.drawn], tallest)
    return finish(ax, groups=group_labels(shown))


def cdf(
    fits: Any = (),
    data: Any = None,
    ax: Axes | None = None,
    level: float | None = None,
    method: str | None = None,
    *,
    rows: Any = None,
) -> Axes:
    """Distribution functions over the empirical one, with a band at `level` around one fit."""
    return _probabilities(layers(fits, data, rows), ax, level, method, failed=True)


def survival(
    fits: Any = (),
    data: Any = None,
    ax: Axes | None = None,
    level: float | None = None,
    method: str | None = None,
    *,
    rows: Any = None,
) -> Axes:
    """Survival functions over the empirical one, with a band at `level` around one fit."""
    return _probabilities(layers(fits, data, rows), ax, level, method, failed=False)


def hazard(
    fits: Any,
    data: Any = None,
    ax: Axes | None = None,
    level: float | None = None,
    method: str | None = None,
    *,
    rows: Any = None,
) -> Axes:
    """Hazard rates over the data's range, with a band at `level` around one fit."""
    shown = layers(fits, data, rows)
    ax, x, highest = axes(ax, "time", "hazard"), _all_times(shown), 0.0
    rates = [(label, dist.hazard(x)) for each in shown for label, dist in each.drawn]
    for layer in shown if level is not None else ():
        upper, rate = _shade(ax, layer, "hazard", x, level, method)[1], rates[layer.first_style][1]
        # The upper limit stays in view, unless it would flatten the curve.
        highest = max(
            highest, min(1.08 * _peak(np.nan_to_num(upper, posinf=np.inf)), 4 * _peak(rate))
        )
    _draw(ax, x, rates, highest)
    return finish(ax, groups=group_labels(shown))


def _probabilities(
    shown: list[Layer], ax: Axes | None, level: float | None, method: str | None, failed: bool
) -> Axes:
    ax = axes(
        ax, "time", axis_label(f"probability of {'failure' if failed else 'survival'}", shown)
    )
    x, notes = _all_times(shown), []
    for layer in shown:
        if sample := layer.sample:
            curve, end = empirical_curve(sample), sample.lower[sample.weights > 0].max()
            start = layer.seen.age or min(2 * x[0] - x[1], 0.0)
            observed.draw_steps(ax, curve, start, end, failed, layer.data_colour)
            notes.append(observed.remark(curve))
    for layer in shown if level is not None else ():
        _shade(ax, layer, "survival", x, level, method, failed)
    for layer in shown:
        for index, (label, dist) in enumerate(layer.drawn, layer.first_style):
            share = layer.seen.cdf(dist, x)
            ax.plot(x, share if failed else 1 - share, label=label, **line(index))
    ax.set(xlim=(2 * x[0] - x[1], x[-1]), ylim=(-0.02, 1.02))
    return finish(ax, " ".join(filter(None, dict.fromkeys(notes))), groups=group_labels(shown))


def _shade(
    ax: Axes,
    layer: Layer,
    function: str,
    x: Array,
    level: Any,
    method: str | None,
    complement: bool = False,
) -> Array:
    """Draw the band of a layer's only law, and return its limits."""
    alone = layer if len(layer.drawn) == 1 else layer._replace(source=None)
    at, ends, label = band(alone, function, x, level, method)
    style = shading(once(ax, label), layer.first_style)
    ax.fill_between(at, *(1 - ends if complement else ends), **style)
    return ends


def _all_times(shown: list[Layer]) -> Array:
    starts, ends = zip(*(_time_range(each.drawn, each.sample) for each in shown), strict=True)
    return np.linspace(min(starts), max(ends), POINTS + 2)[1:-1]


def _time_range(
    drawn: list[tuple[str, Distribution]], sample: Sample | None
) -> tuple[float, float]:
    floor = min(
        (dist.law.structure.lowest for _, dist in drawn), default=sample.floor if sample else 0.0
    )
    ceiling = max((dist.support()[1] for _, dist in drawn), default=np.inf)
    if sample is None:
        least = min(dist.ppf(0.01) for _, dist in drawn)
        start, end = least if floor == -np.inf else floor, max(dist.isf(0.01) for _, dist in drawn)
    else:
        times = typical_times(sample)
        least, most = (
            times.min(),
            max(times.max(), sample.upper[sample.upper < np.inf].max(initial=-np.inf)),
        )
        end = most + 0.04 * (most - (least if floor < 0 else 0.0))
        # Data far from zero would otherwise be squeezed into a corner.
        start = max(
            sample.first_entry or floor, least - (0.3 if floor >= 0 else 0.1) * (end - least)
        )
    return start, min(end, ceiling)


def _draw(ax: Axes, x: Array, curves: list[tuple[str, Array]], least: float) -> None:
    for index, (label, y) in enumerate(curves):
        ax.plot(x, y, label=label, **line(index))
    # One wild fit must not flatten the rest.
    peaks = [_peak(y) for _, y in curves]
    top = max(least, 1.08 * min(max(peaks), 3 * np.median(peaks))) if peaks else least
    ax.set(xlim=(2 * x[0] - x[1], x[-1]), ylim=(0, top if 0 < top < np.inf else None))


def _peak(y: Array) -> float:
    """A curve's height, apart from any pole."""
    return float(min(y.max(), 2 * np.quantile(y, 0.97, method="lower")))
