"""A paper described in a TOML file. The file is data: nothing in it is executed."""

import re
import tomllib
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pylife
from pylife.assessment.notation import Notation
from pylife.errors import FitWarning, unknown_name
from pylife.estimation.request import check_estimable
from pylife.files.contents.text import decode
from reproductions.engine.paper.contents.application import Application
from reproductions.engine.paper.contents.declaration import Paper
from reproductions.engine.paper.description.models import (
    TEXTS,
    forms_of,
    model_of,
    notation_of,
    spelling,
    with_marked_constants,
)
from reproductions.engine.paper.files.formats import small_file, text_in
from reproductions.engine.paper.layouts.reading import at, read_tables
from reproductions.engine.paper.vocabulary import estimators
from reproductions.engine.paper.vocabulary.headers import STATISTICS, is_symbol, meanings, tested_by
from reproductions.engine.paper.vocabulary.labels import Models, matching
from reproductions.engine.paper.vocabulary.printed import Printed, PrintedTable

VERSION = 1
# Each cell is judged at hundreds of points, which sets a limit far above any paper's data.
MAX_VALUES = 20_000
MAX_MODELS = 100

_KINDS = {
    str: "text in quotation marks",
    int: "a whole number",
    float: "a number",
    list: "a list",
    dict: "a table",
}
_PAPER = {"format": int, "title": str, "credit": str, "tables": list}
_READING = {
    **dict.fromkeys(("column", "event", "censored", "count", "entry", "upper"), (str, int)),
    **dict.fromkeys(("sheet", "decimal", "encoding"), str),
}
_TABLE = {
    **{"name": str, "data": str, "printed": (str, list), "proposed": str, "estimator": str},
    **{"criteria": list, "columns": dict, "rows": list},
    **_READING,
}
_ROW = {
    **dict.fromkeys(("label", "model", "baseline", "estimator", *TEXTS), str),
    **{"symbols": dict, "fixed": dict, "ranges": dict, "support": list},
}


def _require(name: str, value: Any, kind: Any) -> None:
    if isinstance(value, bool) or not isinstance(value, (int, float) if kind is float else kind):
        raise ValueError(
            f"{name} must be {_KINDS[kind[0] if isinstance(kind, tuple) else kind]}, not {value!r}."
        )


def _check(section: Any, keys: Mapping[str, Any], required: tuple[str, ...]) -> None:
    _require("it", section, dict)
    for key, value in section.items():
        if key not in keys:
            raise unknown_name("key", key, keys)
        _require(key, value, keys[key])
    if missing := [key for key in required if not section.get(key)]:
        raise ValueError(f"{missing[0]} is missing.")
    if section.get("estimator"):
        estimators.declared(section["estimator"])


def read_description(path: Path) -> Paper:
    with at(str(path)):
        try:
            document = tomllib.loads(decode(small_file(path)))
        except RecursionError:
            raise ValueError("it is nested too deeply.") from None
        if document.get("format", VERSION) != VERSION:
            raise ValueError(
                f"it has format {document['format']!r}; this pylife reads format {VERSION}."
            )
        _check(document, _PAPER, ("tables",))
        applications: list[Application] = []
        for number, section in enumerate(document["tables"], 1):
            with at(f"[[tables]] {number}"):
                applications.append(_application(section, str(number), path.parent))
                if (name := applications[-1].name) in [each.name for each in applications[:-1]]:
                    raise ValueError(f"another table is also named {name!r}.")
    return Paper(
        path.stem,
        document.get("title", path.stem),
        document.get("credit", ""),
        applications,
        recorded=False,
    )


def _application(section: Any, number: str, folder: Path) -> Application:
    _check(section, _TABLE, ("data", "printed", "rows"))
    if len(section["rows"]) > MAX_MODELS:
        raise ValueError(
            f"a table may have {MAX_MODELS} rows, and it has {len(section['rows']):,}."
        )
    entries, families, models = {}, {}, dict[str, Collection[str]]()
    for position, entry in enumerate(section["rows"], 1):
        named = f" ({entry['label']})" if isinstance(entry, dict) and "label" in entry else ""
        with at(place := f"[[tables.rows]] {position}{named}"):
            _check_row(entry)
            entries[place], models[entry["label"]] = entry, ()
            if any(entry.get(key) for key in ("model", *TEXTS)):
                families[place] = model_of(entry)
                models[entry["label"]] = forms_of(families[place][0], entry)
    if not families:
        raise ValueError("no row has a model or a cdf, so there is nothing to check.")
    table, declared = _table(section, section.get("name") or number, folder, models)
    rows, misprints, seen = {}, {}, dict[str, Mapping[str, Any]]()
    passed_over = list[str]()
    for place, entry in entries.items():
        with at(place):
            if (label := _found("row of the printed table", entry["label"], table.rows)) in seen:
                raise ValueError("another row has the same label.")
            seen[label] = entry
            # A row of dashes, such as a failed fit's, has nothing to check.
            if place in families and (cells := table.rows[label]):
                family, misprints[label] = families[place]
                entry, constants = with_marked_constants(family, entry, cells)
                for column in constants:
                    del cells[column]
                rows[label] = notation_of(family, entry, cells, declared)
                _drop_constants(table, label, rows[label], declared)
                passed_over += _drop_companions(cells, rows[label].symbols, declared)
    if not rows:
        raise ValueError("no row that has a model prints a number, so there is nothing to check.")
    with at("data"):
        sample = _data(
            section, folder, any(each.family.structure.is_signed for each in rows.values())
        )
        for notation in rows.values():
            check_estimable(sample, notation.space)
    for criterion in section.get("criteria", []):
        _require("each of criteria", criterion, str)
    proposed, methods = section.get("proposed"), _estimators(section, folder, seen, table.rows)
    return Application(
        Path(section["data"]).name,
        sample,
        [table],
        rows,
        _found("row of the printed table", proposed, table.rows) if proposed else None,
        [_found("criterion", each, _columns(table)) for each in section.get("criteria", [])],
        declared,
        {label: text for label, text in misprints.items() if text},
        estimators={label: methods[label] for label in rows},
        passed_over=list(dict.fromkeys(passed_over)),
    )


def _estimators(
    section: Mapping[str, Any],
    folder: Path,
    entries: Mapping[str, Mapping[str, Any]],
    labels: Collection[str],
) -> dict[str, list[estimators.Estimator]]:
    """What names each row's estimator: its own key, the table's, its label, or else the caption."""

    def law(label: str) -> str:
        keys = ("model", "baseline", "fixed", *TEXTS)
        return "".join(str([entries[label].get(key) for key in keys]).split())

    text = "|".join(text_in(path) for path in _files(section, folder))
    in_caption, found = estimators.in_caption(text, labels), {}
    for label, entry in entries.items():
        siblings = [other for other in entries if other != label and law(other) == law(label)]
        key = entry.get("estimator") or section.get("estimator")
        named = estimators.declared(key) if key else estimators.in_label(label, siblings)
        found[label] = [named] if named else in_caption
    return found


def _files(section: Mapping[str, Any], folder: Path) -> list[Path]:
    files = [section["printed"]] if isinstance(section["printed"], str) else section["printed"]
    for file in files:
        _require("each of printed", file, str)
    return [folder / file for file in dict.fromkeys(files)]


def _check_row(entry: Any) -> None:
    _check(entry, _ROW, ("label",))
    for key, kind in (("fixed", float), ("symbols", str), ("ranges", list)):
        for name, value in entry.get(key, {}).items():
            _require(f"{key}.{name}", value, kind)


def _found(kind: str, name: str, printed: Collection[str]) -> str:
    if (found := matching(name, printed)) is None:
        raise unknown_name(kind, name, printed)
    return found


def _columns(table: PrintedTable) -> list[str]:
    return list(dict.fromkeys(column for row in table.rows.values() for column in row))


def _table(
    section: Mapping[str, Any], name: str, folder: Path, models: Models
) -> tuple[PrintedTable, dict[str, str]]:
    """The printed table, and the statistic declared for any of its columns."""
    files, roles = _files(section, folder), section.get("columns", {})
    with at("columns"):
        for role in roles.values():
            if role not in (*STATISTICS, "skip"):
                raise unknown_name("statistic", role, (*STATISTICS, "skip"))
    skipped = [header for header, role in roles.items() if role == "skip"]
    table = read_tables(files, name, models, skipped)
    with at("columns"):
        return table, {
            _found("column of the printed table", header, _columns(table)): role
            for header, role in roles.items()
            if role != "skip"
        }


def _drop_constants(
    table: PrintedTable, label: str, notation: Notation, declared: Collection[str]
) -> None:
    """A sub-model may print the value that defines it, such as a shape of 1, which is no estimate."""
    cells = table.rows[label]
    fixed = {spelling(name): value for name, value in notation.fixed.items()}
    for column, cell in list(cells.items()):
        if column in (*notation.symbols, *declared) or f"se({column})" in cells or not cell.legible:
            continue
        if (value := fixed.get(spelling(column))) is not None:
            if not cell.is_rounding_of((value, value)):
                raise ValueError(f"{column} is fixed at {value:g}, but printed as {cell.text}.")
            del cells[column]
        elif cell.value in (0, 1, 2) and not (column.startswith("se(") or meanings(column)):
            others = [row[column] for row in table.rows.values() if column in row]
            if any(each.legible and each.value % 1 for each in others):
                warnings.warn(
                    f"{label} has no parameter {column}, so its {cell.text} is taken as the value "
                    "that defines the model, and is not checked.",
                    FitWarning,
                    stacklevel=2,
                )
                del cells[column]


def _drop_companions(
    cells: dict[str, Printed], symbols: Collection[str], declared: Mapping[str, str]
) -> list[str]:
    """Remove the p-values and ranks of statistics other than KS, and return those statistics' headers."""
    owners = []
    for column in [each for each in cells if each not in (*symbols, *declared)]:
        is_bracketed = column.startswith("se(")
        owner = column[3:-1] if is_bracketed else tested_by(column)
        if not owner or owner in symbols:
            continue
        # A lone letter with a number in brackets is more likely an estimate that was not described.
        usual = () if is_bracketed and is_symbol(owner) else meanings(owner)
        if declared.get(owner, next(iter(usual), None)) not in (None, "ks"):
            del cells[column]
            owners.append(owner)
    return owners


@contextmanager
def _options_as_keys() -> Iterator[None]:
    """The reader's advice names the options of the `pylife` command, which here are a table's keys."""

    def reworded(message: object) -> str:
        return re.sub(rf"--({'|'.join(_READING)})\b", r"the key `\1`", str(message))

    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    except ValueError as error:
        raise ValueError(reworded(error)) from None
    for each in caught:
        warnings.warn(reworded(each.message), each.category, stacklevel=2)


def _data(section: Mapping[str, Any], folder: Path, signed: bool) -> pylife.Sample:
    path, options = (
        folder / section["data"],
        {key: section[key] for key in _READING if key in section},
    )
    if section["data"] in pylife.datasets.names() and not path.exists():
        if stray := options.keys() - {"column"}:
            raise ValueError(f"{min(stray)} goes with a file, not with a built-in data set.")
        return pylife.Sample(pylife.datasets.load(section["data"]))
    with _options_as_keys():
        sample = pylife.read_data(path, **options, signed=signed)
    if sample.n > MAX_VALUES:
        raise ValueError(
            f"an audit takes at most {MAX_VALUES:,} values, and there are {sample.n:,}."
        )
    return sample
