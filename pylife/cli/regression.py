"""The subcommand `regress`."""

import warnings
from argparse import Namespace
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from pylife.api.regression import Regression
from pylife.cli.models import chosen_models
from pylife.cli.options import named_numbers, number
from pylife.cli.results import data_line, panels, reported
from pylife.data.columns import as_frame, at_row
from pylife.data.labels import WrittenCell
from pylife.data.sample import LOG_TIME
from pylife.estimation.fitting import solve
from pylife.estimation.request import check_accelerable
from pylife.files.contents import cells
from pylife.files.frames import TableFile
from pylife.formulas.covariates.design import Design
from pylife.formulas.covariates.terms import Terms, parse_terms, response_of
from pylife.inference.confidence import Confidence
from pylife.inference.predictions import predictions
from pylife.reports.contents import add_predictions, add_tests
from pylife.reports.report import Picture, Report


def regress(options: Namespace) -> tuple[Report, int]:
    if not (options.model or options.cdf or options.sf or options.pdf):
        options.model = "weibull"
    family, confidence = chosen_models(options)[0], Confidence(options.level, options.side)
    check_accelerable(family)
    wanted = _predictions(options)
    named = {
        part: getattr(options, part) for part in ("event", "censored", "count", "entry", "upper")
    }
    parts = {"times": response_of(options.formula)} | {k: v for k, v in named.items() if v}
    table = TableFile(options.file, parts, options.sheet, options.decimal, options.encoding)
    terms = parse_terms(options.formula, table.others(parts.values()))
    reading = table.lifetimes(parts, terms.reads)
    design = Design(terms, _covariates(table, terms), family.parameters)
    rows = _new_rows(options, design, terms) if options.predict else None
    start, fixed = named_numbers(options.start), named_numbers(options.fixed)
    designs = {LOG_TIME: design}
    fit = Regression(solve(reading.sample, family, start=start, fixed=fixed, designs=designs))

    report, status, resampled = reported(fit, options, confidence)
    report.blocks.insert(0, data_line(options.file, reading))
    if fit.status == "failed":
        return report, status
    if options.tests:
        add_tests(report, fit.tests())
    # As for `pylife fit`, the limits are the bootstrap's unless others are asked for.
    limits = resampled.theta if resampled and not options.bands else options.bands or "wald"
    for function, at in wanted.items():
        found = predictions(fit.estimate, rows, function, at, limits, confidence)
        add_predictions(report, function, found, confidence)
    report.blocks.append(Picture("The residuals.", lambda: _residual_figure(fit)))
    return report, status


def _covariates(table: TableFile, terms: Terms) -> pd.DataFrame:
    """The columns that the terms read, with each cell as it is written and as a number if it is one."""
    frame = table.texts(terms.reads)
    for name in terms.reads:
        texts = frame[name]
        codes, distinct = pd.factorize(texts)
        for j, text in enumerate(distinct):
            if text.startswith("="):
                fault = at_row(frame, int((codes == j).argmax()), name, cells.why_unreadable(text))
                raise ValueError(f"{table.name}: {fault}")
        factors = [each for each in terms.factors.values() if name in each.reads]
        is_number = np.array([cells.is_number(text) for text in distinct], bool)[codes]
        numbers = np.full(len(texts), np.nan)
        if 2 * is_number.sum() >= len(texts) and any(name not in each.labelled for each in factors):
            numbers = table.numbers(texts)
        else:
            # A label such as 1.100 needs no decimal mark, so a doubt about the mark is no fault.
            with suppress(ValueError), warnings.catch_warnings(action="ignore"):
                numbers = table.numbers(texts)
        written = np.array([WrittenCell(text) for text in distinct], object)
        for cell, value in zip(
            written, numbers[np.unique(codes, return_index=True)[1]], strict=True
        ):
            cell.number = value
        frame[name] = pd.Series(written[codes], frame.index, object)
    return frame


def _predictions(options: Namespace) -> dict[str, list[float] | None]:
    """Each function that is asked for, and where."""
    listed = {"quantile": options.quantiles, "survival": options.survival, "hazard": options.hazard}
    wanted: dict[str, list[float] | None] = {
        function: [number(word) for word in words] for function, words in listed.items() if words
    }
    if not options.predict:
        if wanted or options.mean or options.bands:
            raise ValueError("Predictions need --predict, with a file of the rows to predict.")
        return {}
    return {"median": None, **({"mean": None} if options.mean else {}), **wanted}


def _new_rows(options: Namespace, design: Design, terms: Terms) -> pd.DataFrame:
    """Checked before the fit, whose work a fault in them would lose."""
    known = {name: name for name in terms.reads}
    rows = _covariates(
        TableFile(options.predict, known, None, options.decimal, options.encoding), terms
    )
    try:
        design.rows(as_frame(rows))
    except ValueError as error:
        raise ValueError(f"{options.predict}: {error}") from None
    return rows


def _residual_figure(fit: Regression) -> Any:
    figure, (ax,) = panels().grid_figure(1, 1, 4.2)
    from pylife.plots.regression import residuals

    residuals(fit, ax)
    return figure
