"""How a command meets the shell: errors and warnings as lines, and exit codes."""

import gc
import warnings
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from pylife.cli.rescue import rescue
from pylife.cli.stopping import Stopping
from pylife.cli.streams import prepared_streams, show, tell
from pylife.errors import FitWarning
from pylife.files.writing.atomic import WriteError, well_formed

BAD_INPUT, BROKEN_PIPE = 2, 141
# The options that name files. The system must get those back exactly as it gave them.
_PATHS = ("file", "predict", "output", "save", "checkpoint", "papers", "table")


def run_command(program: str, arguments: str, commands: str, argv: Sequence[str] | None) -> int:
    """Run a command, as `pylife.cli.launch` describes, and turn whatever ends it into an exit code."""
    with prepared_streams(), warnings.catch_warnings(), Stopping(program, argv is None) as stopping:
        warnings.simplefilter("default", FitWarning)
        warnings.showwarning = lambda message, *_, **__: tell(f"{program}: warning: {message}")
        try:
            options = _readable(import_module(arguments).parser().parse_args(argv))
            # Only now is the numerical stack imported, so that --help answers at once.
            status = import_module(commands).run(options)
            show("")
            if argv is None:
                # As it exits, Python would spend most of a second looking for garbage.
                gc.freeze()
            return status
        except BrokenPipeError:
            # The reader has left, as `head` does.
            return BROKEN_PIPE
        except WriteError as error:
            tell(f"{program}: error: {rescue(error)}")
        except MemoryError:
            tell(f"{program}: error: There is not enough memory for this task.")
        except (ValueError, OSError, ImportError, ArithmeticError) as error:
            tell(f"{program}: error: {error}")
        if not stopping.signal:
            return BAD_INPUT
    return stopping.exit_code


def _readable(options: Namespace) -> Namespace:
    """The options, with any text that an ASCII locale could not decode read as UTF-8."""
    for name, value in vars(options).items():
        if isinstance(value, str) and name not in _PATHS:
            setattr(options, name, well_formed(value))
        elif isinstance(value, list) and name not in _PATHS:
            setattr(options, name, [well_formed(word) for word in value])
    return options
