"""Ranking models, and testing one within another."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from pylife.assessment.statistics import CRITERIA, DISTANCES
from pylife.data.sample import Sample, as_sample
from pylife.errors import FitWarning, check_count, unknown_name
from pylife.estimation.fitting import fit_quietly
from pylife.estimation.methods import method_named
from pylife.estimation.request import check_estimable
from pylife.estimation.space import Space
from pylife.families.model import Model, model
from pylife.progress import progress_bar
from pylife.results.fit import Fit

# The textbook laws, then generated ones that add bathtub and unimodal hazards. All have a scale,
# so the ranking does not depend on the data's unit.
DEFAULT_MODELS = (
    "exponential",
    "weibull",
    "gamma",
    "lognormal",
    "loglogistic",
    "birnbaum-saunders",
    "gompertz",
    "lomax",
    "ghn",
    "exp-weibull",
    "oll-weibull",
    "noll-ghn",
)


def compare(
    data: Any,
    models: Sequence[str | Model] | None = None,
    method: str = "mle",
    *,
    by: str = "aic",
    event: Any = None,
    count: Any = None,
    entry: Any = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Fit several models, and rank them in a table with a row for each, best first.

    A model that cannot be fitted stays in the table, last, with the reason in its ``note``. If the
    first row is an edge fit, or a model failed, `FitWarning` says so.

    Args:
        data: With `event`, `count` and `entry`, as for `fit`.
        models: By default twelve common ones.
        method: The estimator.
        by: ``aic``, ``aicc``, ``bic``, ``hqic``, ``loglik``, or for complete data a distance.
        progress: Whether to show a progress bar; by default on a terminal or in a notebook.
    """
    table, _ = ranked_fits(as_sample(data, event, count, entry), models, method, by, progress)
    for caution in cautions(table):
        warnings.warn(caution, FitWarning, stacklevel=2)
    return table


def ranked_fits(
    sample: Sample,
    models: Sequence[str | Model] | None,
    method: str,
    by: str,
    progress: bool | None,
) -> tuple[pd.DataFrame, list[Fit]]:
    """The table of `compare`, and the fits that succeeded, in its order."""
    chosen = (
        [models]
        if isinstance(models, str | Model)
        else DEFAULT_MODELS
        if models is None
        else models
    )
    families = [model(each) for each in chosen]
    if not families:
        raise ValueError("There are no models to compare.")
    if by not in (allowed := ("loglik", *CRITERIA, *DISTANCES)):
        raise unknown_name("ranking criterion", by, allowed)
    if by in DISTANCES:
        sample.values(f"The statistic {by}")
    if method_named(method).name != "mle":
        sample.values(f"The {method} estimator")
    # Faults of the data as a whole are the caller's to mend, not each model's to report.
    check_estimable(sample, Space(model("exponential")._structure))

    rows: list[dict[str, Any]] = []
    fits = {}
    with progress_bar(len(families), "Fitting", progress) as bar, warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)
        for index, family in enumerate(families):
            try:
                fit = fit_quietly(sample, family, method)
                statistics = fit.goodness.to_dict()
            except (ValueError, ArithmeticError) as error:
                rows.append({"model": family.name, "status": "failed", "note": str(error)})
            else:
                fits[index] = fit
                undefined = " W* and A* are undefined." * bool(
                    np.isnan(statistics.get("w_star", 0))
                )
                note = (fit.message + undefined).strip()
                rows.append(
                    {
                        "model": family.name,
                        "status": fit.status,
                        "n_params": fit.n_params,
                        **statistics,
                        "note": note,
                    }
                )
            bar.update()
    columns = ["model", "status", "n_params", "loglik", *CRITERIA]
    columns += [*DISTANCES, "ks_pvalue"] if sample.complete else []
    table = pd.DataFrame(rows, columns=[*columns, "note"]).astype({"n_params": "Int64"})
    table = table.sort_values(by, ascending=by != "loglik", kind="stable")
    return table.reset_index(drop=True), [fits[i] for i in table.index if i in fits]


def cautions(table: pd.DataFrame) -> list[str]:
    """What a reader must know before taking the first row as the winner."""
    found = [
        f"{row.model} failed: {row.note}" for row in table[table.status == "failed"].itertuples()
    ]
    if table.status[0] == "boundary":
        regular = table.model[table.status.isin(["converged", "unidentified"])]
        other = f" The best regular fit is {regular.iloc[0]}." if len(regular) else ""
        found.insert(
            0, f"{table.model[0]} ranks first, but it is an edge fit (status boundary).{other}"
        )
    return found


class LikelihoodRatio(NamedTuple):
    statistic: float
    df: int
    pvalue: float


def lr_test(null: Fit, full: Fit, df: int | None = None) -> LikelihoodRatio:
    """Test the smaller model `null` against `full`, which the caller knows to contain it.

    `df` defaults to the difference in identifiable parameters.
    """
    for fit in (null, full):
        if fit.method != "mle" or fit.status == "failed":
            raise ValueError(
                f"A likelihood-ratio test needs mle fits that did not fail; {fit.model.name} "
                f"is a {fit.status} {fit.method} fit."
            )
    if not np.array_equal(_sorted_rows(null.data), _sorted_rows(full.data)):
        raise ValueError("The two fits are not of the same data.")
    if df is None and full.n_params <= null.n_params:
        raise ValueError(
            f"The null model comes first and must be smaller: {null.model.name} has "
            f"{null.n_params} parameters and {full.model.name} has {full.n_params}."
        )
    df = full.n_params - null.n_params if df is None else df
    check_count("df", df, 1)
    statistic = 2 * (full.loglik - null.loglik)
    if statistic < -1e-6:
        raise ValueError(
            f"{null.model.name} fits better than {full.model.name}, so either it is not a "
            "sub-model, or it lies at an edge of the larger model (see optima)."
        )
    if "boundary" in (null.status, full.status):
        warnings.warn(
            "A fit is at the edge of its parameter space, where the chi-squared p-value is only "
            "a guide.",
            FitWarning,
            stacklevel=2,
        )
    statistic = max(statistic, 0.0)
    return LikelihoodRatio(statistic, df, float(chdtrc(df, statistic)))


def _sorted_rows(sample: Sample) -> np.ndarray:
    entry = np.zeros(len(sample.lower)) if sample.entry is None else sample.entry
    rows = np.array([sample.lower, sample.upper, sample.weights, entry])
    return rows[:, np.lexsort(rows)]
