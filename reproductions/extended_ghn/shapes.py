"""What Sections 3 and 7 say of the shapes of the curves in Figures 3 to 5."""

import numpy as np

import pylife
from reproductions.engine.claims.hazards import read_from_plots
from reproductions.engine.claims.trends import trend_claim, trends
from reproductions.engine.paper.contents.verdicts import Claim, overall

MODEL = pylife.model("eg-ghn")
_TITLES = {"bowley": "Bowley's skewness", "moors": "Moors's kurtosis"}
# The second is printed "for increasing values of a", but with a held fixed, so we read it as b.
CLAIMED = {
    ("bowley", "a"): ["rise", "fall and then rise"],
    ("bowley", "b"): ["fall", "fall and then rise"],
    ("moors", "a"): ["rise", "fall and then rise"],
    ("moors", "b"): ["fall and then rise", "rise and then fall"],
}


def _quantile_measure(measure: str, varied: str) -> Claim:
    held, coarse = "b" if varied == "a" else "a", np.geomspace(0.1, 10, 7)
    shape, other, values = np.ix_(coarse, coarse, np.geomspace(0.1, 10, 25))
    curves = getattr(MODEL(scale=1.0, shape=shape, **{held: other, varied: values}), measure)()
    return read_from_plots(
        trend_claim(
            f"As {varied} grows, {_TITLES[measure]}",
            CLAIMED[measure, varied],
            curves,
            f"over {varied} from 0.1 to 10, with α and {held} held at values in that range",
        )
    )


def _inequality_curves() -> list[Claim]:
    shape, a, b, share = np.ix_(*[[0.3, 3.0]] * 3, [0.1, 0.4, 0.7, 0.95])
    bonferroni = MODEL(scale=1.0, shape=shape, a=a, b=b).bonferroni(share)
    found, lorenz = trends(bonferroni), trends(share * bonferroni)
    examined = f"of {len(found)} members of the family, with α, a and b each 0.3 or 3"
    return [
        Claim(
            "The Bonferroni curve decreases for some parameter values",
            overall([any("fall" in trend for trend in found)]),
            "No Bonferroni curve can decrease. B(π) is the mean of the shortest share π of the lives, "
            "divided by the mean of them all, and a larger share adds only longer lives. "
            f"It rises for {found.count('rise')} {examined}.",
        ),
        Claim(
            "The Lorenz curve always increases",
            overall(trend == "rise" for trend in lorenz),
            f"That is so for any positive variable. It rises for {lorenz.count('rise')} {examined}.",
        ),
    ]


def claims() -> list[Claim]:
    return [*(_quantile_measure(*each) for each in CLAIMED), *_inequality_curves()]
