"""What the paper says of its sub-models (Table 1), and of the shape of its density."""

import numpy as np

import pylife
from pylife.estimation.request import identified_space
from reproductions.engine.claims.trends import trends
from reproductions.engine.paper.contents.verdicts import Claim, overall

MODEL = pylife.model("tiihl-exp-lomax")
# The parameters that each row of Table 1 sets to 1. Our copy garbles the table's labels, so the
# names are those of the text above it.
SUB_MODELS = {
    "TIIHLL": ("alpha",),
    "TIIHLEP": ("scale",),
    "HLEL": ("lam",),
    "TIIHLP": ("alpha", "scale"),
    "HLL": ("alpha", "lam"),
    "HLP": ("alpha", "lam", "scale"),
}
# The pairs (λ, θ) in the legend of Figure 1, which has α = 3 and β = 2.
FIGURE_1 = ((6.5, 4.5), (4.5, 2.5), (3.5, 2), (5, 3.5), (4, 1.5), (3, 5))
# A density whose Bowley skewness is below this could pass for symmetric in a plot.
LOOKS_SYMMETRIC = 0.05


def _identifiable(held: tuple[str, ...]) -> int:
    return len(identified_space(MODEL.structure, dict.fromkeys(held, 1.0), {})[0].free)


def _are_special_cases() -> Claim:
    whole = _identifiable(())
    same = [name for name, held in SUB_MODELS.items() if _identifiable(held) == whole]
    return Claim(
        "The six models of Table 1 are special cases of TIIHLEL",
        overall(name not in same for name in SUB_MODELS),
        f"All six lie within the family, but {' and '.join(same)} are the whole of it, with its "
        f"{whole} identifiable parameters. Only the product αλ matters, so to set one of the two to 1 "
        "restricts nothing.",
    )


def _are_existing_models() -> Claim:
    """Each is set beside the model that its name denotes, at the same parameter values."""
    gaps, shares = {}, np.linspace(0.05, 0.95, 19)
    for name, held in SUB_MODELS.items():
        params = {"scale": 0.5, "shape": 2.5, "alpha": 3.0, "lam": 1.5} | dict.fromkeys(held, 1.0)
        named = pylife.model(f"{'tiihl' if name.startswith('TII') else 'tihl'}-exp-lomax")
        gaps[name] = np.abs(named(**params).cdf(MODEL(**params).ppf(shares)) - shares).max()
    others = [name for name, gap in gaps.items() if gap > 1e-9]
    return Claim(
        "The six models of Table 1 are the existing models of those names",
        overall(name not in others for name in SUB_MODELS),
        f"The three type II models are. With λ = 1 the cdf is 2G/(1 + G), so {', '.join(others)} are "
        "type II models too. The usual half-logistic generator, which turns an exponential G into the "
        f"paper's equation (1), is G/(2 − G), and the two cdfs differ by up to {max(gaps.values()):.2f}. "
        "This is a matter of names, and affects no number in the paper.",
    )


def _density_shapes() -> Claim:
    lam, theta = np.transpose(FIGURE_1)[..., None]
    plotted = MODEL(scale=0.5, shape=theta, alpha=3.0, lam=lam)
    densities = trends(plotted.pdf(plotted.ppf(np.linspace(0.001, 0.999, 200))))
    unimodal, skewness = densities.count("rise and then fall"), plotted.bowley()
    theta, product = np.ix_(*[np.geomspace(0.1, 1e4, 11)] * 2)
    least = MODEL(scale=1.0, shape=theta, alpha=product, lam=1.0).bowley().min()
    return Claim(
        "The density can be symmetric, right-skewed or unimodal",
        overall([least < LOOKS_SYMMETRIC, skewness.max() > LOOKS_SYMMETRIC, unimodal > 0]),
        f"Of the {len(densities)} densities in Figure 1, {unimodal} are unimodal, and their Bowley "
        f"skewness is {skewness.min():.2f} to {skewness.max():.2f}, where a symmetric law has 0. With θ "
        f"and αλ each from 0.1 to 10,000 it is never below {least:.3f}.",
    )


def _shape_effect() -> Claim:
    """The law depends on α and λ through their product alone, so one axis serves for both."""
    theta, product = np.ix_([5.0, 10.0, 50.0], [0.25, 1.0, 4.0, 25.0])
    laws = MODEL(scale=1.0, shape=theta, alpha=product, lam=1.0)
    found = [
        trend
        for measure in (laws.skewness(), laws.kurtosis())
        for trend in (*trends(measure), *trends(measure.T))
    ]
    return Claim(
        "Raising α, λ or θ lowers the skewness and kurtosis",
        overall(trend == "fall" for trend in found),
        f"With θ from 5 to 50 and αλ from 0.25 to 25, the exact values fall along {found.count('fall')} "
        f"of {len(found)} curves. The paper's tables cannot show this: the skewness is finite only for "
        "θ > 3 and the kurtosis for θ > 4, and three of their four values of θ are smaller.",
    )


def claims() -> list[Claim]:
    return [_shape_effect(), _density_shapes(), _are_special_cases(), _are_existing_models()]
