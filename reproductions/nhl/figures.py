"""The kinds of figure in the paper. Our copy lacks their parameter values, so these are ours."""

from itertools import product

import numpy as np
from matplotlib.figure import Figure

import pylife
from pylife.plots.panels import grid_figure
from reproductions.nhl.tables import APPLICATIONS
from reproductions.output import figures

_MEMBERS = [(1, 1), (0.3, 1.7), (3, 0.4), (8, 2), (3, 12)]


def gallery() -> Figure:
    return figures.gallery(
        figures.laws("nhl", {"α": "alpha", "β": "beta"}, _MEMBERS), 6, {"pdf": 1.5, "hazard": 2}
    )


def shape_surfaces() -> Figure:
    return figures.surfaces("nhl", ["mean", "var", "skewness", "kurtosis"], 0.5, 4)


def profiles() -> Figure:
    """Over a range wide enough to show both peaks."""
    grids = {"alpha": np.linspace(0.05, 7, 100), "beta": np.geomspace(0.3, 100, 100)}
    figure, panels = grid_figure(4, 2)
    for ax, (application, name) in zip(panels, product(APPLICATIONS, grids), strict=True):
        fit = pylife.fit(application.data, "nhl")
        pylife.plots.profile(fit, name, ax, values=grids[name]).set(
            title=application.data_name, ylim=(fit.loglik - 6, fit.loglik + 0.5)
        )
    return figure
