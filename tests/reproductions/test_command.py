import os
import re
import signal
from pathlib import Path

import pandas as pd
import pytest

import pylife
from reproductions.engine import expectations
from tests.support.processes import PATIENCE, living, started, wait_until


def cells():
    return pd.read_csv("results/cells.csv", dtype=str, keep_default_na=False)


def edit(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), encoding="utf-8")


@pytest.mark.slow
def test_two_runs_write_the_same_cells(run):
    assert run("nhl --table 1")[0] == run("nhl --table 1 --out again")[0] == 0
    assert Path("results/cells.csv").read_bytes() == Path("again/cells.csv").read_bytes()
    assert (
        ",".join(cells())
        == "paper,table,row,column,printed,at_printed,refit,r,verdict,finding,severity,"
        "refit_at_edge,caveat,r_note,r_at_printed,r_refit,note,margin"
    )
    assert cells().query("verdict == 'erratum'")[
        ["row", "column", "printed"]
    ].to_numpy().tolist() == [["Li", "A*", "1.381"]]


def test_a_departure_from_the_expectation_exits_with_1(run, monkeypatch):
    expected = expectations.expected("tiihlel") | {("7", "bladder_cancer", "SD"): ("erratum", "")}
    monkeypatch.setattr(expectations, "expected", lambda _: expected)
    status, _, err = run("tiihlel --table 7")
    assert status == 1
    assert "SD: reproduced, expected erratum" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("nol_hl", "Did you mean 'noll_hl'"),
        ("nhl --table 9", "Unknown table '9'"),
        ("--paper none.toml", "Cannot read"),
        ("mine.toml", "put --paper before it"),
    ],
)
def test_bad_arguments(run, line, message):
    status, _, err = run(line)
    assert status == 2
    assert message in err


def test_the_starter_runs_and_is_never_overwritten(run):
    run("--starter my.toml")
    assert run("--paper my.toml")[0] == 0
    assert cells().query("verdict != 'reproduced'")[
        ["row", "column", "finding"]
    ].to_numpy().tolist() == [["Gamma", "BIC", "one-digit-slip"]]
    assert run("--starter my.toml")[0] == 2


@pytest.mark.slow
def test_a_description_of_format_1_gives_the_built_in_verdicts(run):
    assert run(f"--paper {Path(__file__).parent / 'description_v1.toml'}")[0] == 0
    expected = {
        key[1:]: outcome
        for key, outcome in expectations.expected("noll_hl").items()
        if key[0] == "1" and key[1] != "(ranking)"
    }
    assert {
        (each.row, each.column): (each.verdict, each.finding) for each in cells().itertuples()
    } == expected


def test_a_referees_text_stays_text(run):
    run("--starter my.toml")
    Path("times.csv").write_text(
        "time\n" + "\n".join(map(str, pylife.datasets.load("electronic_20")))
    )
    edit("my.toml", '"electronic_20"', '"times.csv"')
    for name in ("my.toml", "my_table.csv"):
        edit(name, "Gamma", "=<script>$x^$")
    edit("my.toml", "An example paper", "<script>")
    assert run("--paper my.toml")[0] == 0
    report = Path("results/report.html").read_text(encoding="utf-8")
    assert "<script" not in report
    assert "data:image/png" in report
    assert "'=<script>$x^$" in set(cells().row)


@pytest.mark.slow
def test_a_table_saved_with_semicolons_reads_alike(run):
    run("--starter my.toml")
    run("--paper my.toml")
    before, table = cells(), Path("my_table.csv")
    table.write_text(
        "Table 1\n\n" + table.read_text().replace(",", ";").replace(".", ","), encoding="utf-16"
    )
    run("--paper my.toml")
    pd.testing.assert_frame_equal(cells(), before)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("my.toml", "format = 2", "format = 3", "reads formats 1 and 2"),
        ("my.toml", 'title = "An', "title = An", "line 4"),
        (
            "my.toml",
            "proposed =",
            "propsed =",
            r"\[\[tables\]\] 1: Unknown key 'propsed'. Did you mean 'proposed'",
        ),
        ("my.toml", 'model = "gamma"', 'model = "gama"', r"rows\]\] 2 \(Gamma\): Unknown model"),
        (
            "my.toml",
            '"1/scale"',
            "\"__import__('os').mkdir('ran')\"",
            r"\(Gamma\): beta = .* is not understood",
        ),
        ("my.toml", '"1/scale"', '"shape"', "scale of gamma needs exactly one symbol"),
        ("my.toml", "shape = 2", 'shape = "2"', "fixed.shape must be a number"),
        ("my.toml", 'label = "Gamma"', 'label = "Gama"', "Did you mean 'Gamma'"),
        ("my.toml", '"electronic_20"', '"missing.csv"', "data: Cannot read"),
        ("my.toml", '"nll" }', '"nl" }', "columns: Unknown statistic"),
        ("my_table.csv", "69.57", "69.5x", "my_table.csv: row 2, column 'AIC'"),
        ("my_table.csv", ",BIC,", ",SBC,", "Column 'SBC'.*Declare it under columns"),
    ],
)
def test_a_mistake_in_a_description_is_placed(run, file, old, new, message):
    run("--starter my.toml")
    edit(file, old, new)
    status, _, err = run("--paper my.toml")
    assert status == 2
    assert re.search(message, err)
    assert not Path("ran").exists()


@pytest.mark.slow
def test_any_number_of_processes_writes_the_same_files_and_shows_progress(run):
    for jobs in (1, 2):
        status, _, err = run(f"noll_hl nhl --jobs {jobs} --out {jobs}")
        assert status == 0 and "[2/2] nhl" in err
    one, two = (
        {path.relative_to(top): path.read_bytes() for path in Path(top).rglob("*.*")}
        for top in "12"
    )
    assert one == two and Path("report.html") in one


@pytest.mark.slow
def test_ctrl_c_ends_the_run_and_its_workers(tmp_path):
    with started("-m", "reproductions", "--jobs", 2, "--out", tmp_path) as process:
        assert "Refitting" in process.stderr.readline()
        os.killpg(process.pid, signal.SIGINT)
        _, err = process.communicate(timeout=PATIENCE)
        assert (process.returncode, err) == (130, "pylife-reproduce: stopped: interrupted\n")
        wait_until(lambda: not living(process.pid))
    assert not list(tmp_path.iterdir())
