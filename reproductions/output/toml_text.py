"""Values as TOML, in which a user's text stays text."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from pylife.reports.escaping import plain


def quoted(text: str) -> str:
    return json.dumps(plain(text), ensure_ascii=False)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return (
            f"{{ {', '.join(f'{quoted(key)} = {_value(each)}' for key, each in value.items())} }}"
        )
    if isinstance(value, list):
        return "[\n" + "".join(f"    {_value(each)},\n" for each in value) + "]"
    return quoted(value) if isinstance(value, str) else json.dumps(value)


def toml_lines(keys: Mapping[str, Any]) -> Iterator[str]:
    return (f"{key} = {_value(value)}" for key, value in keys.items())
