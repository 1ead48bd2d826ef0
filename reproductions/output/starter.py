"""The commented starter file for auditing a paper."""

import json
from importlib.resources import files
from pathlib import Path

from pylife.files.atomic import write_whole

_TEMPLATES = files("reproductions.output") / "templates"


def write_starter(path: Path) -> list[Path]:
    """Write the description and its example table, and never over an existing file."""
    table = path.with_name(f"{path.stem}_table.csv")
    for each in (path, table):
        if each.exists():
            raise ValueError(f"{each} already exists, and is left as it is. Choose another name.")
    text = (_TEMPLATES / "starter.toml").read_text(encoding="utf-8")
    write_whole(table, (_TEMPLATES / "starter.csv").read_text(encoding="utf-8"))
    write_whole(path, text.replace('"starter.csv"', json.dumps(table.name, ensure_ascii=False)))
    return [path, table]
