"""`regress`, and the `Regression` that it returns."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pylife.api.fitted import FittedModel, recorded, warn_of
from pylife.arrays import Real
from pylife.data.columns import as_frame
from pylife.distributions.distribution import Distribution
from pylife.distributions.model import Model
from pylife.distributions.model import model as model_named
from pylife.estimation.fitting import solve
from pylife.files.frames import lifetimes_in
from pylife.formulas.covariates.design import Design
from pylife.formulas.covariates.terms import all_terms, response_of
from pylife.inference import intervals, predictions, residuals
from pylife.inference.confidence import Confidence
from pylife.inference.hazard_ratios import hazard_ratios
from pylife.inference.term_tests import term_tests


class Regression(FittedModel):
    """A fitted accelerated-failure-time model, log T = x'b + log T0, made by `regress` or `load_fit`.

    Attributes:
        model: The `Model` of T0.
        formula: The formula.
        data: The `Sample` of lifetimes.
        fixed: The coefficients and parameters that were held, by name.
        coefficients: b by name, on log time. ``Intercept`` goes with T0 at scale 1, as in R's
            ``survreg``. One that censored rows alone push away is infinite, or ``nan`` if it may
            go either way.
        params: The model's parameters by name. A scale or rate that stands for the intercept is
            that of a row at the covariates' means.
        loglik: The log-likelihood of the times.
        aic: Akaike's criterion. There are also `aicc`, `bic` and `hqic`, as in `Goodness`.
        status: ``converged``, ``boundary``, ``unidentified`` or ``failed``, as for `Fit`.
        message: The reason for the status, and any better edge point. Empty if all is well.
        runaway: The coefficients and parameters that have no finite estimate.
        flat: The collinear coefficients, and the combinations of parameters that hide a flat direction.
        n_params: The number of estimated coefficients and parameters that can be identified.
    """

    formula = recorded("estimate.formula")
    coefficients = recorded("estimate.coefficients")
    aic = recorded("goodness.aic")
    aicc = recorded("goodness.aicc")
    bic = recorded("goodness.bic")
    hqic = recorded("goodness.hqic")

    def time_ratios(
        self, level: float = 0.95, method: str = "wald", *, side: str = "both"
    ) -> pd.DataFrame:
        """exp(b), by which one more unit of a covariate multiplies every quantile of the lifetime.

        The columns are ``ratio``, ``lower`` and ``upper``, and the arguments those of `confint`.
        """
        return intervals.time_ratios(self.estimate, method, Confidence(level, side))

    def hazard_ratios(
        self,
        level: float = 0.95,
        method: str = "wald",
        *,
        at: Real = None,
        rows: Any = None,
        reference: Any = None,
        side: str = "both",
    ) -> pd.DataFrame:
        """The factor by which one more unit of each column multiplies the hazard, wherever it acts.

        Args:
            level: The confidence level.
            method: ``wald``, on the log of the ratio, or ``profile``.
            at: Times. If the hazards are not proportional, by default the quartiles of the failures.
            rows: Rows of covariates to compare with `reference`, in place of single columns.
            reference: The row from which the change is made. By default each column is at its mean,
                or at its lower value if it has two, as a factor's columns do.
            side: ``both``, or ``lower`` or ``upper`` for a one-sided bound.

        Returns:
            A DataFrame with columns ``ratio``, ``lower`` and ``upper``. Unless the hazards are
            proportional, which its ``attrs["proportional"]`` says, each ratio has a row for each ``time``.
        """
        rows, reference = (None if each is None else as_frame(each) for each in (rows, reference))
        return hazard_ratios(self.estimate, at, rows, reference, method, Confidence(level, side))

    def tests(self) -> pd.DataFrame:
        """The likelihood-ratio test of each term, as ``statistic``, ``df`` and ``pvalue``.

        A term is tested given all the others but its own interactions (type II). Each test takes
        a refit, and `FitWarning` tells of one that failed or lies at an edge. `lr_test` compares
        any two nested regressions. Under sampling weights each test is Wald's, of the term's own
        coefficients.
        """
        return term_tests(self.estimate)

    def predict(
        self,
        rows: Any = None,
        function: str = "median",
        at: Real = None,
        level: float = 0.95,
        *,
        side: str = "both",
        method: str = "wald",
    ) -> pd.DataFrame:
        """Predictions with confidence limits, which are those of `band`.

        Args:
            rows: A DataFrame of covariates, or their values by name. By default the fitted rows.
            function: ``median``, ``mean``, ``quantile``, ``survival``, ``hazard``,
                ``restricted_mean`` (or ``rmst``) or ``mean_residual_life`` (or ``mrl``).
            at: Times, or for quantiles probabilities. Each row is repeated for each of them,
                under its own label, beside a column ``time`` or ``probability``.
            level: The confidence level.
            side: ``both``, or ``lower`` or ``upper`` for a one-sided bound.
            method: ``wald``, the delta method on the log of a time, a hazard or a cumulative hazard;
                or ``profile``, the likelihood ratio, which is slower and better in small samples.
                Only ``profile`` gives limits to a fit whose parameters run away.

        Returns:
            A DataFrame with columns ``estimate``, ``lower`` and ``upper``. They are NaN for a row
            with a missing value, and `FitWarning` says so.

        Raises:
            ValueError: For a new level, or a row whose lifetime depends on a
                coefficient that has no finite estimate.
        """
        frame = None if rows is None else as_frame(rows)
        confidence = Confidence(level, side)
        return predictions.predictions(self.estimate, frame, function, at, method, confidence)

    def distribution(self, row: Any) -> Distribution:
        """The `Distribution` of one row's lifetime. The row is as for `predict`, with no value missing."""
        return predictions.distribution(self.estimate, as_frame(row))

    def residuals(self) -> pd.DataFrame:
        """Each row's ``cox_snell``, ``martingale`` and ``deviance`` residual.

        The first is the cumulative hazard since entry. It is censored as the time is: the true one
        lies between it and ``cox_snell_upper``. The other two are positive for an early failure, as
        in R's ``coxph``. The deviance residuals of R's ``survreg`` have the opposite sign.
        They are of the same size for the Weibull and exponential laws, but not for the others.
        """
        return residuals.residual_table(self.estimate)


def regress(
    frame: Any,
    formula: str,
    model: str | Model = "weibull",
    *,
    event: str | None = None,
    censored: str | None = None,
    entry: str | None = None,
    count: str | None = None,
    upper: str | None = None,
    start: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    on: Mapping[str, str] | None = None,
    weights: str | None = None,
) -> Regression:
    """Fit log T = x'b + log T0 by maximum likelihood, and warn as `fit` does.

    Args:
        frame: A DataFrame, or columns by name. No row is ever dropped.
        formula: The column of times and the terms, as in ``"time ~ age * sex + log(dose)"``. It is
            parsed, and never executed.
        model: The law of T0: a name such as ``"noll-ghn"``, or a `Model`.
        event: The column of flags: 1 for a failure and 0 for a right-censored time; or R's 2 and 1;
            or words such as failed and censored.
        censored: The column of the opposite flags.
        entry: The column of ages at which units came under observation.
        count: The column of how many units each row stands for.
        upper: The column of upper ends, which makes the times lower ends, as in `Sample`.
        start: Starting values of coefficients or parameters. With them the fit descends to the
            nearest optimum; without them it searches for every optimum.
        fixed: Coefficients or parameters to hold at given values.
        on: The terms on which some parameters depend, as in ``{"shape": "sex"}``. The link is the
            log, the logit or the identity, by the parameter's range, and the coefficients have names
            such as ``shape(sex)``. For a model whose values cannot be multiplied, write ``"y ~ 1"``.
        weights: The column of sampling weights, as for `fit`.

    Returns:
        A `Regression`. Read its ``status`` first.

    Raises:
        ValueError: For a value that is missing or not finite, with its row and column; for a
            formula that cannot be read; for terms after the ~ if the model is a pmf, can give
            negative values or has a stated bound, as a law on (0, 1) has; or for too few failures.

    Example:
        >>> rows = {"time": [5, 9, 14, 12, 21, 30], "dose": [3, 3, 2, 2, 1, 1]}
        >>> pylife.regress(rows, "time ~ dose", "lognormal").status
        'converged'
    """
    family, frame = model_named(model), as_frame(frame)
    named = {
        "event": event,
        "censored": censored,
        "entry": entry,
        "count": count,
        "upper": upper,
        "weights": weights,
    }
    parts = {"times": response_of(formula)}
    for part, name in named.items():
        if not isinstance(name, str | None):
            raise TypeError(f"{part} is the name of a column, not a {type(name).__name__}.")
        parts |= {} if name is None else {part: name}
    if not isinstance(on, Mapping | None):
        raise TypeError(f"on maps parameters to their terms, as in {{'shape': 'sex'}}; got {on!r}.")
    others = [str(c) for c in frame.columns if str(c) not in parts.values()]
    terms = all_terms(formula, family.structure.respelt(on or {}), others, family.parameters)
    reads = [name for each in terms.values() for name in each.reads]
    sample = lifetimes_in(frame, parts, reads, family.structure.allows_zero)
    designs = {name: Design(each, frame, family.parameters) for name, each in terms.items()}
    return Regression(warn_of(solve(sample, family, start=start, fixed=fixed, designs=designs)))
