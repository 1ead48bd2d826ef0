"""Vuong's (1989) test of which of two models that are not nested is nearer to the truth."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from pylife.arrays import Array
from pylife.assessment.nested import check_comparable
from pylife.assessment.nested_designs import row_order
from pylife.data.sample import warn_caller
from pylife.errors import unknown_name
from pylife.estimation.criteria.likelihood import row_logliks
from pylife.estimation.estimate import Estimate

# Two fits whose units' log-likelihoods differ with a smaller standard deviation are one law.
SAME_LAW = 1e-3


class Vuong(NamedTuple):
    """A positive `statistic` favours the first model. The `pvalue` is two-sided."""

    statistic: float
    pvalue: float


def _logliks(fit: Estimate) -> Array:
    """That of one unit of each row of the data. A separated row is certain."""
    found, coding = np.zeros(len(fit.data.lower)), fit.coding
    found[coding.seen] = row_logliks(fit.space, coding.sample, fit.theta)[0] + coding.log_jacobian
    return found


def vuong(first: Estimate, second: Estimate, correction: str | None) -> Vuong:
    check_comparable(first, second, "Vuong's test")
    n, extra = first.data.n, first.n_params - second.n_params
    penalties = {None: 0.0, "aic": extra, "bic": extra * np.log(n) / 2}
    if correction not in penalties:
        raise unknown_name("correction", correction, ["aic", "bic"])
    mine, theirs = row_order(first.data)[0], row_order(second.data)[0]
    if first.coding.predictors and second.coding.predictors and (mine != theirs).any():
        raise ValueError(
            "Vuong's test pairs the rows of two regressions, so fit both to one table."
        )
    gaps, units = _logliks(first)[mine] - _logliks(second)[theirs], first.data.weights[mine]
    spread = np.sqrt(units @ (gaps - units @ gaps / n) ** 2 / n)
    if not spread > SAME_LAW:
        raise ValueError(
            f"The fits of {first.model.name} and {second.model.name} are the same law, or nearly, so "
            "Vuong's statistic is not normal. If one model contains the other, use lr_test."
        )
    if "boundary" in (first.status, second.status):
        warn_caller(
            "A fit is at the edge of its parameter space, where the p-value is only a guide."
        )
    statistic = float((units @ gaps - penalties[correction]) / spread / np.sqrt(n))
    return Vuong(statistic, float(2 * ndtr(-abs(statistic))))
