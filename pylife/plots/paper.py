"""Probability papers: pairs of scales on which a family of laws, or one law, is a straight line."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from scipy.special import expit, logit, ndtr, ndtri

from pylife.arrays import Array, Real
from pylife.distributions.distribution import Distribution
from pylife.errors import unknown_name
from pylife.families.ranges import POSITIVE, REAL, Range
from pylife.plots import ticks
from pylife.plots.style import literal
from pylife.plots.survivors import Survivors
from pylife.reports.model_names import written_name

# The log-odds between which a paper is ruled. Doubles hold no probability nearer to 1.
REACH = 36.0


class ProbabilityPaper(NamedTuple):
    """Time runs across in the coordinate of `times`: its log, its log-odds or itself.

    `height` rises with the log-odds of failure, and `odds` is its inverse.
    """

    name: str
    times: Range
    height: Callable[[Array], Real]
    odds: Callable[[Array], Real]

    def rule(self, ax: Axes) -> None:
        """Give `ax` these scales. Its coordinates stay times and probabilities."""
        if self.times == POSITIVE:
            ax.set_xscale("log")
            ticks.label_log_times(ax.xaxis)
        elif self.times == REAL:
            ax.set_xscale("linear")
        else:
            ax.set_xscale("function", functions=(self.across, self.times.from_coordinate))
            ticks.label_bounded_times(ax.xaxis, self.times.low, self.times.high)
        ax.set_yscale("function", functions=(self._forward, self._inverse))
        ticks.label_percents(ax.yaxis)
        ax.set_title(f"{self.name} probability paper", loc="left", fontsize="medium")
        ax.grid(color="#e4e4e4", linewidth=0.6)
        ax.set_axisbelow(True)

    @np.errstate(all="ignore")
    def across(self, times: Array) -> Array:
        return np.clip(self.times.place(times), *self.times.coordinate_limits)

    def widened(self, ends: Array, share: float) -> Array:
        """A range of times, with a share of its width on the paper added on each side."""
        low, high = self.across(ends)
        width = high - low or 10 * (abs(low) if self.times == REAL and low else 1.0)
        places = np.array([low - share * width, high + share * width])
        return self.times.from_coordinate(places.clip(*self.times.coordinate_limits))

    def _forward(self, probability: Array) -> Array:
        return self.height(np.clip(logit(np.clip(probability, 0, 1)), -REACH, REACH))

    @np.errstate(all="ignore")
    def _inverse(self, height: Array) -> Array:
        return expit(self.odds(np.clip(height, *self.height(np.array([-REACH, REACH])))))


def _hazard(odds: Array) -> Array:
    return np.logaddexp(0.0, odds)


def _from_hazard(hazard: Array) -> Array:
    return np.log(np.expm1(hazard))


def _log_hazard(odds: Array) -> Array:
    return np.log(_hazard(odds))


def _from_log_hazard(height: Array) -> Array:
    return _from_hazard(np.exp(height))


def _probit(odds: Array) -> Array:
    return ndtri(expit(odds))


def _from_probit(height: Array) -> Array:
    return logit(ndtr(height))


PAPERS = {
    "weibull": ProbabilityPaper("Weibull", POSITIVE, _log_hazard, _from_log_hazard),
    "lognormal": ProbabilityPaper("Log-normal", POSITIVE, _probit, _from_probit),
    "exponential": ProbabilityPaper("Exponential", REAL, _hazard, _from_hazard),
    "loglogistic": ProbabilityPaper("Log-logistic", POSITIVE, np.asarray, np.asarray),
    "normal": ProbabilityPaper("Normal", REAL, _probit, _from_probit),
}


def named_paper(name: str) -> ProbabilityPaper:
    if (key := str(name).lower().replace("-", "")) not in PAPERS:
        raise unknown_name("paper", name, PAPERS)
    return PAPERS[key]


@np.errstate(all="ignore")
def own_paper(dist: Distribution, seen: Survivors, data: Array) -> ProbabilityPaper:
    """The paper on which each probability stands as high as its quantile lies to the right.

    Time takes the scale that suits the support, unless some of `data` would then be off the paper.
    The quantiles are tabulated, because matplotlib evaluates a scale hundreds of times.
    """
    name, structure = literal(written_name(dist.model)), dist.law.structure
    bounded = Range(structure.lowest, structure.baseline.domain.high)
    scales = [bounded] * bool(bounded.high - bounded.low < np.inf)
    scales += [POSITIVE] * (not structure.is_signed) + [REAL]
    times = next(scale for scale in scales if scale.contains(data).all())
    odds = np.sinh(np.linspace(-1, 1, 2001) * np.arcsinh(REACH))
    heights = times.place(seen.quantiles(dist, odds))
    odds, heights = odds[np.isfinite(heights)], heights[np.isfinite(heights)]
    rising = np.diff(np.maximum.accumulate(heights), prepend=-np.inf) > 0
    odds, heights = odds[rising], heights[rising]
    if len(odds) < 2:
        raise ValueError(
            f"The quantiles of {dist} cannot be told apart, so it has no paper of its own. "
            f"Name a paper: {', '.join(PAPERS)}."
        )
    # Where the quantiles overflow or run together, the scale goes on as it ended.
    slopes = (np.diff(heights) / np.diff(odds))[[0, -1]]
    low, high = heights[[0, -1]] + slopes * (np.array([-1, 1]) * (REACH + 1) - odds[[0, -1]])
    odds, heights = np.r_[-REACH - 1, odds, REACH + 1], np.r_[low, heights, high]
    up, down = partial(np.interp, xp=odds, fp=heights), partial(np.interp, xp=heights, fp=odds)
    return ProbabilityPaper(name, times, up, down)
