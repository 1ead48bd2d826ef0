"""A regression's residuals, in a plot of their own and in place of its groups."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pylife.api.regression import Regression
from pylife.data.empirical import empirical_curve
from pylife.distributions.model import model
from pylife.inference.groups import has_few_groups
from pylife.inference.residuals import cox_snell_sample
from pylife.plots.layers import Layer, label_of, labelled
from pylife.plots.observed import points, remark
from pylife.plots.style import DATA_COLOUR, axes, finish, line


def residuals(regression: Regression, ax: Axes | None = None) -> Axes:
    """Cox–Snell residuals against their own cumulative hazard, which follows the line if the model holds.

    A residual is counted from its unit's entry and is censored as its time is, so the hazard is
    Kaplan–Meier's or Turnbull's. The last few points always scatter widely.
    """
    if not isinstance(regression, Regression):
        raise TypeError(f"A residual plot takes a regression, not a {type(regression).__name__}.")
    curve = empirical_curve(cox_snell_sample(regression.estimate))
    found, levels = points(curve)
    hazard = -np.log1p(-levels)
    ax = axes(ax, "Cox–Snell residual", "cumulative hazard of the residuals")
    end = 1.04 * max(found.max(initial=1.0), hazard.max(initial=1.0))
    ax.plot([0, end], [0, end], label=label_of(regression), **line(0))
    ax.plot(found, hazard, "o", color=DATA_COLOUR, markersize=3, label=curve.name)
    ax.set(xlim=(0, end), ylim=(0, end))
    return finish(ax, remark(curve, as_points=True), "upper left")


def residual_layers(fits: Any, data: Any, rows: Any) -> list[Layer]:
    """A lone regression's residuals against their own law, if it has too many groups to draw."""
    given = [] if isinstance(fits, Iterator) else labelled(fits)
    if len(given) != 1 or data is not None or rows is not None:
        return []
    label, fit = given[0]
    if not isinstance(fit, Regression) or has_few_groups(fit.estimate):
        return []
    drawn = [(label_of(fit, label), model("exponential")(scale=1.0))]
    return [Layer(drawn, cox_snell_sample(fit.estimate))]
