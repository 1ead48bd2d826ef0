"""From a path or a stream to bytes, and from bytes to text."""

import codecs
import re
import sys
from pathlib import Path
from typing import Any

MAX_ROWS = 10_000_000
MAX_BYTES = 1_000_000_000
# Lines allowed beyond MAX_ROWS, for a title and a header.
PREAMBLE = 100

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def too_large() -> ValueError:
    return ValueError(
        f"it is too large: the limit is {MAX_ROWS:,} rows and {MAX_BYTES / 1e9:g} GB."
    )


def read_bytes(source: Any) -> bytes:
    """The content of a path, of ``"-"`` for standard input, or of an open file."""
    if isinstance(source, str) and source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if not hasattr(source, "read"):
        try:
            if Path(source).stat().st_size > MAX_BYTES:
                raise too_large()
            with Path(source).open("rb") as stream:
                return read_bytes(stream)
        except OSError as error:
            raise type(error)(f"Cannot read {source}: {error.strerror}.") from None
    content = bytearray()
    while chunk := source.read(1 << 22):
        content += chunk.encode() if isinstance(chunk, str) else chunk
        if len(content) > MAX_BYTES:
            raise too_large()
    return bytes(content)


def decode(content: bytes, encoding: str | None = None) -> str:
    """Text with plain newlines. A code page changes only names, never digits, so one is assumed."""
    try:
        text = content.decode(encoding or _marked_encoding(content))
    except LookupError:
        raise ValueError(f"{encoding!r} is not a known encoding.") from None
    except UnicodeError as error:
        if encoding or _marked_encoding(content) != "utf-8":
            raise ValueError(f"it is not valid text: {error}.") from None
        text = content.decode("cp1252", errors="replace")
    if re.search(r"[\x00-\x08]", text[:4096]):
        raise ValueError("it is not a text or .xlsx file. Save it as CSV or .xlsx.")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if text.count("\n") > MAX_ROWS + PREAMBLE:
        raise too_large()
    # Byte-order marks and zero-width spaces also turn up inside files that were pasted together.
    return text.replace("\ufeff", "").replace("\u200b", "")


def _marked_encoding(content: bytes) -> str:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    # UTF-16 without a mark shows in the zero byte beside each digit.
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > len(content[:2000]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
