"""No state of the compiler's cache may crash a run, or have it load code that we did not build."""

import ctypes
import errno
import os
import shutil
import tempfile
from pathlib import Path

import pytest

from pylife.native import toolchain

pytestmark = [
    pytest.mark.skipif(not toolchain.compiler(), reason="There is no C compiler."),
    pytest.mark.filterwarnings("error"),
]


def answer(value=42):
    source = f"int answer(void) {{ return {value}; }}"
    return toolchain.library.__wrapped__(source, toolchain.compiler())


@pytest.fixture
def builds(tmp_path, monkeypatch):
    """A list that grows by one with each build."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    found, run = [], toolchain._run

    def counted(command, source, *arguments):
        found.extend([source] * ("-o" in arguments))
        return run(command, source, *arguments)

    monkeypatch.setattr(toolchain, "_run", counted)
    return found


@pytest.fixture
def kept(builds, tmp_path):
    answer()
    builds.clear()
    (path,) = (tmp_path / "pylife").iterdir()
    return path


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def swap_for_another(path):
    answer(7)
    (other,) = set(path.parent.iterdir()) - {path}
    other.replace(path)


def give_away(path):
    if os.geteuid():
        pytest.skip("Only root can give a file away.")
    os.chown(path, 12345, -1)


DAMAGE = {
    "empty": lambda path: os.truncate(path, 0),
    "truncated": lambda path: os.truncate(path, 5000),
    "altered": flip_a_bit,
    "another library": swap_for_another,
    "another owner": give_away,
    "world-writable": lambda path: path.chmod(0o666),
    "group-writable": lambda path: path.chmod(0o620),
    "a pipe": lambda path: (path.unlink(), os.mkfifo(path)),
}


@pytest.mark.slow
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_doubtful_file_is_built_again_once(damage, kept, builds):
    DAMAGE[damage](kept)
    builds.clear()
    assert (answer().answer(), answer().answer(), len(builds)) == (42, 42, 1)


def test_a_link_is_replaced_and_not_followed(kept, tmp_path):
    notes = tmp_path / "notes.txt"
    notes.write_text("mine")
    kept.unlink()
    kept.symlink_to(notes)
    assert (answer().answer(), notes.read_text()) == (42, "mine")


@pytest.mark.parametrize("expose", [give_away, lambda path: path.chmod(0o1777)])
def test_a_folder_that_others_can_write_to_is_not_used(expose, kept, builds):
    expose(kept.parent)
    assert (answer().answer(), answer(7).answer(), len(builds)) == (42, 7, 2)
    assert list(kept.parent.iterdir()) == [kept]


def test_a_generous_umask_still_gives_a_trusted_file(builds):
    before = os.umask(0)
    try:
        assert (answer().answer(), answer().answer(), len(builds)) == (42, 42, 1)
    finally:
        os.umask(before)


def test_a_library_in_use_survives_the_loss_of_its_file(kept):
    loaded = answer()
    os.truncate(kept, 0)
    assert loaded.answer() == 42


def test_a_full_cache_keeps_nothing(builds, tmp_path, monkeypatch):
    write = Path.write_bytes

    def write_bytes(path, content):
        if tmp_path in path.parents:
            write(path, content[:100])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", write_bytes)
    assert answer().answer() == 42
    assert not list((tmp_path / "pylife").iterdir())


@pytest.mark.parametrize("allowed", ["scratch", "memory", "pylife"])
def test_one_place_that_may_hold_programs_is_enough(allowed, kept, builds, tmp_path, monkeypatch):
    if allowed == "memory" and not hasattr(os, "memfd_create"):
        pytest.skip("This Python has no files in memory.")
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    load, place = ctypes.CDLL, "/proc" if allowed == "memory" else str(tmp_path / allowed)

    def noexec(path):
        if not path.startswith(place):
            raise OSError("failed to map segment from shared object")
        return load(path)

    monkeypatch.setattr(ctypes, "CDLL", noexec)
    assert (answer().answer(), len(builds)) == (42, 0)
    assert [answer(value).answer() for value in (1, 2)] == [1, 2]


def test_processors_and_compilers_do_not_share_a_library(kept, builds, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(toolchain, "_processor", lambda: ["another processor"])
        answer()
    with monkeypatch.context() as patch:
        # This flag changes the code, but none of the compiler's macros.
        patch.setenv("PYLIFE_CC", " ".join([*toolchain.compiler(), "-funroll-loops"]))
        answer()
    answer()
    assert (len(builds), len(list(kept.parent.iterdir()))) == (2, 3)


def test_the_cache_may_be_deleted_or_have_no_home(kept, tmp_path, monkeypatch):
    shutil.rmtree(kept.parent)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("XDG_CACHE_HOME")
    monkeypatch.setattr(os.path, "expanduser", lambda path: path)
    assert answer().answer() == 42
    assert not list(tmp_path.iterdir())
