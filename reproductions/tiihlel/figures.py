"""The paper's Figures 1 to 4, all at the parameter values in the legend of Figure 1."""

from matplotlib.figure import Figure

import pylife
from reproductions.output import figures


def gallery() -> Figure:
    model = pylife.model("tiihl-exp-lomax")
    laws = {
        f"α = 3, β = 2, λ = {lam:g}, θ = {theta:g}": model(scale=0.5, shape=theta, alpha=3, lam=lam)
        for lam, theta in ((6.5, 4.5), (4.5, 2.5), (3.5, 2), (5, 3.5), (4, 1.5), (3, 5))
    }
    return figures.gallery(laws, 4, {"pdf": 3.3, "cdf": 1.02, "hazard": 6, "sf": 1.02})
