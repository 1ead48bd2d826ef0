"""Standard output and standard error, whatever their encoding and even if they are closed or full."""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import TextIO

from pylife.files.writing.atomic import WriteError, well_formed
from pylife.reports.escaping import plain, printable


@contextmanager
def prepared_streams() -> Iterator[None]:
    """Files and pipes get UTF-8, as ``--output`` does. A terminal keeps its own encoding."""
    with ExitStack() as stack:
        if sys.stdin is None:
            sys.stdin = io.StringIO()
        if sys.stderr is None:
            sys.stderr = io.StringIO()
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stack.callback(_reconfigure, stream, stream.encoding, stream.errors)
                encoding = stream.encoding if stream.isatty() else "utf-8"
                codecs.register_error(f"pylife-{encoding}", partial(_stand_in, encoding))
                _reconfigure(stream, encoding, f"pylife-{encoding}")
        yield


def show(text: str, name: str = "output.txt") -> None:
    """Write to standard output. If that fails, the `WriteError` holds the text as the file `name`."""
    if sys.stdout is None:
        return
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        _abandon(sys.stdout)
        if isinstance(error, BrokenPipeError):
            raise
        failure = WriteError(f"Cannot write to standard output: {error.strerror or error}.")
        failure.unwritten = {name: well_formed(text).encode()} if text else {}
        raise failure from None


def tell(message: str) -> None:
    """Write a message to standard error. A message that cannot be shown does not stop the work."""
    # Only indented lines, such as those that point into a formula, keep their break.
    lines = map(plain, re.split(r"\n(?=    )", message))
    try:
        print(*lines, sep="\n", file=sys.stderr, flush=True)
    except OSError:
        _abandon(sys.stderr)


def _reconfigure(stream: io.TextIOWrapper, encoding: str, errors: str | None) -> None:
    with suppress(OSError, ValueError):
        stream.reconfigure(encoding=encoding, errors=errors)


def _stand_in(encoding: str, error: UnicodeError) -> tuple[bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = well_formed(error.object[error.start : error.end])
    return printable(text, encoding).encode(encoding), error.end


def _abandon(stream: TextIO) -> None:
    """Discard what a failed stream still holds, or Python would complain again as it exits."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())
