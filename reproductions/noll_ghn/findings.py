"""The evidence for the findings that are this paper's own."""

from typing import Any

import pylife
from reproductions.engine.evidence.context import Rows


def log_logistic_limit(rows: Rows) -> dict[str, Any]:
    found = {}
    for check in (rows[table, "OLLGHN"].check for table in ("2", "3")):
        subject = f"{check.application.data_name}: log-likelihood of"
        found[f"{subject} OLLGHN (edge)"] = check.fit.loglik
        found[f"{subject} the log-logistic law"] = pylife.fit(check.sample, "loglogistic").loglik
    return found


def halfbeak_size(_: Rows) -> dict[str, Any]:
    return pylife.describe(pylife.datasets.load("halfbeak"))[["n", "mean", "sd"]].to_dict()
