"""The models that the conformance suites run on, and seeded parameters for them."""

import zlib

import numpy as np

import pylife

_table = pylife.models()
# These have no one formula on all positive times. `test_other_kinds` holds them to their definitions.
OTHER_BASELINES = ["weibull3", "gengamma", "gpd", "gev", "gumbel", "normal", "uniform"]
BASELINES = [each for each in _table.name[_table.kind == "baseline"] if each not in OTHER_BASELINES]
GENERATORS = list(_table.name[_table.kind == "generator"])
NESTED = ["beta-mo-ghn", "tiihl-exp-lomax", "exp-beta-gamma", "noll-kw-nhl", "beta-beta-weibull"]


def has_chain(name):
    return pylife.model(name).structure.has_declared_tails


# Every fast path under every other; and each entry that has none, twice.
_PAIRS = [(f"{g}-{b}", g, b) for g in GENERATORS for b in BASELINES]
EVERY_MODEL = BASELINES + NESTED + [name for name, _, _ in _PAIRS if has_chain(name)]
EVERY_MODEL += [
    name
    for name, g, b in _PAIRS
    if not has_chain(name) and (b in ("weibull", "lomax") or g == "kw")
]


def rng_for(name):
    return np.random.default_rng(zlib.crc32(name.encode()))


def random_params(name, rng, decades):
    """Shapes log-uniform within `decades` powers of ten from 1."""
    structure, params = pylife.model(name).structure, {}
    for key in structure.parameters:
        allowed = structure.range(key)
        reach = 2 if allowed.unbounded else decades * np.log(10)
        params[key] = float(allowed.from_coordinate(rng.uniform(-reach, reach)))
    return params
