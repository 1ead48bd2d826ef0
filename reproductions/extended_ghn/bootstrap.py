"""Table 1's bias rows, from 500 non-parametric bootstrap samples."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import pylife
from reproductions.engine.evidence.context import Rows
from reproductions.engine.paper.contents.declaration import Finding
from reproductions.engine.paper.contents.records import SEED, RecordedTable
from reproductions.engine.paper.contents.verdicts import Cell
from reproductions.engine.paper.vocabulary.printed import Printed
from reproductions.extended_ghn import restarts
from reproductions.extended_ghn.tables import APPLICATION, BIASES, HERE, RESAMPLES

# A printed bias agrees if it is within this many standard errors of ours. Theirs is as uncertain
# as ours, so the error of the difference is √2 times our own.
ERRORS = 3 * np.sqrt(2)


def biases(label: str) -> pd.DataFrame:
    notation = APPLICATION.rows[label]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pylife.FitWarning)
        fit = pylife.fit(APPLICATION.data, notation.model)
        resampled = fit.bootstrap(RESAMPLES, "nonparametric", SEED)
    names = {
        column: APPLICATION.headers.get(column) or notation.base(column)
        for column in BIASES.rows[label]
    }
    errors = (
        resampled.replicates.query("outcome != 'failed'")[list(names.values())]
        - pd.Series(fit.params | fit.goodness.to_dict())
    )[list(names.values())]
    summary = {"bias": errors.mean(), "bias_se": errors.sem(), "median_bias": errors.median()}
    return pd.DataFrame(
        {"row": label, "column": list(names), **summary, **resampled.counts}
    ).reset_index(drop=True)


RECORD = RecordedTable(HERE / "study_bootstrap.csv", lambda _: pd.concat(map(biases, BIASES.rows)))


def runaways() -> dict[str, Any]:
    return RECORD.table().groupby("row", sort=False).runaway.first().to_dict()


STALLED = Finding(
    "stalled-bootstrap",
    "The bootstrap's refits seem to have stalled",
    "Every resample was refitted from the same values, by an optimiser that had already stalled on "
    "the data themselves. R's optim, restarted from the printed estimates, gives most of the row's "
    "biases within their Monte Carlo error, though not all. If that is their cause, they measure the "
    "optimiser and not the estimator. Our evidence is limited: the run has one seed and wide margins, "
    "and leaves out the resamples on which R stopped with an error.",
    scope="table",
)
RUNAWAY = Finding(
    "runaway-bootstrap",
    "The four-parameter estimates have no mean bias",
    "Many resamples have no finite estimate, so a mean over them measures only where the optimiser "
    "stops. We could not make R stop where the authors' did. These are the runaway refits in each row.",
    lambda _: runaways(),
)


def agrees(printed: Printed, run: Any) -> bool:
    margin = ERRORS * run.bias_se
    return printed.meets((run.bias - margin, run.bias + margin))


def stalled(label: str, printed: dict[str, Printed]) -> dict[str, Any]:
    """R's run for each cell that it gives, provided that it gives most of the estimates and the AIC.

    Any procedure gives the biases of W and A, so those do not count. Nor does a run whose error is
    larger than the estimate itself.
    """
    runs = restarts.RECORD.table().query("row == @label").itertuples()
    given = {
        run.column: run
        for run in runs
        if agrees(printed[run.column], run)
        and ERRORS * run.bias_se < APPLICATION.printed(label)[run.column].value
    }
    telling = [*APPLICATION.rows[label].symbols, "AIC"]
    return given if len(given.keys() & telling) > len(telling) / 2 else {}


def _restarted(run: Any) -> str:
    return (
        f"from the printed estimates, R's {run.optimiser} completed {run.ran} of {RESAMPLES} refits, "
        f"which give {run.bias:.3g} ± {ERRORS * run.bias_se:.2g}"
    )


def cells(rows: Rows) -> list[Cell]:
    return [cell for label in BIASES.rows for cell in _judged(label, rows)]


def _judged(label: str, rows: Rows) -> Iterator[Cell]:
    at_optimum, printed = rows[APPLICATION.name, label].check.at_optimum, BIASES.rows[label]
    in_r = {} if at_optimum else stalled(label, printed)
    for ours in RECORD.table().query("row == @label").itertuples():
        has_mean = not ours.runaway or ours.column in APPLICATION.headers
        verdict, finding = "unexplained", ""
        note = f"ours is {ours.bias:.3g} ± {ERRORS * ours.bias_se:.2g}"
        if has_mean and agrees(printed[ours.column], ours):
            verdict = "consistent"
        elif run := in_r.get(ours.column):
            verdict, finding = "superseded", STALLED.key
            note = _restarted(run)
        else:
            if not has_mean:
                finding, note = RUNAWAY.key, f"{ours.runaway} of our {RESAMPLES} refits run away"
            runs = restarts.RECORD.table().query("row == @label and column == @ours.column")
            note += f"; {_restarted(next(runs.itertuples()))}"
        yield Cell(
            BIASES.name,
            label,
            ours.column,
            printed[ours.column].text,
            verdict,
            finding,
            refit=ours.bias,
            note=note,
            severity="numeric" * (verdict == "superseded"),
            right=ours.bias if has_mean else np.nan,
            margin=ERRORS * ours.bias_se,
            quantity=f"the bootstrap bias of {label}'s {ours.column}",
        )
