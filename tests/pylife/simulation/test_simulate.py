import shutil
import sqlite3
import subprocess
import sys
import time
import tracemalloc
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pylife
from pylife.simulation import summary
from pylife.simulation.batches import Design

WEIBULL = pylife.model("weibull")(scale=2, shape=1.5)
STUDY = {"sizes": [20, 400], "replications": 1200, "methods": ["mle", "mps"], "seed": 3}


def test_the_exponential_mean_has_its_known_error():
    row = pylife.simulate(pylife.model("exponential")(scale=2), 25, 8000, seed=1).iloc[0]
    assert abs(row.bias) < 4 * row.bias_se
    assert abs(row.mse - 4 / 25) < 4 * row.mse_se
    assert row.bias_se == pytest.approx(0.4 / np.sqrt(8000), rel=0.05)
    assert (row.converged, row.runaway, row.failed) == (8000, 0, 0)


def test_one_seed_gives_one_result_on_any_workers():
    from distributed import LocalCluster

    alone = pylife.simulate(WEIBULL, **STUDY)
    pd.testing.assert_frame_equal(
        pylife.simulate(WEIBULL, **STUDY, jobs=2), alone, check_exact=True
    )
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "n_workers": 2,
        "threads_per_worker": 1,
    }
    with LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster:
        pd.testing.assert_frame_equal(
            pylife.simulate(WEIBULL, **STUDY, cluster=cluster), alone, check_exact=True
        )
    assert not pylife.simulate(WEIBULL, **STUDY | {"seed": 4}).equals(alone)


def test_runaway_fits_are_counted_and_announced():
    with pytest.warns(pylife.FitWarning, match="ran away"):
        row = pylife.simulate(pylife.model("lomax")(scale=1, shape=5), 15, 300).iloc[1]
    assert row.runaway > 50
    assert row.converged + row.runaway + row.failed == 300
    assert row.mse > 10 * row.mse_converged


def stored_batches(path):
    try:
        with closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as database:
            return database.execute("SELECT count(*) FROM batch").fetchone()[0]
    except sqlite3.Error:
        return 0


def test_a_killed_run_resumes_with_nothing_lost(tmp_path, monkeypatch):
    path, sizes = tmp_path / "study.sqlite", range(100, 300, 5)
    arguments = (
        f"simulate --model weibull --params scale=2 shape=1.5 --sizes 100:295:5 --checkpoint {path}"
    )
    with subprocess.Popen([sys.executable, "-m", "pylife", *arguments.split()]) as process:
        while (kept := stored_batches(path)) < 2 and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    whole, calls, run = pylife.simulate(WEIBULL, sizes), [], Design.run
    monkeypatch.setattr(Design, "run", lambda *args: calls.append(1) or run(*args))
    pd.testing.assert_frame_equal(
        pylife.simulate(WEIBULL, sizes, checkpoint=path), whole, check_exact=True
    )
    assert 0 < len(calls) <= len(sizes) - kept


def test_a_checkpoint_of_format_1_opens(tmp_path, monkeypatch):
    path = shutil.copy(Path(__file__).parent / "checkpoint_v1.sqlite", tmp_path)
    fresh = pylife.simulate(WEIBULL, 20, 10)
    monkeypatch.delattr(Design, "samples")
    pd.testing.assert_frame_equal(
        pylife.simulate(WEIBULL, 20, 10, checkpoint=path), fresh, atol=1e-4
    )


def test_another_studys_file_is_left_alone(tmp_path):
    path, text = tmp_path / "study.sqlite", tmp_path / "notes.txt"
    pylife.simulate(WEIBULL, 20, 10, checkpoint=path)
    text.write_text("my notes, which are not a database")
    for file, message in ((path, "its seed is 0, not 1"), (text, "not a usable pylife checkpoint")):
        before = file.read_bytes()
        with pytest.raises(ValueError, match=message):
            pylife.simulate(WEIBULL, 20, 10, seed=1, checkpoint=file)
        assert file.read_bytes() == before


def test_memory_does_not_grow_with_the_replications(monkeypatch):
    monkeypatch.setattr(summary, "IN_MEMORY", 1000)
    peaks = []
    for replications in (10_000, 60_000):
        tracemalloc.start()
        pylife.simulate(WEIBULL, 30, replications)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]
