"""The table that a paper prints, from data or from fits already made."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pylife.api.given import checked_text, given_fits
from pylife.assessment.comparison import (
    Failure,
    candidates,
    cautions,
    check_criterion,
    ranked_fits,
)
from pylife.assessment.statistics import goodness_of
from pylife.data.sample import as_sample
from pylife.distributions.model import Model
from pylife.errors import FitWarning, unknown_name
from pylife.estimation.estimate import Estimate
from pylife.reports.journal import JournalEntry, chosen_statistics, tabulate
from pylife.reports.journal_layout import JournalTable
from pylife.reports.journal_studies import tabulator_of


def journal_table(
    data: Any,
    models: Sequence[str | Model] | None = None,
    method: str | None = None,
    *,
    by: str | None = None,
    statistics: Sequence[str] | None = None,
    labels: Mapping[str, str] | None = None,
    symbols: Mapping[str, Mapping[str, str]] | None = None,
    caption: str | None = None,
    event: Any = None,
    count: Any = None,
    entry: Any = None,
    censored: Any = None,
) -> JournalTable:
    """A row for each model: its estimates with their errors, and its statistics, the best in bold.

    An estimate has the digits that suit its error, and more where the statistics need them:
    recomputed from the printed estimates, none is off by more than one in its last place.

    Args:
        data: With `event`, `censored`, `count` and `entry`, as for `fit`. Or fits to one data set:
            a `Fit` or a `Regression`, a list of either or both, or a dictionary of them by label.
            A regression's intercept is shown in place of the scale that it stands for.
            Or the table that `simulate` or `property_table` gave, whose columns `statistics` chooses.
        models: Those to fit to data; by default twelve common ones.
        method: The estimator for data; by default ``mle``.
        by: The statistic that ranks the rows, as for `compare`. By default data are ranked by
            ``aic``, and fits keep their order.
        statistics: The columns, from those of `Goodness` and ``nll`` for −log L. By default ``nll``,
            ``aic``, ``bic`` and, for complete data, ``w_star``, ``a_star`` and ``ks``, or for counts
            ``chi2``, ``chi2_df`` and ``chi2_pvalue``.
        labels: Labels for the rows, by model name.
        symbols: By label or model name, the symbols to print, each in terms of the parameters.
            Their errors come from the delta method.
        caption: Plain text, in place of ours.

    Returns:
        A `JournalTable`. A model that cannot be fitted keeps its row, with a footnote.

    Raises:
        ValueError: As `compare` does; or for fits to different data, or a label or symbol of no
            model in the table.

    Example:
        >>> x = pylife.datasets.load("kevlar")
        >>> rate = {"weibull": {"λ": "1/scale", "k": "shape"}}
        >>> table = pylife.journal_table(x, ["weibull", "gamma"], symbols=rate)
        >>> source = table.render("latex")
    """
    if isinstance(data, pd.DataFrame) and (tabulator := tabulator_of(data)):
        if any(
            each is not None
            for each in (models, method, by, labels, symbols, event, count, entry, censored)
        ):
            raise ValueError(
                "A table of a simulation or of properties takes only statistics and caption."
            )
        return tabulator(data, statistics, caption)
    flags = {"event": event, "count": count, "entry": entry, "censored": censored}
    if (given := given_fits(data, models=models, method=method, **flags)) is None:
        families = candidates(models)
        signed = any(each.structure.allows_zero for each in families)
        sample = as_sample(data, signed=signed, **flags)
        columns = chosen_statistics(sample, families, statistics, by)
        table, fits = ranked_fits(sample, families, method or "mle", by or "aic", None)
        for caution in cautions(table):
            warnings.warn(caution, FitWarning, stacklevel=2)
        entries = [JournalEntry(each) for each in fits]
    else:
        entries, sample = list(map(JournalEntry, given.outcomes, given.labels)), given.sample
        families = [each.model for each in given.fits]
        columns = chosen_statistics(sample, families, statistics, by)
        if by is not None:
            check_criterion(by, sample, families)
            entries.sort(key=lambda each: _rank(each.fit, by))
    return tabulate(_annotated(entries, labels or {}, symbols or {}), sample, columns, caption)


def _rank(fit: Estimate | Failure, by: str) -> float:
    value = np.nan if isinstance(fit, Failure) else getattr(goodness_of(fit), by)
    return np.inf if np.isnan(value) else -value if by == "loglik" else value


def _annotated(
    entries: list[JournalEntry], labels: Mapping[str, str], symbols: Mapping[str, Mapping[str, str]]
) -> list[JournalEntry]:
    if not (isinstance(labels, Mapping) and isinstance(symbols, Mapping)):
        raise TypeError("labels and symbols are dictionaries, by model name.")
    names = [each.fit.model.name for each in entries]
    for name, label in labels.items():
        if name not in names:
            raise unknown_name("model in labels", name, names)
        checked_text("A label", label)
    given = [each.label or labels.get(name, "") for each, name in zip(entries, names, strict=True)]
    known = dict.fromkeys(filter(None, [*given, *names]))
    for name, forms in symbols.items():
        if not isinstance(forms, Mapping):
            raise TypeError("Give symbols by model, as in {'weibull': {'k': 'shape'}}.")
        if name not in known:
            raise unknown_name("model in symbols", name, known)
        for text in (*forms, *forms.values()):
            checked_text("A symbol, and what it stands for,", text)
    return [
        JournalEntry(each.fit, label, symbols.get(label, symbols.get(name, {})))
        for each, label, name in zip(entries, given, names, strict=True)
    ]
