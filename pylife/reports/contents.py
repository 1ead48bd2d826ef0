"""What the report of each command says."""

from typing import Any

import pandas as pd

from pylife.assessment.comparison import cautions
from pylife.assessment.statistics import goodness_of
from pylife.data.description import describe
from pylife.data.sample import Sample
from pylife.estimation.criteria.methods import METHODS
from pylife.estimation.estimate import Estimate
from pylife.inference import intervals
from pylife.inference.confidence import Confidence
from pylife.inference.resampling import Bootstrap
from pylife.inference.summary import fit_summary
from pylife.inference.wald import standard_errors
from pylife.reports.headings import heading
from pylife.reports.report import Report, Table

INTERVAL_NAMES = {"wald": "Wald", "log": "log-scale Wald", "profile": "profile-likelihood"}
_BAND_NAMES = {"wald": "delta-method", "profile": "likelihood-ratio", "bootstrap": "percentile"}
USUAL = Confidence(0.95)


def limits_caption(confidence: Confidence, kind: str) -> str:
    noun = "intervals" if confidence.side == "both" else f"{confidence.side} bounds"
    return f"{100 * confidence.level:g}% {kind} {noun}"


def optima_table(fit: Estimate) -> pd.DataFrame:
    columns = ["loglik", "where", *fit.params, *["objective"] * (fit.method != "mle")]
    return pd.DataFrame([each._asdict() | each.params for each in fit.optima], columns=columns)


def fit_report(fit: Estimate, method: str = "wald", confidence: Confidence = USUAL) -> Report:
    title = f"{fit.model.name} by {METHODS[fit.method].title}: {fit.status}"
    about = {"model": fit.model.name, "method": fit.method, "n": fit.data.n, "status": fit.status}
    report = Report(title, pd.DataFrame([about | {"message": fit.message}]), fit_summary(fit))
    report.blocks += filter(None, [f"Fitted to {fit.data}.", fit.message])
    if fit.status == "failed":
        return report
    ends = intervals.table(fit, method, None, confidence)
    estimates = (
        pd.DataFrame({"estimate": fit.params, "se": standard_errors(fit)})
        .join(ends)
        .reset_index(names="parameter")
    )
    statistics = goodness_of(fit).to_dict()
    report.tidy = pd.DataFrame(
        [about | row | statistics | {"message": fit.message} for row in records(estimates) or [{}]]
    )
    report.document |= {
        "intervals": {
            "method": method,
            "level": confidence.level,
            **ends.to_dict(),
            "side": confidence.side,
        },
        "goodness": statistics,
    }
    if len(estimates):
        held = f" Fixed: {', '.join(fit.fixed)}." if fit.fixed else ""
        caption = f"Estimates, with {limits_caption(confidence, INTERVAL_NAMES[method])}.{held}"
        report.blocks.append(Table(caption, estimates))
    report.blocks.append(Table("Goodness of fit.", pd.DataFrame([statistics])))
    if not fit.data.complete:
        report.blocks.append("W*, A* and KS are not defined under censoring or late entry.")
    if len(fit.optima) > 1:
        report.blocks.append(Table("The optima that the search found.", optima_table(fit)))
    return report


def add_band(report: Report, name: str, band: pd.DataFrame, confidence: Confidence) -> None:
    method = band.attrs["method"]
    caption = f"{name.capitalize()}, with {limits_caption(confidence, _BAND_NAMES[method])}."
    report.blocks.append(Table(caption, band.reset_index()))
    report.document[name] = records(band.reset_index().assign(method=method))


def add_bootstrap(report: Report, resampled: Bootstrap, confidence: Confidence) -> None:
    summary = resampled.summary(confidence.level, side=confidence.side).reset_index(
        names="parameter"
    )
    report.blocks.append(Table(f"{resampled.heading}.", summary))
    document = {
        "kind": resampled.kind,
        "seed": resampled.seed,
        **resampled.counts,
        "summary": records(summary),
    }
    if resampled.kind == "parametric":
        pvalues = resampled.pvalues().reset_index(names="name")
        report.blocks.append(
            Table("P-values that allow for the fitting.", _headed(pvalues, "name"))
        )
        document["pvalues"] = records(pvalues)
    report.document["bootstrap"] = document


def comparison_report(table: pd.DataFrame, fits: list[Estimate], sample: Sample, by: str) -> Report:
    # The rows that failed have no fit.
    rows = records(table)
    for row, fit in zip((row for row in rows if row["status"] != "failed"), fits, strict=True):
        row |= {"params": fit.params, "se": standard_errors(fit)}
    warnings = cautions(table)
    report = Report(
        f"{len(table)} models ranked by {heading(by)}",
        table,
        {"n": sample.n, "by": by, "cautions": warnings, "models": rows},
    )
    brief = [
        name
        for name in table
        if name not in ("aicc", "hqic", "w2", "a2", "ks_pvalue", "note") or name == by
    ]
    estimates = [
        {"model": fit.model.name, "parameter": name, "estimate": fit.params[name], "se": error}
        for fit in fits
        for name, error in standard_errors(fit).items()
    ]
    report.blocks += [f"Fitted to {sample}.", *warnings, Table("Best first.", table[brief])]
    report.blocks += [
        f"{row.model}: {row.note}"
        for row in table.itertuples()
        if row.note and row.status != "failed"
    ]
    if estimates:
        report.blocks.append(Table("Estimates.", pd.DataFrame(estimates)))
    return report


def description_report(sample: Sample) -> Report:
    summary = describe(sample)
    table = pd.DataFrame({"statistic": summary.index, "value": summary.to_numpy()})
    note = (
        "Kurtosis is the excess over 3."
        if sample.complete
        else "Censored data have no sample moments."
    )
    if sample.first_entry:
        note += f" Quartiles are those of the units that reach age {sample.first_entry:g}."
    shown = Table(note, _headed(table, "statistic"))
    return Report(str(sample), table, summary.to_dict() | {"n": sample.n}, [shown])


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
    caption = f"{table.replications[0]:,} replications, seed {seed}. SE is the Monte Carlo error."
    document = {"distribution": truth, "seed": seed, "results": records(table)}
    return Report(
        f"Simulation from {truth}",
        table,
        document,
        [Table(caption, table[brief])],
    )


def models_report(table: pd.DataFrame) -> Report:
    report = Report("Models", table, records(table))
    report.blocks.append(
        "A name is generators, outermost first, then a baseline: noll-ghn, beta-mo-ghn, kw-weibull."
    )
    for kind, rows in table.groupby("kind"):
        report.blocks.append(
            Table(f"{str(kind).capitalize()}s.", rows[["name", "parameters", "title"]])
        )
    return report


def _headed(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """For a table whose keys run down a column."""
    return table.assign(**{column: [heading(key) for key in table[column]]})


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.to_dict("records")
