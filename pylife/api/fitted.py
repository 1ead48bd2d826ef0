"""What `Fit` and `Regression` share: each is a view of one `Estimate`."""

import warnings
from collections.abc import Sequence
from functools import cached_property
from operator import attrgetter
from os import PathLike
from typing import Any

import pandas as pd

from pylife.arrays import Real
from pylife.assessment.statistics import Goodness, goodness_of
from pylife.data.columns import as_frame
from pylife.errors import FitWarning
from pylife.estimation.estimate import Estimate
from pylife.inference import bands, intervals, resampling, wald
from pylife.inference.confidence import Confidence
from pylife.inference.profile_curve import profile_curve
from pylife.reports.contents import fit_report, optima_table
from pylife.reports.escaping import printable
from pylife.storage import fits


def recorded(path: str) -> Any:
    """An attribute that is read from the view, which its class documents."""
    return property(attrgetter(path), doc="")


class FittedModel:
    """A fitted model, with or without covariates."""

    model = recorded("estimate.model")
    method = recorded("estimate.method")
    data = recorded("estimate.data")
    fixed = recorded("estimate.fixed")
    params = recorded("estimate.params")
    loglik = recorded("estimate.loglik")
    status = recorded("estimate.status")
    message = recorded("estimate.message")
    runaway = recorded("estimate.runaway")
    flat = recorded("estimate.flat")
    n_params = recorded("estimate.n_params")

    def __init__(self, estimate: Estimate) -> None:
        self.estimate = estimate

    @cached_property
    def goodness(self) -> Goodness:
        """The fit's statistics. Those of a failed fit raise an error."""
        return goodness_of(self.estimate)

    @property
    def cov(self) -> pd.DataFrame:
        """The estimates' covariance, from the observed information or a sandwich formula.

        Any coefficients come before the parameters. It is 0 for one that is fixed, and ``nan``
        for one that runs away or cannot be identified.
        """
        names = list(self.estimate.estimates)
        return pd.DataFrame(wald.covariance(self.estimate), index=names, columns=names)

    @property
    def se(self) -> dict[str, float]:
        """The standard errors by name, from `cov`."""
        return wald.standard_errors(self.estimate)

    @property
    def optima(self) -> pd.DataFrame:
        """The optima found, best first, with their ``loglik``, ``where`` and the estimates.

        For methods other than ``mle``, a last column holds the ``objective`` that ranks them.
        """
        return optima_table(self.estimate)

    def confint(
        self,
        level: float = 0.95,
        method: str = "wald",
        parameters: Sequence[str] | None = None,
        *,
        side: str = "both",
    ) -> pd.DataFrame:
        """Confidence intervals for the parameters, and for a regression's coefficients.

        Args:
            level: The confidence level.
            method: ``wald``; ``log``, which is Wald's on the log scale; or ``profile``, which
                spans the values that the likelihood-ratio test accepts. It ends at 0 or ``inf``
                where the profile never falls far enough, and warns if that is in doubt. For a
                coefficient ``log`` is ``wald``, and only ``profile`` gives a limit to an infinite one.
            parameters: The parameters and coefficients wanted; by default all that are not fixed.
            side: ``both``, or ``lower`` or ``upper`` for a one-sided bound.

        Returns:
            A row for each of them, with columns ``lower`` and ``upper``.

        Raises:
            ValueError: If the fit failed; or for ``profile``, if it is not by maximum likelihood.

        Example:
            >>> fit = pylife.fit(pylife.datasets.load("ball_bearings"), "weibull")
            >>> fit.confint(method="profile").round(2)
                   lower   upper
            scale  65.71  100.88
            shape   1.50    2.79
        """
        return intervals.table(self.estimate, method, parameters, Confidence(level, side))

    def profile(self, parameter: str, values: Real = None) -> pd.DataFrame:
        """The profile log-likelihood of a parameter or a coefficient.

        Args:
            parameter: Its name.
            values: Where to hold it; by default a grid around the estimate.

        Returns:
            A row for each value, with the ``loglik`` and the other estimates at their best there.

        Raises:
            ValueError: If the fit failed or is not by maximum likelihood, or the parameter is
                fixed.
        """
        return profile_curve(self.estimate.usable(), parameter, values)

    def band(
        self,
        function: str,
        at: Real,
        level: float = 0.95,
        method: str | None = None,
        *,
        side: str = "both",
        given: float = 0.0,
        rows: Any = None,
    ) -> pd.DataFrame:
        """Pointwise intervals for a curve.

        Survival and quantile bands are monotone. By the likelihood ratio, each is the other read
        sideways.

        Args:
            function: ``survival``, ``hazard``, ``quantile``, ``restricted_mean`` or ``mean_residual_life``.
            at: Times, or for quantiles probabilities: 0.1 gives the B10 life.
            level: The confidence level.
            method: ``wald``, the delta method on the log of the cumulative hazard, of the hazard or
                of the quantile; or ``profile``, the likelihood ratio, which is slower and better
                in small samples, above all for quantiles in the tails.
                By default ``wald``, unless its limits turn back between the probabilities
                0.001 and 0.999. The table's ``attrs["method"]`` says which was used.
            side: ``both``, or ``lower`` or ``upper`` for a one-sided bound.
            given: An age to which the units are known to survive.
            rows: For a regression, rows of covariates as for `predict`. By default each distinct
                row of its data, if there are at most 12.

        Returns:
            A row for each value of `at`, with columns ``estimate``, ``lower`` and ``upper``. A
            regression has those for each row of covariates, which a last column ``group`` describes.

        Raises:
            ValueError: If the fit failed, or for a time or probability out of range.

        Example:
            >>> fit = pylife.fit(pylife.datasets.load("ball_bearings"), "weibull")
            >>> fit.band("quantile", 0.1).round(1).to_dict("records")
            [{'estimate': 28.1, 'lower': 18.1, 'upper': 43.6}]
        """
        frame = None if rows is None else as_frame(rows)
        return bands.band(
            self.estimate, function, at, method, Confidence(level, side), given, frame
        )

    def bootstrap(
        self, replications: int = 1000, kind: str = "parametric", seed: int = 0
    ) -> resampling.Bootstrap:
        """Refit resamples, each from these estimates, and warn if any refit does not converge.

        Args:
            replications: The number of resamples.
            kind: ``parametric`` draws from the fit, and ``nonparametric`` from the data. In a
                regression the first keeps each unit's covariates, and the second draws whole units.
            seed: The random seed.

        Returns:
            A `Bootstrap`.

        Raises:
            ValueError: If the fit failed, or for a parametric bootstrap under censoring or late
                entry.
        """
        table, theta = resampling.refits(self.estimate.usable(), replications, kind, seed)
        result = resampling.Bootstrap(self, self.estimate, kind, seed, table, theta)
        if result.counts["converged"] < replications:
            warnings.warn(f"{self.model.name}: {result.heading}.", FitWarning, stacklevel=2)
        return result

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fit, with its data and any covariates, to `path` as versioned JSON for `load_fit`.

        Raises:
            OSError: If it cannot be written. An earlier file is then left as it was.
        """
        fits.save(self.estimate, path)

    def __repr__(self) -> str:
        return printable(fit_report(self.estimate).render("text").rstrip())

    def _repr_html_(self) -> str:
        return fit_report(self.estimate).html_fragment()


def warn_of(found: Estimate) -> Estimate:
    """The estimate, after a warning at the caller's caller if it needs a second look."""
    if found.message:
        warnings.warn(f"{found.model.name}: {found.message}", FitWarning, stacklevel=3)
    return found
