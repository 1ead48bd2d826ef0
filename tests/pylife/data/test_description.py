import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter

import pylife
from pylife.data.empirical import kaplan_meier
from tests.support.samples import late_entry

SIZES = [72, 52, 71, 101, 31, 50, 20, 50, 128, 23, 48]


def test_the_eleven_data_sets_have_their_sizes_and_provenance():
    found = [pylife.datasets.info(name) for name in pylife.datasets.names()]
    assert [each.n for each in found] == SIZES
    assert all(each.credit and each.source for each in found)
    assert "language model" in pylife.datasets.info("otis_iq").source


def test_adjusted_description_matches_pandas():
    x = pd.Series(pylife.datasets.load("kevlar"))
    found = pylife.describe(x, adjusted=True)[["mean", "sd", "q3", "skewness", "kurtosis"]]
    np.testing.assert_allclose(
        found, [x.mean(), x.std(), x.quantile(0.75), x.skew(), x.kurt()], rtol=1e-12
    )


def test_kaplan_meier_matches_lifelines():
    sample = late_entry()
    theirs = KaplanMeierFitter().fit(
        sample.lower, sample.lower == sample.upper, entry=sample.entry, weights=sample.count
    )
    times, survival = kaplan_meier(sample)
    np.testing.assert_allclose(survival, theirs.survival_function_at_times(times), rtol=1e-10)
    summary = pylife.describe(sample)
    assert summary["kaplan_meier_median"] == pytest.approx(theirs.median_survival_time_)
    assert "mean" not in summary
