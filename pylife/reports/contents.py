"""What the report of each command says."""

from typing import Any

import pandas as pd

from pylife.assessment.comparison import cautions
from pylife.data.description import describe
from pylife.data.empirical import has_kaplan_meier
from pylife.data.sample import Sample
from pylife.estimation.methods import METHODS
from pylife.inference.resampling import Bootstrap
from pylife.reports.report import Picture, Report, Table
from pylife.results.fit import Fit
from pylife.results.storage import fit_summary

_INTERVAL_NAMES = {"wald": "Wald", "log": "log-scale Wald", "profile": "profile-likelihood"}
# How many of a comparison's models its plots show.
PLOTTED = 4


def fit_report(fit: Fit, intervals: str = "wald", level: float = 0.95, label: str = "") -> Report:
    title = f"{fit.model.name} by {METHODS[fit.method].title}: {fit.status}"
    about = {"model": fit.model.name, "method": fit.method, "n": fit.data.n, "status": fit.status}
    report = Report(title, pd.DataFrame([about | {"message": fit.message}]), fit_summary(fit))
    report.blocks += filter(None, [f"Fitted to {fit.data}.", fit.message])
    if fit.status == "failed":
        return report
    ends = fit.confint(level, intervals)
    estimates = (
        pd.DataFrame({"estimate": fit.params, "se": fit.se})
        .join(ends)
        .reset_index(names="parameter")
    )
    statistics = fit.goodness.to_dict()
    report.tidy = pd.DataFrame(
        [about | row | statistics | {"message": fit.message} for row in _records(estimates) or [{}]]
    )
    report.document |= {
        "intervals": {"method": intervals, "level": level, **ends.to_dict()},
        "goodness": statistics,
    }
    if len(estimates):
        held = f" Fixed: {', '.join(fit.fixed)}." if fit.fixed else ""
        report.blocks.append(
            Table(
                f"Estimates, with {100 * level:g}% {_INTERVAL_NAMES[intervals]} intervals.{held}",
                estimates,
            )
        )
    report.blocks.append(Table("Goodness of fit.", pd.DataFrame([statistics])))
    if not fit.data.complete:
        report.blocks.append("W*, A* and KS are not defined under censoring or late entry.")
    if len(fit.optima) > 1:
        report.blocks.append(Table("The optima that the search found.", fit.optima))
    report.blocks.append(_picture("The fit against the data.", [fit], fit.data, label))
    return report


def add_quantiles(
    report: Report, fit: Fit, probabilities: list[float], level: float, resampled: Bootstrap | None
) -> None:
    table = (resampled or fit).band("quantile", probabilities, level).reset_index()
    kind = "percentile" if resampled else "delta-method"
    report.blocks.insert(-1, Table(f"Quantiles, with {100 * level:g}% {kind} intervals.", table))
    report.document["quantiles"] = _records(table)


def add_bootstrap(report: Report, resampled: Bootstrap, level: float) -> None:
    summary = resampled.summary(level).reset_index(names="parameter")
    report.blocks.insert(-1, Table(f"{resampled._heading()}.", summary))
    document = {
        "kind": resampled.kind,
        "seed": resampled.seed,
        **resampled.counts,
        "summary": _records(summary),
    }
    if resampled.kind == "parametric":
        pvalues = resampled.pvalues().reset_index(names="name")
        report.blocks.insert(-1, Table("P-values that allow for the fitting.", pvalues))
        document["pvalues"] = _records(pvalues)
    report.document["bootstrap"] = document


def comparison_report(
    table: pd.DataFrame, fits: list[Fit], sample: Sample, by: str, label: str
) -> Report:
    by_name = {fit.model.name: fit for fit in fits}
    rows = [
        row | ({"params": fit.params, "se": fit.se} if (fit := by_name.get(row["model"])) else {})
        for row in _records(table)
    ]
    warnings = cautions(table)
    report = Report(
        f"{len(table)} models ranked by {by}",
        table,
        {"n": sample.n, "by": by, "cautions": warnings, "models": rows},
    )
    brief = [
        name
        for name in table
        if name not in ("aicc", "hqic", "w2", "a2", "ks_pvalue", "note") or name == by
    ]
    estimates = [
        {"model": fit.model.name, "parameter": name, "estimate": value, "se": fit.se[name]}
        for fit in fits
        for name, value in fit.params.items()
    ]
    report.blocks += [f"Fitted to {sample}.", *warnings, Table("Best first.", table[brief])]
    report.blocks += [
        f"{row.model}: {row.note}"
        for row in table.itertuples()
        if row.note and row.status != "failed"
    ]
    if estimates:
        report.blocks.append(Table("Estimates.", pd.DataFrame(estimates)))
    report.blocks.append(_picture("The best fits against the data.", fits[:PLOTTED], sample, label))
    return report


def description_report(sample: Sample, label: str) -> Report:
    summary = describe(sample)
    table = pd.DataFrame({"statistic": summary.index, "value": summary.to_numpy()})
    note = (
        "Kurtosis is the excess over 3."
        if sample.complete
        else "Censored data have no sample moments."
    )
    report = Report(str(sample), table, summary.to_dict() | {"n": sample.n}, [Table(note, table)])
    if has_kaplan_meier(sample) and "exact" in sample.kinds:
        report.blocks.append(_picture("The data.", [], sample, label))
    return report


def simulation_report(table: pd.DataFrame, truth: str, seed: int) -> Report:
    brief = [
        "method",
        "n",
        "parameter",
        "bias",
        "bias_se",
        "abs_bias",
        "mse",
        "mse_se",
        "median_bias",
        "runaway",
        "failed",
    ]
    caption = (
        f"{table.replications[0]:,} replications, seed {seed}. Columns ending in _se are Monte "
        "Carlo errors."
    )

    def draw() -> Any:
        from pylife.plots.panels import simulation_figure

        return simulation_figure(table)

    document = {"distribution": truth, "seed": seed, "results": _records(table)}
    return Report(
        f"Simulation from {truth}",
        table,
        document,
        [Table(caption, table[brief]), Picture("Bias and MSE.", draw)],
    )


def models_report(table: pd.DataFrame) -> Report:
    report = Report("Models", table, _records(table))
    report.blocks.append(
        "A name is generators, outermost first, then a baseline: noll-ghn, beta-mo-ghn, kw-weibull."
    )
    for kind, rows in table.groupby("kind"):
        report.blocks.append(
            Table(f"{str(kind).capitalize()}s.", rows[["name", "parameters", "title"]])
        )
    return report


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.to_dict("records")


def _picture(caption: str, fits: list[Fit], sample: Sample, label: str) -> Picture:
    def draw() -> Any:
        from pylife.plots.panels import overview_figure

        return overview_figure(fits, sample, label)

    return Picture(caption, draw)
