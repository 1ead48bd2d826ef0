"""Seeded censored samples."""

import numpy as np

import pylife


def mixed_censoring():
    rng = np.random.default_rng(1)
    life, kind = 5 * rng.weibull(1.6, 120), rng.integers(0, 4, 120)
    lower = np.choose(kind, [life, 0.7 * life, 0, 0.8 * life])
    upper = np.choose(kind, [life, np.inf, 1.3 * life, 1.4 * life])
    return pylife.Sample(lower, upper=upper, count=rng.integers(1, 4, 120))


def late_entry():
    rng = np.random.default_rng(2)
    life, entry = 5 * rng.weibull(1.6, 200), rng.uniform(0, 3, 200)
    life, entry = life[life > entry], entry[life > entry]
    return pylife.Sample(
        np.minimum(life, 7), event=life < 7, entry=entry, count=rng.integers(1, 4, len(life))
    )
