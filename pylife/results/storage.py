"""Fits as versioned JSON."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

import pylife
from pylife.data.sample import Sample
from pylife.estimation.methods import method_named
from pylife.estimation.space import Box
from pylife.families.model import Model
from pylife.families.model import model as model_named
from pylife.files.atomic import write_whole
from pylife.files.strict_json import from_json_number, to_json
from pylife.results.fit import Fit, Optimum

FORMAT, VERSION = "pylife-fit", 1


def fit_summary(fit: Fit) -> dict[str, Any]:
    """What a reader of a fit wants, without the data."""
    return {
        "model": fit.model.name,
        "method": fit.method,
        "n": fit.data.n,
        "status": fit.status,
        "message": fit.message,
        "params": fit.params,
        "se": fit.se,
        "loglik": fit.loglik,
        "objective": fit.objective,
        "n_params": fit.n_params,
        "fixed": fit.fixed,
        "runaway": fit.runaway,
        "flat": fit.flat,
        "optima": [each._asdict() for each in fit._optima],
    }


def save_fit(fit: Fit, path: str | PathLike[str]) -> None:
    sample = fit.data
    document = {
        "format": FORMAT,
        "version": VERSION,
        "pylife": pylife.__version__,
        **fit_summary(fit),
        "search": {
            "estimated": fit._estimated,
            "entangled": fit._entangled,
            "covariance": fit._covariance,
            "low": fit._box.low,
            "high": fit._box.high,
        },
        "data": {
            "lower": sample.lower,
            "upper": None if sample.upper is sample.lower else sample.upper,
            "count": sample.count,
            "entry": sample.entry,
        },
    }
    write_whole(path, to_json(document))


def load_fit(path: str | PathLike[str], model: Model | None = None) -> Fit:
    """The fit that `Fit.save` wrote. Nothing in the file is executed.

    A file cannot hold your own baseline's functions: pass the same `model` again to load its fit.
    """
    try:
        document = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not a saved pylife fit: it is not JSON ({error}).") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{path} is not a saved pylife fit; Fit.save and --save write those.")
    if document.get("version") != VERSION:
        raise ValueError(
            f"{path} has fit format {document.get('version')}; this pylife reads {VERSION}. Upgrade pylife."
        )
    try:
        return _restored(document, _model(document["model"], model))
    except KeyError as error:
        raise ValueError(f"{path} is damaged: it lacks {error}.") from None
    except (TypeError, AttributeError, ValueError) as error:
        raise ValueError(f"{path} cannot be loaded: {error}") from None


def _model(name: str, given: Model | None) -> Model:
    if given is not None:
        if given.name != name:
            raise ValueError(f"it is a fit of {name}, not of {given.name}.")
        return given
    try:
        return model_named(name)
    except ValueError:
        raise ValueError(f"{name} is not a built-in model. Pass yours as model=.") from None


def _restored(document: dict[str, Any], family: Model) -> Fit:
    data, search = document["data"], document["search"]
    size = len(search["estimated"])
    family._structure.check_names([*search["estimated"], *search["entangled"]])
    if document["status"] not in ("converged", "boundary", "unidentified", "failed"):
        raise ValueError(f"{document['status']!r} is not a status.")
    return Fit(
        model=family,
        method=method_named(document["method"]).name,
        data=Sample(data["lower"], upper=data["upper"], count=data["count"], entry=data["entry"]),
        params=family(**document["params"]).params,
        loglik=from_json_number(document["loglik"]),
        objective=from_json_number(document["objective"]),
        status=document["status"],
        message=document["message"],
        fixed=dict(document["fixed"]),
        runaway=tuple(document["runaway"]),
        flat=tuple(document["flat"]),
        n_params=int(document["n_params"]),
        _optima=tuple(
            Optimum(
                each["params"],
                from_json_number(each["loglik"]),
                from_json_number(each["objective"]),
                each["where"],
            )
            for each in document["optima"]
        ),
        _estimated=tuple(search["estimated"]),
        _entangled=tuple(search["entangled"]),
        _covariance=np.array(search["covariance"], dtype=float).reshape(size, size),
        _box=Box(*(np.array(search[end], dtype=float).reshape(size) for end in ("low", "high"))),
    )
