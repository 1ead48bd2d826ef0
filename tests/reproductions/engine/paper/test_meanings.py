import pytest

from reproductions.engine.paper.vocabulary.headers import meanings
from reproductions.engine.paper.vocabulary.markup import unmarked


@pytest.mark.parametrize(
    ("name", "headers"),
    [
        ("loglik", ["Log-Lik", "logLik", "ℓ(θ̂)", "ln L", "LL", r"$\ell_{\max}$", "Log likelihood"]),
        ("nll", ["−ℓ", "–log(L)", r"$-\hat\ell(\Theta)$", "NLL", "- Log-likelihood", r"$-\log L$"]),
        ("deviance", ["−2ℓ", "-2lnL", "−2 log ℓ̂", "-2LL", "-2*logLik", "Global deviance"]),
        ("aic", ["aic", "Akaike’s Information Criterion"]),
        ("aicc", ["AICC", "$AIC_c$", "CAIC"]),
        ("w_star", ["W∗", "W *", "$W^{*}$", r"$W^\ast$", "CVM*", r"W\*", "**W\\***"]),
        ("a2", ["A²", "AD", "$A_n^2$", "Anderson–Darling statistic"]),
        ("ks", ["K–S", "K.S", "KS statistic", "$D_n$", "K-S (D)"]),
        ("ks_pvalue", ["P-Value", "p value", "*p*-value", "KS p-value", "PV", "p-value (K-S)"]),
        (None, ["a", "α", "log(λ)", "k", "Rank", "p-value (AD)", "2logL", "lambda"]),
    ],
)
def test_the_likeliest_meaning(name, headers):
    found = {each: next(iter(meanings(unmarked(each))), None) for each in headers}
    assert found == dict.fromkeys(headers, name)
