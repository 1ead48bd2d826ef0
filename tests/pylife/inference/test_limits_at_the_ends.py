"""Limits and fits where a quantity reaches an end: a cure fraction, a horizon, or the support."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import pylife
from tests.support.covariates import table

pytestmark = pytest.mark.filterwarnings("ignore::pylife.FitWarning")
CRITICAL = stats.chi2(1).ppf(0.95)


@pytest.fixture(scope="module")
def cured():
    rng = np.random.default_rng(3)
    life = np.where(rng.random(120) < 0.6, np.inf, 10 * rng.weibull(1.5, 120))
    limit = rng.uniform(5, 50, 120)
    return pylife.fit(np.minimum(life, limit), "cure-weibull", event=life < limit)


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_a_quantile_is_open_above_where_the_cured_may_reach_it(cured, method):
    least, most = cured.band("survival", 1e9, method=method).iloc[0][["lower", "upper"]]
    share = cured.params["cured"]
    levels = 1 - np.array([most + 0.05, (most + share) / 2, (least + share) / 2, least - 0.05])
    band = cured.band("quantile", levels, method=method)
    assert np.isfinite(band.upper).tolist() == [True, False, False, False]
    assert np.isfinite(band.lower).tolist() == [True, True, True, False]


def test_the_lower_limit_of_an_infinite_quantile_is_where_the_test_rejects(cured):
    p = 1.03 - cured.params["cured"]
    limit = cured.band("quantile", p, method="profile").lower.item()
    times, failed = cured.data.lower, cured.data.kinds["exact"]

    @np.errstate(all="ignore")
    def minus_loglik(point):
        shape, failing = np.exp(point[0]), p + (1 - p) * special.expit(point[1])
        law = stats.weibull_min(shape, scale=limit / (-np.log1p(-p / failing)) ** (1 / shape))
        return -np.log(
            np.where(failed, failing * law.pdf(times), 1 - failing * law.cdf(times))
        ).sum()

    best = optimize.minimize(minus_loglik, [0.4, -2], method="Nelder-Mead").fun
    assert 2 * (cured.loglik + best) == pytest.approx(CRITICAL, abs=0.01)


def test_a_restricted_mean_has_no_limit_beyond_its_horizon():
    fit = pylife.regress(table(12), "time ~ age", event="status")
    found = fit.predict({"age": [20, 40, 60]}, "rmst", 5)
    assert found.upper.max() == pytest.approx(5) and (found.lower < found.estimate).all()


@pytest.mark.slow
def test_a_pareto_regression_has_the_profile_of_its_linear_programme():
    rng = np.random.default_rng(1)
    x = rng.normal(size=30)
    logs = 1 + 0.5 * x + rng.exponential(0.3, 30)
    fit = pylife.regress({"y": np.exp(logs), "x": x}, "y ~ x", "pareto")
    for slope in fit.confint(method="profile", parameters=["x"]).loc["x"]:
        excess = logs - slope * x - (logs - slope * x).min()
        loglik = -30 * (np.log(excess.mean()) + 1) - logs.sum()
        assert 2 * (fit.loglik - loglik) == pytest.approx(CRITICAL, abs=0.01)
    with pytest.raises(ValueError, match="ends at an observation"):
        fit.predict({"x": 0}, method="profile")


def test_a_weight_with_covariates_leaves_the_components_in_order():
    rng = np.random.default_rng(2)
    x = rng.normal(size=150)
    y = rng.normal(np.where(rng.logistic(size=150) < 2 * x, 0, 6))
    for sign in (1, -1):
        rows = pd.DataFrame({"y": sign * y, "x": x})
        fit = pylife.regress(rows, "y ~ 1", "mixture(normal, normal)", on={"weight": "x"})
        assert fit.params["mu_1"] < fit.params["mu_2"]
        assert sign * fit.coefficients["weight(x)"] > 1


def test_an_entry_at_zero_is_said_to_truncate_nothing():
    counts = np.array([1, 1, 2, 3, 1, 2, 4])
    with pytest.warns(pylife.FitWarning, match="nothing is truncated"):
        pylife.fit(counts, "poisson", entry=0 * counts)
    mean = pylife.fit(counts, "poisson", entry=0 * counts + 1e-9).params["mean"]
    assert mean / -np.expm1(-mean) == pytest.approx(counts.mean())


def test_a_ranking_under_weights_warns_of_their_scale():
    with pytest.warns(pylife.FitWarning, match="weights' scale"):
        pylife.compare(
            pylife.Sample(table(20).time, weights=np.full(20, 0.1)), ["weibull", "gamma"]
        )
