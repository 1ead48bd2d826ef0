"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from os import PathLike
from pathlib import Path


def write_whole(path: str | PathLike[str], content: str | bytes) -> None:
    """Write beside the target, then rename, so that an interruption leaves the old file intact."""
    data = content.encode() if isinstance(content, str) else content
    if Path(path).exists() and not Path(path).is_file() and not Path(path).is_dir():
        # A pipe or a device cannot be replaced.
        Path(path).write_bytes(data)
        return
    target = Path(path).resolve()
    draft = target.with_name(f".pylife-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        if draft.exists():
            draft.unlink()
