"""The evidence for the findings that are this paper's own."""

from typing import Any

import pylife
from pylife.estimation.fitting import fit_quietly
from reproductions.noll_ghn.tables import ROWS

_AT_AN_EDGE = ("guinea_pigs", "otis_iq")


def _fit(data: str, model: str) -> pylife.Fit:
    return fit_quietly(pylife.Sample(pylife.datasets.load(data)), model)


def log_logistic_limit() -> dict[str, Any]:
    return {
        f"{data}: log-likelihood of {model}": _fit(data, model).loglik
        for data in _AT_AN_EDGE
        for model in ("oll-ghn", "loglogistic")
    }


def regular_winners() -> dict[str, Any]:
    found: dict[str, Any] = {}
    for data in _AT_AN_EDGE:
        fits = {label: _fit(data, row.model) for label, row in ROWS.items()}
        regular = {label: fit.loglik for label, fit in fits.items() if fit.status == "converged"}
        found[f"{data}: status of betaMOGHN"] = fits["betaMOGHN"].status
        found[f"{data}: best converged row"] = max(regular, key=regular.__getitem__)
    return found


def halfbeak_size() -> dict[str, Any]:
    return pylife.describe(pylife.datasets.load("halfbeak"))[["n", "mean", "sd"]].to_dict()
