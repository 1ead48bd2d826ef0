"""An audit's files are replaced together or not at all, and the user's own are left alone."""

import errno
import tempfile
from pathlib import Path

import pytest

from reproductions import commands
from reproductions.cli import main
from reproductions.output import html

BUILT_IN = "tiihlel --table 7"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in ("scratch", "results"):
        Path(name).mkdir()
    Path("results/notes.csv").write_text("mine")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    main(["--starter", "my.toml"])
    capsys.readouterr()
    return lambda line: (main(line.split()), *capsys.readouterr())


def held():
    return files_in(Path("results"))


def files_in(folder):
    found = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


def fill_the_disk(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("place", ["/proc", "my.toml", "my.toml/results", "results"])
def test_a_bad_folder_is_refused_before_the_audit(run, monkeypatch, place):
    Path("results/report.html").mkdir()
    monkeypatch.setattr(commands, "audit_in", None)
    status, out, err = run(f"--paper my.toml --out {place}")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert place in err


def test_a_starter_in_a_bad_place_writes_nothing(run):
    status, _, err = run("--starter none/my.toml")
    assert (status, list(Path("scratch").iterdir())) == (2, [])
    assert "its folder does not exist" in err


def test_the_audited_table_is_not_overwritten(run):
    table = Path("my_table.csv").rename("cells.csv")
    description, before = Path("my.toml"), table.read_bytes()
    description.write_bytes(description.read_bytes().replace(b"my_table.csv", b"cells.csv"))
    status, _, err = run("--paper my.toml --out .")
    assert (status, table.read_bytes()) == (2, before)
    assert "would overwrite cells.csv" in err


@pytest.mark.slow
def test_a_failed_audit_leaves_the_old_files_and_saves_the_new(run, monkeypatch):
    run(BUILT_IN)
    before, replace = held(), Path.replace
    with monkeypatch.context() as patch:
        patch.setattr(html, "report", fill_the_disk)
        assert (run("--paper my.toml")[0], held()) == (2, before)

    def failing(draft, target):
        return fill_the_disk() if target.name == "report.html" else replace(draft, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", failing)
        status, out, err = run("--paper my.toml")
    assert (status, held()) == (2, before)
    (saved,) = Path("scratch").glob("pylife-*")
    assert saved.name in err and "BIC" in out
    assert run("--paper my.toml --out again")[0] == 0
    assert files_in(saved) == files_in(Path("again"))


def test_only_an_earlier_audits_files_are_removed_or_replaced(run):
    run("--paper my.toml")
    assert "refit/my/table_1.csv" in held()
    Path("results/printed/my/table_2.csv").write_text("mine")
    run(BUILT_IN)
    assert {name for name in held() if "/my/" in name} == {"printed/my/table_2.csv"}
    assert not Path("results/refit/my").exists()
    assert b"bladder_cancer" in held()["report.html"]
    Path("results/report.html").write_text("<h1>Audit: my own notes</h1>")
    assert "left alone" in " ".join(run(BUILT_IN)[1].split())
    assert held()["report.html"] == b"<h1>Audit: my own notes</h1>"


def test_a_printed_table_in_the_place_of_our_copy_is_not_overwritten(run):
    Path("printed/my").mkdir(parents=True)
    table = Path("my_table.csv").rename("printed/my/table_1.csv")
    description, before = Path("my.toml"), table.read_bytes()
    description.write_bytes(description.read_bytes().replace(b"my_table.csv", bytes(table)))
    status, _, err = run("--paper my.toml --out .")
    assert (status, table.read_bytes()) == (2, before)
    assert "would overwrite printed/my/table_1.csv" in err


def test_the_reports_legend_names_every_row(run, monkeypatch):
    for path in map(Path, ("my.toml", "my_table.csv")):
        path.write_bytes(path.read_bytes().replace(b"Gamma", b"_mine"))
    figures, draw = [], html.fitted_figure
    monkeypatch.setattr(html, "fitted_figure", lambda *a: figures.append(draw(*a)) or figures[-1])
    assert run("--paper my.toml")[0] == 0
    assert "_mine" in [text.get_text() for text in figures[0].legends[0].get_texts()]
