"""The paper's formulas, as far as our copy shows them."""

import numpy as np

import pylife
from reproductions.engine.paper.contents.declaration import PrintedFormula

ALPHA, BETA, LAM, THETA = 1.6, 0.7, 1.3, 5.5
DIST = pylife.model("tiihl-exp-lomax")(scale=1 / BETA, shape=THETA, alpha=ALPHA, lam=LAM)
X, P = np.array([0.1, 0.4, 1.1, 2.0]), np.array([0.1, 0.5, 0.9])
LOMAX = 1 - (1 + BETA * X) ** -THETA
G = LOMAX**ALPHA
BASE_PDF = ALPHA * BETA * THETA * LOMAX ** (ALPHA - 1) * (1 + BETA * X) ** (-THETA - 1)

FORMULAS = [
    PrintedFormula("(3) and (6) cdf", lambda: DIST.cdf(X), lambda _: 2 * G**LAM / (1 + G**LAM)),
    PrintedFormula(
        "(4) and (7) density",
        lambda: DIST.pdf(X),
        lambda _: 2 * LAM * BASE_PDF * G ** (LAM - 1) / (1 + G**LAM) ** 2,
    ),
    PrintedFormula(
        "(5) quantile of the generator",
        lambda: DIST.ppf(P),
        correction="Our copy shows only fragments. It should be G⁻¹((u/(2 − u))^(1/λ)).",
    ),
    PrintedFormula(
        "(10) hazard",
        lambda: DIST.hazard(X),
        correction="Our copy loses its exponents. It should be 2λ g G^(λ−1)/(1 − G^(2λ)).",
    ),
    PrintedFormula("(11) survival", lambda: DIST.sf(X), lambda _: (1 - G**LAM) / (1 + G**LAM)),
    PrintedFormula("(12) density as a series", lambda: DIST.pdf(X)),
    PrintedFormula("(16) moments", lambda: DIST.moment(2)),
    PrintedFormula(
        "(25) generating function at 0.1",
        lambda: DIST.mgf(0.1),
        correction=(
            "Whatever it says, the right tail is a power law, so the function is infinite for "
            "every t > 0."
        ),
    ),
    PrintedFormula(
        "(28) quantile",
        lambda: DIST.ppf(P),
        correction=(
            "Our copy shows only fragments. It should be ((1 − (p/(2 − p))^(1/(αλ)))^(−1/θ) − 1)/β. "
            "The negative values in Tables 2 and 4 cannot come from that."
        ),
    ),
    PrintedFormula(
        "(34) skewness, from raw moments",
        DIST.skewness,
        correction=(
            "Our copy shows only fragments. It should be (μ′₃ − 3μ′₁μ′₂ + 2μ′₁³)/(μ′₂ − μ′₁²)^(3/2)."
        ),
    ),
    PrintedFormula("(36) log-likelihood and its scores", lambda: DIST.logpdf(X).sum()),
]
