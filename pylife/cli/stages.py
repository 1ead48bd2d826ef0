"""The progress of a command that goes through stages: one bar on a terminal, and else a few lines."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pylife.cli.streams import tell
from pylife.progress import progress_bar
from pylife.reports.escaping import plain

# Where there is no bar, a stage that goes on for longer than this is reported again.
QUIET_SECONDS = 30.0


@contextmanager
def shown_stages() -> Iterator[Callable[[float, str], None]]:
    """Gives a function that takes the share of all the work that is done, and the stage's name."""
    told, told_at = "", time.monotonic()

    def show(share: float, stage: str) -> None:
        nonlocal told, told_at
        if not bar.disable:
            bar.set_description_str(plain(stage), refresh=False)
            bar.update(100 * share - bar.n)
        elif stage != told or time.monotonic() - told_at > QUIET_SECONDS:
            tell(f"{plain(stage)} ({share:.0%} done)")
            told, told_at = stage, time.monotonic()

    with progress_bar(100, "", None) as bar:
        bar.bar_format, bar.miniters = "{desc} {percentage:3.0f}%|{bar}| {elapsed}", 0
        bar.dynamic_miniters = False
        yield show
