import numpy as np
import pytest

import pylife
from pylife.properties.ageing import distinct_hazard_shapes


@pytest.mark.slow
@pytest.mark.parametrize("name", ["weibull", "noll-ghn", "exp-lomax", "nhl", "kw-pareto"])
def test_screening_finds_the_shapes_that_each_member_gives_by_itself(name):
    family, random = pylife.model(name), np.random.default_rng(5)
    members = family(**{each: np.exp(random.uniform(-2, 2, 40)) for each in family.parameters})
    assert distinct_hazard_shapes(members.law) == set(members.hazard_shape())
