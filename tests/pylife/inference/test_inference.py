import numpy as np
import pytest
from lifelines import WeibullFitter
from scipy import optimize, stats

import pylife
from tests.support.quiet import fit
from tests.support.samples import late_entry

X = pylife.datasets.load("ball_bearings")


def test_a_profile_interval_matches_the_closed_form_profile():
    def profile(shape):
        return stats.weibull_min.logpdf(X, shape, scale=(X**shape).mean() ** (1 / shape)).sum()

    found = fit(X, "weibull")
    cut = found.loglik - stats.chi2.ppf(0.9, 1) / 2
    ends = [
        optimize.brentq(lambda k: profile(k) - cut, found.params["shape"], far) for far in (0.5, 6)
    ]
    np.testing.assert_allclose(found.confint(0.9, "profile").loc["shape"], ends, rtol=1e-6)
    np.testing.assert_allclose(
        found.profile("shape", [1, 3]).loglik, [profile(1), profile(3)], rtol=1e-9
    )


def test_a_profile_that_never_falls_is_open_ended():
    low, high = fit("electronic_20", "lomax").confint(method="profile").loc["shape"]
    assert 0 < low < high == np.inf
    assert fit("bladder_cancer", "tiihl-exp-lomax").confint(
        method="profile", parameters=["lam"]
    ).to_numpy().tolist() == [[0, np.inf]]


def test_bands_match_the_exponential_closed_form():
    found = fit(X, "exponential")
    factor = np.exp(stats.norm.ppf(0.975) / np.sqrt(len(X)) * np.array([0, -1, 1]))
    np.testing.assert_allclose(
        found.band("quantile", 0.1).iloc[0], -np.log(0.9) * X.mean() * factor, rtol=1e-6
    )
    np.testing.assert_allclose(found.band("hazard", 50).iloc[0], factor / X.mean(), rtol=1e-6)


def test_the_survival_band_has_lifelines_standard_error():
    sample = late_entry()
    theirs = WeibullFitter().fit(
        sample.lower,
        sample.lower == sample.upper,
        entry=sample.entry,
        weights=sample.count,
        timeline=[4.0],
    )
    estimate, low, high = fit(sample, "weibull").band("survival", 4).iloc[0]
    # Ours is symmetric in log-odds and theirs in the probability.
    width = np.log(high / (1 - high) * (1 - low) / low) * estimate * (1 - estimate)
    assert width == pytest.approx(
        np.ptp(theirs.confidence_interval_survival_function_.to_numpy()), rel=1e-3
    )


@pytest.mark.parametrize(("kind", "spread"), [("parametric", X.mean()), ("nonparametric", X.std())])
def test_the_bootstrap_of_a_mean(kind, spread):
    summary = fit(X, "exponential").bootstrap(4000, kind, seed=1).summary().loc["scale"]
    assert summary.se == pytest.approx(spread / np.sqrt(len(X)), rel=0.05)
    assert abs(summary.bias) < 4 * summary.se / np.sqrt(4000)
    assert summary.lower < X.mean() < summary.upper


def test_bootstrap_pvalues_match_scipys():
    ours = fit(X, "exponential").bootstrap(4000, seed=1).pvalues()
    lognormal = fit(X, "lognormal").bootstrap(4000, seed=1).pvalues()
    theirs = stats.goodness_of_fit(stats.norm, np.log(X), statistic="ks", n_mc_samples=4000, rng=1)
    assert lognormal.pvalue["ks"] == pytest.approx(theirs.pvalue, abs=0.06)
    assert ours.pvalue["ks"] < 0.01 < fit(X, "exponential").goodness.ks_pvalue


def test_the_censored_bootstrap_agrees_with_wald_errors():
    found = fit(late_entry(), "weibull")
    np.testing.assert_allclose(
        found.bootstrap(1000, "nonparametric").summary().se, list(found.se.values()), rtol=0.15
    )
    with pytest.raises(ValueError, match="not defined under censoring"):
        found.bootstrap(10)


def test_runaway_resamples_are_counted():
    with pytest.warns(pylife.FitWarning, match="runaway"):
        resampled = fit("items_50", "lomax").bootstrap(100)
    assert resampled.counts["runaway"] > 0
    assert sum(resampled.counts.values()) == len(resampled.replicates) == 100
