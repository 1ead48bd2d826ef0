import numpy as np
import pytest
from scipy import stats

import pylife
from reference import exact_statistics
from tests.support.quiet import fit


@pytest.mark.parametrize(
    ("data", "model"), [("halfbeak", "beta-ghn"), ("kevlar", "noll-ghn"), ("items_50", "nhl")]
)
def test_statistics_match_mpmath(data, model):
    found = fit(data, model)
    truth = exact_statistics.statistics(
        model, found.params, pylife.datasets.load(data), found.n_params
    )
    truth["loglik"] = -truth.pop("nll")
    assert found.goodness.to_dict() == pytest.approx(truth, rel=1e-10)


def test_plain_statistics_match_scipy():
    x, dist = pylife.datasets.load("items_50"), pylife.model("weibull")(scale=1.5, shape=1.1)
    found, test = pylife.goodness(x, dist), stats.kstest(x, dist.cdf)
    assert (found.ks, found.ks_pvalue, found.w2) == pytest.approx(
        (test.statistic, test.pvalue, stats.cramervonmises(x, dist.cdf).statistic)
    )


def test_compare_survives_a_model_that_fails():
    with pytest.warns(pylife.FitWarning, match="noll-ghn failed: Too few points"):
        table = pylife.compare([1, 2.5, 3, 7], ["noll-ghn", "weibull", "exponential"])
    assert table.model.tolist() == ["exponential", "weibull", "noll-ghn"]
    assert table.status.tolist() == ["converged", "converged", "failed"]


def test_compare_does_not_crown_an_edge_fit_in_silence():
    with pytest.warns(
        pylife.FitWarning, match="ranks first, but it is an edge fit.*best regular fit is ghn"
    ):
        pylife.compare(pylife.datasets.load("halfbeak"), ["ghn", "exp-ghn"])


def test_likelihood_ratio():
    null, full = fit("guinea_pigs", "ghn"), fit("guinea_pigs", "noll-ghn")
    statistic = 2 * (full.loglik - null.loglik)
    assert pylife.lr_test(null, full) == pytest.approx((statistic, 2, stats.chi2.sf(statistic, 2)))
    with pytest.raises(ValueError, match="comes first"):
        pylife.lr_test(full, null)
    with pytest.raises(ValueError, match="same data"):
        pylife.lr_test(fit("kevlar", "ghn"), full)


def pdf(par, x):
    return stats.weibull_min.pdf(x, par[1], scale=par[0])


def cdf(par, x):
    return stats.weibull_min.cdf(x, par[1], scale=par[0])


def test_goodness_fit_gives_the_built_in_models_statistics():
    x, ours = pylife.datasets.load("guinea_pigs"), fit("guinea_pigs", "weibull")
    found = pylife.goodness_fit(pdf, cdf, [50, 1], x)
    good = ours.goodness
    assert [found[key] for key in ("W", "A", "CAIC", "HQIC", "Value")] == pytest.approx(
        [good.w_star, good.a_star, good.aicc, good.hqic, -good.loglik]
    )
    np.testing.assert_allclose(found["Erro"], list(ours.se.values()), rtol=1e-3)
    assert pylife.goodness_fit(pdf, cdf, data=x, mle=[50, 1])["mle"].tolist() == [50, 1]


def test_goodness_fit_notices_a_pdf_and_cdf_that_disagree():
    with pytest.warns(pylife.FitWarning, match="not the derivative"):
        pylife.goodness_fit(pdf, lambda par, x: cdf(par, x) ** 2, data=[1, 2, 3, 4], mle=[2, 1])
