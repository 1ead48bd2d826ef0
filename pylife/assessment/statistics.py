"""Goodness-of-fit statistics and information criteria."""

import warnings
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy import special

from pylife.arrays import Array, Real
from pylife.data.sample import Sample
from pylife.distributions.distribution import Distribution
from pylife.errors import FitWarning
from pylife.estimation.criteria.distances import anderson_darling, cramer_von_mises
from pylife.estimation.estimate import Estimate
from pylife.kernel.odds import Odds
from pylife.kernel.standard import Normal

CRITERIA = ("aic", "aicc", "bic", "hqic")
DISTANCES = ("w_star", "a_star", "w2", "a2", "ks")


def information_criteria(loglik: Real, k: int, n: int) -> dict[str, Real]:
    """AICc is ``inf`` unless n exceeds k + 1."""
    deviance = -2 * loglik
    return {
        "aic": deviance + 2 * k,
        "aicc": deviance + 2 * k + (2 * k * (k + 1) / (n - k - 1) if n > k + 1 else np.inf),
        "bic": deviance + k * np.log(n),
        "hqic": deviance + (2 * k * np.log(np.log(n)) if n > 1 else np.inf),
    }


@np.errstate(all="ignore")
def distance_statistics(odds: Odds) -> dict[str, Array]:
    """The five distances, from fitted log-odds at sorted data along the last axis."""
    n = odds.z.shape[-1]
    rank = np.arange(1.0, n + 1)
    w2, a2 = cramer_von_mises(rank, n), anderson_darling(rank, n)
    # Chen and Balakrishnan (1995): standardise the normal scores, then test them for normality.
    scores = Normal.invert(odds)
    centred = scores - scores.mean(axis=-1, keepdims=True)
    standard = Normal(Odds(centred / np.sqrt(np.vecdot(centred, centred) / (n - 1))[..., None])).out
    return {
        "w_star": w2(standard)[0] * (1 + 0.5 / n),
        "a_star": a2(standard)[0] * (1 + 0.75 / n + 2.25 / n**2),
        "w2": w2(odds)[0],
        "a2": a2(odds)[0],
        "ks": np.maximum(rank / n - odds.cdf, odds.cdf - (rank - 1) / n).max(axis=-1),
    }


def with_certainty_capped(odds: Odds) -> Odds:
    """The log-odds as AdequacyModel's W and A see them: a cdf of exactly 1 has a normal score of 10."""
    return Odds(np.where(odds.z == np.inf, -special.log_ndtr(-10.0), odds.z))


def ks_pvalue(ks: Real, times: Array) -> Real:
    """As R's `ks.test` chooses: exact below 100 values without ties, otherwise asymptotic."""
    n = len(times)
    if n >= 100 or (np.diff(times) == 0).any():
        return special.kolmogorov(np.sqrt(n) * ks)
    from scipy.stats import kstwo

    return kstwo.sf(ks, n)


class Goodness:
    """How well a distribution fits some data, made by `goodness`, `Fit.goodness` or `Regression.goodness`.

    The distances need complete data: under censoring or late entry, asking for one raises an error.
    Those of a regression compare each unit's own fitted cdf, at its time, with the uniform law.

    Attributes:
        n: The number of units.
        n_params: The number of parameters that the criteria count.
        loglik: The log-likelihood.
        aic: Akaike's criterion.
        aicc: The same with its small-sample correction.
        bic: Schwarz's criterion.
        hqic: Hannan and Quinn's criterion.
    """

    def __init__(
        self,
        data: Sample,
        dist: Distribution,
        n_params: int,
        loglik: float,
        odds: Callable[[], Odds] | None = None,
    ) -> None:
        self._data, self._dist, self._own_odds = data, dist, odds
        self.n, self.n_params, self.loglik = data.n, n_params, loglik
        criteria = information_criteria(loglik, n_params, data.n)
        self.aic, self.aicc, self.bic, self.hqic = (float(criteria[name]) for name in CRITERIA)

    @property
    def w_star(self) -> float:
        """Chen and Balakrishnan's Cramér–von Mises statistic, AdequacyModel's ``W``."""
        return self._distance("w_star")

    @property
    def a_star(self) -> float:
        """Chen and Balakrishnan's Anderson–Darling statistic, AdequacyModel's ``A``."""
        return self._distance("a_star")

    @property
    def w2(self) -> float:
        """The plain Cramér–von Mises statistic."""
        return self._distance("w2")

    @property
    def a2(self) -> float:
        """The plain Anderson–Darling statistic."""
        return self._distance("a2")

    @property
    def ks(self) -> float:
        """The Kolmogorov–Smirnov distance."""
        return self._distance("ks")

    @property
    def ks_pvalue(self) -> float:
        """The usual p-value, too large for fitted parameters. See `Bootstrap.pvalues`."""
        return float(ks_pvalue(self.ks, self._odds.z if self._own_odds else self._data.values()))

    def to_dict(self) -> dict[str, float]:
        """Every statistic that is defined for these data."""
        names = ("loglik", *CRITERIA, *((*DISTANCES, "ks_pvalue") if self._data.complete else ()))
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        return f"Goodness({', '.join(f'{k}={v:.6g}' for k, v in self.to_dict().items())})"

    def _repr_html_(self) -> str:
        return pd.DataFrame([self.to_dict()]).to_html(index=False)

    @cached_property
    def _odds(self) -> Odds:
        """The fitted log-odds of the units, in rising order."""
        times = self._data.values("A distance statistic")
        return self._own_odds() if self._own_odds else self._dist.law.odds(times)

    @cached_property
    def _distances(self) -> dict[str, Array]:
        return distance_statistics(self._odds)

    def _distance(self, name: str) -> float:
        if not self._data.complete:
            self._data.values(f"The statistic {name}")
        value = float(self._distances[name])
        if np.isnan(value):
            warnings.warn(
                f"{self._dist.model.name}: W* and A* are undefined, because the cdf is 0 or 1 at an "
                "observation, or the same at all of them.",
                FitWarning,
                stacklevel=3,
            )
        return value


def goodness_of(fit: Estimate) -> Goodness:
    odds = partial(_odds_of_units, fit) if fit.coding.predictors else None
    return Goodness(fit.data, fit.usable().dist, fit.n_params, fit.loglik, odds)


def _odds_of_units(fit: Estimate) -> Odds:
    odds = fit.law_of_rows.odds(fit.data.lower).z
    return Odds(np.sort(np.repeat(odds, fit.data.weights.astype(np.int64))))
