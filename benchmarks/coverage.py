"""How often 95% intervals hold the truth, and how often 5% tests reject it."""

import warnings
from typing import Any

import numpy as np

import pylife
from benchmarks.harness import SEED, record

# A model, its true parameters, the sample size, and the share of units censored at a fixed time.
DESIGNS = (
    ("weibull", {"scale": 1.0, "shape": 1.5}, 20, 0.0),
    ("weibull", {"scale": 1.0, "shape": 1.5}, 100, 0.4),
    ("noll-shl", {"alpha": 2.0, "beta": 1.0}, 50, 0.0),
    ("exp-weibull", {"scale": 1.0, "shape": 1.5, "alpha": 2.0}, 100, 0.0),
)
REPLICATIONS, RESAMPLES = 1000, 199


def trial(design: int, replication: int) -> dict[str, bool]:
    """Whether each interval covers, or each test accepts. An interval that does not exist misses."""
    name, truth, n, censored = DESIGNS[design]
    dist = pylife.model(name)(**truth)
    life, limit = dist.rvs(n, [SEED, design, replication]), dist.isf(censored)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pylife.FitWarning)
        fit = pylife.fit(np.minimum(life, limit), name, event=life <= limit)
        found = {}
        for method in ("wald", "log", "profile"):
            for parameter, low, high in fit.confint(method=method).itertuples():
                found[f"{method} interval, {parameter}"] = low <= truth[parameter] <= high
        median = dist.median()
        for label, function, at, value in (
            ("B10 life", "quantile", 0.1, dist.ppf(0.1)),
            ("survival at the median", "survival", median, 0.5),
            ("hazard at the median", "hazard", median, dist.hazard(median)),
        ):
            band = fit.band(function, at).iloc[0] if fit.status == "converged" else None
            found[f"band, {label}"] = band is not None and band.lower <= value <= band.upper
        if not censored:
            pvalues = fit.bootstrap(RESAMPLES, seed=replication).pvalues().pvalue
            found |= {
                f"bootstrap test, {each}": pvalues[each] > 0.05
                for each in ("ks", "w_star", "a_star")
            }
            found["usual test, ks"] = fit.goodness.ks_pvalue > 0.05
    return {label: bool(value) for label, value in found.items()}


def measure(design: int) -> list[dict[str, Any]]:
    name, _, n, censored = DESIGNS[design]
    trials = [trial(design, replication) for replication in range(REPLICATIONS)]
    return [
        {
            "design": f"{name}, n = {n}" + f", {censored:.0%} censored" * bool(censored),
            "quantity": label,
            "coverage": float(np.mean([each[label] for each in trials])),
            "first_misses": [i for i, each in enumerate(trials) if not each[label]][:3],
        }
        for label in trials[0]
    ]


if __name__ == "__main__":
    record("coverage", [row for design in range(len(DESIGNS)) for row in measure(design)])
