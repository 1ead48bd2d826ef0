"""The models that the conformance suites run on, and seeded parameters for them."""

import zlib

import numpy as np

import pylife

_table = pylife.models()
BASELINES = list(_table.name[_table.kind == "baseline"])
GENERATORS = list(_table.name[_table.kind == "generator"])
NESTED = ["beta-mo-ghn", "tiihl-exp-lomax", "exp-beta-gamma", "noll-kw-nhl", "beta-beta-weibull"]
EVERY_MODEL = BASELINES + [f"{g}-{b}" for g in GENERATORS for b in BASELINES] + NESTED


def rng_for(name):
    return np.random.default_rng(zlib.crc32(name.encode()))


def random_params(name, rng, decades):
    """Shapes log-uniform within `decades` powers of ten from 1."""
    params = {p: 10 ** rng.uniform(-decades, decades) for p in pylife.model(name).parameters}
    return params | ({"mu": rng.uniform(-2, 2)} if "mu" in params else {})
