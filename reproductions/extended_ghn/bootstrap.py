"""Table 1's bias rows, from 500 non-parametric bootstrap samples."""

from typing import Any

import numpy as np
import pandas as pd

from reproductions.engine.evidence.case import Case
from reproductions.engine.evidence.row import RowCheck
from reproductions.engine.explanations.unit import Outcome, explanation
from reproductions.engine.kinds import further
from reproductions.engine.paper.contents.records import RecordedTable
from reproductions.engine.paper.vocabulary.printed import Printed
from reproductions.extended_ghn import restarts
from reproductions.extended_ghn.tables import APPLICATION, BIASES, HERE, RESAMPLES


def biases(label: str) -> pd.DataFrame:
    return further.biases(RowCheck(APPLICATION, label), BIASES.rows[label], RESAMPLES)


RECORD = RecordedTable(HERE / "study_bootstrap.csv", lambda _: pd.concat(map(biases, BIASES.rows)))


def runaways() -> dict[str, Any]:
    return RECORD.table().groupby("row", sort=False).runaway.first().to_dict()


def agrees(printed: Printed, run: Any) -> bool:
    margin = further.BOOTSTRAP_ERRORS * run.bias_se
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
        and further.BOOTSTRAP_ERRORS * run.bias_se < APPLICATION.printed(label)[run.column].value
    }
    telling = [*APPLICATION.rows[label].symbols, "AIC"]
    return given if len(given.keys() & telling) > len(telling) / 2 else {}


@explanation("stalled-bootstrap", "The bootstrap's refits seem to have stalled", "table")
def stalled_bootstrap(case: Case) -> Outcome | None:
    """Every resample was refitted from the same values, by an optimiser that had already stalled on the
    data themselves. R's optim, restarted from the printed estimates, gives most of the row's biases
    within their Monte Carlo error, though not all. If that is their cause, they measure the optimiser and
    not the estimator. Our evidence is limited: the run has one seed and wide margins, and leaves out the
    resamples on which R stopped with an error."""
    check = case.evidence.check
    if case.follows or check.at_optimum:
        return None
    if not (run := stalled(check.label, BIASES.rows[check.label]).get(case.column)):
        return None
    note = (
        f"from the printed estimates, R's {run.optimiser} completed {run.ran} of {RESAMPLES} refits, "
        f"which give {run.bias:.3g} ± {further.BOOTSTRAP_ERRORS * run.bias_se:.2g}"
    )
    return Outcome("superseded", note, "numeric", right=np.nan if case.evidence.runaway else None)
