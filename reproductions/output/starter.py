"""The commented starter file for auditing a paper."""

import json
import os
import re
from importlib.resources import files
from pathlib import Path

from pylife.files.writing.atomic import write_together
from pylife.reports.escaping import plain
from pylife.reports.model_names import model_written_as
from reproductions.engine.paper.files.formats import rows_of
from reproductions.engine.paper.layouts.layout import blocks
from reproductions.engine.paper.layouts.reading import at, read_tables
from reproductions.engine.paper.vocabulary.entries import holds_number, is_nothing
from reproductions.engine.paper.vocabulary.headers import heads_errors, heads_estimates, meanings
from reproductions.engine.paper.vocabulary.labels import spelling

_TEMPLATES = files("reproductions.output") / "templates"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".md", ".tex", ".html", ".xlsx")


def write_starter(path: Path, table: Path | None = None) -> list[Path]:
    """Write a description of `table`, or else an example with its own, and never over an existing file."""
    suffix = path.suffix.lower()
    # A table's mistyped name must not become that of an example.
    if table is None and (suffix in _TABLE_SUFFIXES or (suffix != ".toml" and path.is_file())):
        path, table = path.with_suffix(".toml"), path
    example = path.with_name(f"{path.stem}_table.csv")
    text = (_TEMPLATES / "starter.toml").read_text(encoding="utf-8")
    if table is None:
        files = {
            path: text.replace('"starter.csv"', _quoted(example.name)),
            example: (_TEMPLATES / "starter.csv").read_text(encoding="utf-8"),
        }
    else:
        files = {path: _described(table, Path(os.path.relpath(table, path.parent)).as_posix())}
    for each in files:
        if each.exists():
            raise ValueError(f"{each} already exists, and is left as it is. Choose another name.")
    write_together(files)
    return list(files)


def _quoted(text: str) -> str:
    return json.dumps(plain(text), ensure_ascii=False)


def _columns_of_words(path: Path) -> list[str]:
    """Columns such as Remarks, which must be skipped before there is a description to say so."""

    def can_be_read(cell: str) -> bool:
        return holds_number(cell) or heads_errors(cell) or heads_estimates(cell)

    found = []
    with at(path.name):
        for header, lines, _ in blocks(rows_of(path, {}), {}):
            for position, name in enumerate(header[1:], 1):
                cells = [row.cell(position) for row in lines if not is_nothing(row.cell(position))]
                if name and cells and not (heads_estimates(name) or any(map(can_be_read, cells))):
                    found.append(name)
    return list(dict.fromkeys(found))


def _described(path: Path, file: str) -> str:
    skipped = _columns_of_words(path)
    table = read_tables([path], path.stem, {}, skipped)
    columns = ", ".join(f'{_quoted(each)} = "skip"' for each in skipped)
    lines = [
        "# Name the data, give each row its cdf, and run:  pylife-reproduce --paper THIS_FILE",
        "format = 2",
        "",
        "[[tables]]",
        'data = "data.csv"  # for censored data, name its flags too:  event = "status"',
        f"printed = {_quoted(file)}",
        f"# proposed = {_quoted(next(iter(table.rows)))}",
        f"columns = {{ {columns} }}  # these hold words"
        if skipped
        else '# columns = { Rank = "skip" }  # for a header that is no symbol, and no known statistic',
    ]
    for label, cells in table.rows.items():
        symbols = [column for column in cells if not (column.startswith("se(") or meanings(column))]
        is_estimated = any(not cells[each].is_fixed for each in symbols)
        hint = f"in x and {', '.join(symbols)}" if symbols else "in x"
        lines += [
            "",
            "[[tables.rows]]",
            f"label = {_quoted(label)}",
            f'cdf = ""  # {plain(hint)}; a row left empty is not checked',
            *(_suggested_model(label, symbols) if is_estimated else []),
        ]
    return "\n".join(lines) + "\n"


def _suggested_model(label: str, symbols: list[str]) -> list[str]:
    """Only a suggestion, because a paper may give our name and symbols to another parameterisation."""
    family = model_written_as(re.sub(r"( \(\d+\))?[*†‡§¶]*$", "", label))
    if family is None or set(map(spelling, symbols)) != set(map(spelling, family.parameters)):
        return []
    return [f"# model = {_quoted(family.name)}  # in place of a cdf, if the row is pylife's model"]
