import numpy as np

import pylife


def test_a_quantile_on_which_plain_newton_cycles():
    dist = pylife.model("noll-shl")(alpha=4447.712430638043, beta=1.0083320390635122)
    q = np.array([1e-9, 0.1, 0.5, 0.9, 1 - 1e-9])
    np.testing.assert_allclose(dist.cdf(dist.ppf(q)), q, rtol=1e-9)
