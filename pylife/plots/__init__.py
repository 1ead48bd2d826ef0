"""Plots of data and fits. Each function draws on `ax`, or on new axes, and returns them.

`fits` is a `Fit`, a `Distribution`, a list of them, or a mapping from labels to them. `data` is
given as to `fit`, and defaults to the first fit's own. A band's `method` is that of `Fit.band`. Under
late entry, probabilities and quantiles are those of the units that reach the earliest entry age.

`fits` may also be one `Regression`. It has a curve for each of `rows`, which are rows of covariates as
for `Regression.predict`, or by default for each distinct row of its data if there are at most 12. Each
curve is drawn over the empirical curve of the units that have just those covariates.

The empirical curve is Kaplan–Meier's under right censoring, and Turnbull's under left or interval
censoring. Where the data do not say how it falls, it is drawn as a box.

Raises:
    ValueError: For a band around anything but one fit, a regression with too many groups, a P-P
        or Q-Q plot without data, or a histogram or total time on test of censored data.
    TypeError: For data in the place of `fits`.

Example:
    >>> fit = pylife.fit(pylife.datasets.load("ball_bearings"), "weibull")
    >>> ax = pylife.plots.probability(fit)
    >>> ax.get_xscale()
    'log'
"""

from pylife.plots.counts import rootogram
from pylife.plots.curves import cdf, density, hazard, survival
from pylife.plots.diagnostics import pp, profile, qq, ttt
from pylife.plots.probability_plot import probability
from pylife.plots.regression import life_stress, residuals

__all__ = [
    "cdf",
    "density",
    "hazard",
    "life_stress",
    "pp",
    "probability",
    "profile",
    "qq",
    "residuals",
    "rootogram",
    "survival",
    "ttt",
]
