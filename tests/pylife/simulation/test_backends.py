"""One seed gives one table under any configuration of joblib."""

import os

import joblib
import pandas as pd
import pytest
from joblib.parallel import ThreadingBackend

import pylife
from pylife.simulation.workers import completed
from tests.support.own_models import EXPONENTIAL

DISTRIBUTIONS = [
    pylife.model("weibull")(scale=2, shape=1.5),
    pylife.formula("1 - exp(-a*x^b)")(a=2, b=1.5),
    pylife.model("exp", EXPONENTIAL)(s=2, alpha=1.5),
]
STUDY = {"sizes": range(30, 40), "replications": 20, "methods": ["mle", "mps"]}


class AllAtOnce(ThreadingBackend):
    """Like Ray's and Spark's backends, it cannot hand results back one at a time."""

    supports_return_generator = False


def assert_same_tables():
    for dist in DISTRIBUTIONS:
        pd.testing.assert_frame_equal(
            pylife.simulate(dist, **STUDY, jobs=2), pylife.simulate(dist, **STUDY), check_exact=True
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    "config",
    [
        *({"backend": name} for name in ("loky", "multiprocessing", "threading", "sequential")),
        {"backend": "multiprocessing", "n_jobs": 3},
        {"backend": AllAtOnce(nesting_level=0)},
        {"prefer": "threads"},
        {"require": "sharedmem"},
        {"n_jobs": -1},
    ],
    ids=lambda config: "-".join(each if isinstance(each, str) else "" for each in config.values()),
)
def test_every_backend(config):
    with joblib.parallel_config(**config):
        assert_same_tables()


@pytest.mark.slow
def test_dask_as_joblibs_backend():
    from distributed import Client

    local = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with (
        Client(processes=False, n_workers=1, threads_per_worker=2, **local),
        joblib.parallel_config("dask"),
    ):
        assert_same_tables()


def test_the_chosen_backend_runs_the_work_and_results_come_early():
    calls = []
    with joblib.parallel_config(AllAtOnce(nesting_level=0)):
        results = completed(lambda: calls.append(os.getpid()), [()] * 100, 2, None)
        next(results)
        results.close()
    assert 0 < len(calls) < 20 and set(calls) == {os.getpid()}


@pytest.mark.slow
@pytest.mark.skipif(
    not hasattr(ThreadingBackend(), "backend_kwargs"), reason="joblib 1.4 takes no initializer."
)
def test_the_users_own_initializer_still_runs():
    with joblib.parallel_config("loky", initializer=os.umask, initargs=(0o123,)):
        assert list(completed(os.umask, [(0o022,)], 2, None)) == [0o123]


def test_a_study_inside_the_users_own_parallel_loop():
    def study(jobs):
        return pylife.simulate(DISTRIBUTIONS[0], **STUDY, jobs=jobs)

    nested = joblib.Parallel(2, "threading")(joblib.delayed(study)(2) for _ in range(2))
    assert all(each.equals(study(1)) for each in nested)
