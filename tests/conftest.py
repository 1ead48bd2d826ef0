import os

# Workers of pytest-xdist share the cores, so each keeps its linear algebra to one thread.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import pytest

from reference import bridge, peers
from reference.source import Source


def pytest_addoption(parser):
    parser.addoption("--live", action="store_true", help="fail unless AdequacyModel runs live")
    parser.addoption(
        "--require-r", action="store_true", help="fail unless fitdistrplus and survival run live"
    )


def pytest_sessionstart(session):
    wanted = {"--live": ["AdequacyModel"], "--require-r": [*peers.PACKAGES, "evd"]}
    for option, packages in wanted.items():
        if session.config.getoption(option) and (remedy := bridge.missing(*packages)):
            raise pytest.UsageError(f"{option}: {remedy}")


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(Source.find().describe())


@pytest.fixture
def r_peers():
    if remedy := bridge.missing(*peers.PACKAGES):
        pytest.skip(remedy)
    return peers
