"""A small correct table, made with SciPy, and ways to spoil it or to misread it."""

import numpy as np
from scipy import stats

import pylife
from pylife.assessment.notation import Notation
from reproductions.engine.audit import audit
from reproductions.engine.paper.contents.application import Application
from reproductions.engine.paper.contents.declaration import Paper
from reproductions.engine.paper.vocabulary.printed import Printed, PrintedTable

DATA = pylife.datasets.load("ball_bearings")
LAWS = {"weibull": stats.weibull_min, "gamma": stats.gamma, "loglogistic": stats.fisk}
FORMS = {"k": "shape", "s": "scale"}


def row(model, shape=None, scale=None, n=None, count=2):
    """At SciPy's estimates, unless others are given."""
    if shape is None:
        shape, _, scale = LAWS[model].fit(DATA, floc=0)
    law = LAWS[model](shape, scale=scale)
    nll = -law.logpdf(DATA).sum()
    values = {
        "k": shape,
        "s": scale,
        "-logL": nll,
        "AIC": 2 * nll + 2 * count,
        "BIC": 2 * nll + count * np.log(n or len(DATA)),
        "W2": stats.cramervonmises(DATA, law.cdf).statistic,
        "KS": stats.kstest(DATA, law.cdf).statistic,
    }
    return {column: f"{value:.4f}" for column, value in values.items()}


def audited(changes=None, data=DATA, forms=None, columns=None, proposed="gamma", **options):
    """`changes` are cells, and `forms` mappings, by row."""
    rows = {model: row(model) | (changes or {}).get(model, {}) for model in LAWS}
    table = PrintedTable(
        "1", {label: {k: Printed(v) for k, v in cells.items()} for label, cells in rows.items()}
    )
    notations = {model: Notation(model, FORMS | (forms or {}).get(model, {}), {}) for model in LAWS}
    columns = {"-logL": "nll", "W2": "w2"} | (columns or {})
    application = Application(
        "bearings", data, [table], notations, proposed, columns=columns, **options
    )
    return audit(Paper("small", "", "", [application], recorded=False), None)


def cell(result, label, column):
    return next(each for each in result.cells if (each.row, each.column) == (label, column))
