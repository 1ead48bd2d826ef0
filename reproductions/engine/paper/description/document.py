"""A paper described in a TOML file. The file is data: nothing in it is executed."""

import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pylife.errors import unknown_name
from pylife.files.contents.text import decode
from reproductions.engine.paper.contents.application import Application
from reproductions.engine.paper.contents.declaration import Paper
from reproductions.engine.paper.contents.tables import Flaw, StatedFormula, Table
from reproductions.engine.paper.description import properties, simulations
from reproductions.engine.paper.description.fits import MAX_MODELS, Fits
from reproductions.engine.paper.description.formulas import check_formula, formulas_of
from reproductions.engine.paper.description.further import further_results
from reproductions.engine.paper.description.models import MODEL_KEYS, DescribedModel, model_named
from reproductions.engine.paper.description.regressions import regression
from reproductions.engine.paper.description.sections import Section, check_keys, require
from reproductions.engine.paper.files.formats import small_file
from reproductions.engine.paper.layouts.reading import at

# Format 2 only adds keys, so one reader serves both.
VERSIONS = (1, 2)
KINDS = ("fits", "simulation", "properties", "summary", "regression")
MAX_FORMULAS = 200
_KEYS = {
    "format": int,
    "title": str,
    "credit": str,
    "models": dict,
    "tables": list,
    "formulas": list,
}


def read_description(path: Path) -> Paper:
    with at(str(path)):
        try:
            document = tomllib.loads(decode(small_file(path)))
        except RecursionError:
            raise ValueError("it is nested too deeply.") from None
        if document.get("format", VERSIONS[0]) not in VERSIONS:
            raise ValueError(
                f"it has format {document['format']!r}; this pylife reads formats 1 and 2."
            )
        check_keys(
            document,
            _KEYS,
            () if document.get("formulas") or document.get("models") else ("tables",),
        )
        reader = _Reader(document, path.parent)
    title, credit = document.get("title", path.stem), document.get("credit", "")
    return Paper(
        path.stem,
        title,
        credit,
        reader.applications,
        reader.others,
        reader.formulas,
        list(reader.flaws.values()),
        [
            f"{part} is not checked, because the formula of {label} is no distribution."
            for part, label in reader.unchecked
        ],
    )


class _Reader:
    def __init__(self, document: dict[str, Any], folder: Path) -> None:
        self.applications, self.others = list[Application](), list[Table]()
        self.formulas, self.flaws = list[StatedFormula](), dict[Flaw, tuple[str, Flaw]]()
        self.models, self.unchecked = dict[str, DescribedModel](), list[tuple[str, str]]()
        for key, most in (("models", MAX_MODELS), ("formulas", MAX_FORMULAS)):
            if len(document.get(key, ())) > most:
                raise ValueError(f"it may have {most} {key}, and it has {len(document[key]):,}.")
        for name, entry in document.get("models", {}).items():
            with at(place := f"[models.{name}]"):
                check_keys(entry, MODEL_KEYS, ())
            self.models[name] = DescribedModel({**entry, "label": name}, place)
            _ = self.models[name].symbols
        for number, keys in enumerate(document.get("tables", []), 1):
            with at(f"[[tables]] {number}"):
                require("it", keys, dict)
                self._read_table(Section(keys, number, folder))
                names = [table.name for each in self.applications for table in each.tables]
                names += [each.name for each in self.others]
                if twice := [each for each in names if names.count(each) > 1]:
                    raise ValueError(f"another table is also named {twice[0]!r}.")
        for number, keys in enumerate(document.get("formulas", []), 1):
            with at(f"[[formulas]] {number}"):
                check_formula(keys)
                model = self._model(keys["model"])
                self.formulas += formulas_of(keys, model) if model.family else []
                self.unchecked += (
                    [] if model.family else [(f"Formula {keys.get('name', number)}", model.label)]
                )
        self._note_flaws("", self.models.values())

    def _model(self, name: str) -> DescribedModel:
        if not (model := model_named(name, self.models)).has_formula:
            raise ValueError(f"the model {name} has no formula.")
        return model

    def _note_flaws(self, table: str, models: Iterable[DescribedModel]) -> None:
        for flaw in filter(None, (each.flaw for each in models)):
            self.flaws.setdefault(flaw, (table, flaw))

    def _read_table(self, section: Section) -> None:
        if (kind := section.keys.get("kind", "fits")) not in KINDS:
            raise unknown_name("kind of table", str(kind), KINDS)
        if kind == "fits" and "of" in section.keys:
            self.others.append(further_results(section, self.applications))
        elif kind == "fits":
            fits = Fits(section, self.models)
            self.applications += (own := fits.applications())
            self._note_flaws(own[0].name, fits.used)
        elif kind == "summary":
            self.others.append(properties.summary(section))
        elif kind == "regression":
            table, used = regression(section, self.models)
            self.others.append(table)
            self._note_flaws(table.name, used)
        else:
            keys, read = (
                (simulations.KEYS, simulations.simulation)
                if kind == "simulation"
                else (properties.KEYS, properties.properties)
            )
            check_keys(section.keys, keys, ("printed", "model"))
            if (model := self._model(section.keys["model"])).family:
                self.others.append(read(section, model.notation))
            else:
                self.unchecked.append((f"Table {section.name}", model.label))
