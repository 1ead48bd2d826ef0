"""The first run of the five papers, with its output folder, beside an earlier release's."""

import sys

from benchmarks.harness import record
from benchmarks.release import beside_release

TURNS = 5

if __name__ == "__main__":
    record("run", beside_release([sys.executable, "-m", "reproductions"], TURNS), ["joblib"])
