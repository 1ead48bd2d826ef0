import shlex

import pytest

from reproductions.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs pylife-reproduce in an empty folder, and gives its exit code, its output and its errors."""
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())
