"""A slice of the recorded comparison of survival limits, and of the wide regressions."""

import pytest

from benchmarks import survival_limits, wide_regression
from benchmarks.harness import recorded


@pytest.mark.parametrize("design", [0, 7, 13])
def test_a_recorded_miss_is_the_first(design):
    name, experiment = survival_limits.DESIGNS[design]
    rows = recorded("survival_limits")[0]
    rows = rows[(rows.model == name) & (rows.n == experiment.n)]
    replication = rows.query("method == 'quantile' and survival == 0.99").first_miss.item()
    misses = survival_limits.trial(design, replication).any(axis=1).T.ravel()
    known = (rows.first_miss >= replication).to_numpy()
    assert list(misses[known]) == list(rows.first_miss[known] == replication)


def test_the_limits_that_pylife_uses_cover_better():
    rows = recorded("survival_limits")[0]
    # With 200 units, both methods' two-sided coverage is right to within the simulation's error.
    both = (rows.coverage - 0.95).abs()[rows.n < 200]
    one_sided = (rows[["lower_misses", "upper_misses"]] - 0.025).abs().mean(axis=1)
    for errors in (both, one_sided):
        mean = errors.groupby([rows.model, rows.n, rows.method]).mean().unstack()
        assert (mean["cumulative hazard"] < mean["quantile"]).all()


def test_the_wide_regressions_were_recorded_within_their_targets():
    rows = recorded("wide_regression")[0]
    assert (rows.ratio <= rows.against.map({"survreg": 1, "the fit": 10})).all()


@pytest.mark.slow
def test_survreg_finds_our_coefficients_of_many_levels(r_peers):
    assert wide_regression.many_levels(2000, 40, 1)["largest_coefficient_gap"] < 1e-6
