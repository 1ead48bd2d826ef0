"""Goodness of fit, the ranking of models, and the test of one within another."""

import warnings
from collections.abc import Sequence
from typing import Any

import pandas as pd

from pylife.api.fitted import FittedModel
from pylife.api.given import given_fits, titled
from pylife.assessment.comparison import candidates, cautions, check_criterion, ranked_fits, ranking
from pylife.assessment.nested import LikelihoodRatio, likelihood_ratio_test
from pylife.assessment.statistics import Goodness
from pylife.assessment.vuong import Vuong, vuong
from pylife.data.sample import as_sample
from pylife.distributions.distribution import Distribution, check_single
from pylife.distributions.model import Model
from pylife.errors import FitWarning, check_count
from pylife.estimation.criteria.counts import lifetimes_of
from pylife.estimation.criteria.likelihood import log_likelihood
from pylife.estimation.parameters.identifiability import redundancies


def goodness(
    data: Any,
    dist: Distribution,
    n_params: int | None = None,
    *,
    event: Any = None,
    count: Any = None,
    entry: Any = None,
    censored: Any = None,
) -> Goodness:
    """How well a distribution with given parameters fits some data. Nothing is estimated.

    Args:
        data: With `event`, `censored`, `count` and `entry`, as for `fit`.
        dist: One `Distribution`.
        n_params: The count for the information criteria; by default, the identifiable parameters.

    Returns:
        A `Goodness`.

    Raises:
        ValueError: For data that `Sample` refuses.
        TypeError: If `dist` is a model, or has arrays of parameters.

    Example:
        >>> printed = pylife.model("noll-shl")(alpha=2.852, beta=0.246)
        >>> found = pylife.goodness(pylife.datasets.load("wooden_toys"), printed)
        >>> print(f"{found.aic:.2f} {found.w_star:.3f}")
        148.05 0.030
    """
    check_single(dist)
    sample, structure = (
        as_sample(data, event, count, entry, censored, dist.law.structure.allows_zero),
        dist.model.structure,
    )
    if n_params is None:
        n_params = len(structure.parameters) - len(redundancies(structure, structure.parameters))
    check_count("n_params", n_params, 0)
    loglik = log_likelihood(dist.law, lifetimes_of(structure, sample))
    return Goodness(
        sample, dist, n_params, loglik * (sample.sampling.mean if sample.sampling else 1.0)
    )


def compare(
    data: Any,
    models: Sequence[str | Model] | None = None,
    method: str = "mle",
    *,
    by: str = "aic",
    event: Any = None,
    count: Any = None,
    entry: Any = None,
    progress: bool | None = None,
    censored: Any = None,
) -> pd.DataFrame:
    """Rank models, or fits that are already made, in a table with a row for each, best first.

    A model that cannot be fitted stays in the table, last, with the reason in its ``note``. If the
    first row is an edge fit, or a model failed, `FitWarning` says so.

    Args:
        data: With `event`, `censored`, `count` and `entry`, as for `fit`. Or fits to one data set,
            which may be `Fit` and `Regression` alike: a list of them, or a dictionary by label.
        models: Those to fit to data. By default twelve common ones.
        method: The estimator.
        by: ``aic``, ``aicc``, ``bic``, ``hqic``, ``loglik``, or for complete data a distance.
        progress: Whether to show a progress bar; by default on a terminal or in a notebook.

    Returns:
        A DataFrame with each ``model``, its ``status``, its statistics under their names in
        `Goodness`, and a ``note``.

    Raises:
        ValueError: For data that `Sample` refuses, an unknown name, a distance as `by` under
            censoring, or fits to different data.

    Example:
        >>> table = pylife.compare(pylife.datasets.load("ball_bearings"), ["weibull", "gamma"])
        >>> table[["model", "aic"]].round(2).to_dict("list")
        {'model': ['gamma', 'weibull'], 'aic': [230.05, 231.38]}
    """
    columns = {"event": event, "count": count, "entry": entry, "censored": censored}
    if given := given_fits(
        data, models=models, method=None if method == "mle" else method, **columns
    ):
        check_criterion(by, given.sample, [each.model for each in given.fits])
        names = list(map(titled, given.fits))
        if len({each.method for each in given.fits}) > 1:
            names = [f"{titled(each)} ({each.method})" for each in given.fits]
        labels = [label or name for label, name in zip(given.labels, names, strict=True)]
        table, _ = ranking(given.outcomes, labels, given.sample, by)
    else:
        families = candidates(models)
        sample = as_sample(
            data, signed=any(each.structure.allows_zero for each in families), **columns
        )
        table, _ = ranked_fits(sample, families, method, by, progress)
    weighted = [
        "Under sampling weights the information criteria depend on the weights' scale. They rank "
        "models fairly only if the weights add up to about the number of units."
    ] * bool((given.sample if given else sample).sampling)
    for caution in cautions(table) + weighted:
        warnings.warn(caution, FitWarning, stacklevel=2)
    return table


def lr_test(null: FittedModel, full: FittedModel, df: int | None = None) -> LikelihoodRatio:
    """Test one model within another by their likelihood ratio.

    The full model must be able to reproduce the null one, whatever their names and parameters, and
    its covariates must span the null's. That is checked. If it does so only at the end of a
    parameter's range, or in a limit, the p-value is from the chi-bar-square mixture. `FitWarning`
    says so, and also says when the p-value is only a guide.

    Args:
        null: The `Fit` or `Regression` of the smaller model.
        full: That of a model which contains it.
        df: The degrees of freedom; by default the difference in identifiable parameters.

    Returns:
        A named tuple of ``statistic``, ``df`` and ``pvalue``. Its attribute ``note`` has the text of
        the warning, and is empty for a regular chi-squared test.

    Raises:
        ValueError: If a fit failed or is not by maximum likelihood, the data differ, the models are
            not nested, or `full` is at a local optimum that is worse than `null`.

    Example:
        >>> x = pylife.datasets.load("kevlar")
        >>> round(pylife.lr_test(pylife.fit(x, "exponential"), pylife.fit(x, "weibull")).pvalue, 2)
        0.32
    """
    return likelihood_ratio_test(null.estimate, full.estimate, df)


def vuong_test(first: FittedModel, second: FittedModel, correction: str | None = None) -> Vuong:
    """Test which of two models that are not nested is nearer to the law of the data.

    The statistic is the difference of the log-likelihoods over its standard error, which comes from
    the variance of the units' own differences, with the divisor n. For nested models, use `lr_test`.

    Args:
        first: A `Fit` or a `Regression`.
        second: Another, to the same data.
        correction: ``aic`` or ``bic``, to charge each model for its parameters as that criterion does.

    Returns:
        A named tuple of ``statistic``, which is positive if `first` fits better, and a two-sided ``pvalue``.

    Raises:
        ValueError: If a fit failed or is not by maximum likelihood, the data differ, or the two fitted
            laws are the same.

    Example:
        >>> x = pylife.datasets.load("kevlar")
        >>> round(pylife.vuong_test(pylife.fit(x, "weibull"), pylife.fit(x, "lognormal")).statistic)
        3
    """
    return vuong(first.estimate, second.estimate, correction)
