"""The first build of the book, beside an earlier release's."""

import sys
from pathlib import Path

from benchmarks.harness import record
from benchmarks.release import beside_release

# Each version's own recipe, with the packages that are installed here. -o skips installing them.
COMMAND = ["make", "-o", "core", "-o", ".venv/book", "book", f"BIN={Path(sys.executable).parent}"]

if __name__ == "__main__":
    record("book", beside_release(COMMAND, 1), ["jupyter-book"])
