"""The `pylife-reproduce` command."""

# Nothing else is imported here, because Ctrl-C prints a traceback until `launch` is reached.
from pylife.cli import launch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def main(argv: "Sequence[str] | None" = None) -> int:
    return launch(
        "pylife-reproduce", "reproductions.cli.arguments", "reproductions.cli.starting", argv
    )
