"""What the report of a regression says."""

import numpy as np
import pandas as pd

from pylife.assessment.statistics import information_criteria
from pylife.estimation.regression import RegressionEstimate
from pylife.formulas.covariates.design import INTERCEPT
from pylife.inference import coefficients
from pylife.inference.confidence import Confidence
from pylife.reports.contents import INTERVAL_NAMES, USUAL, limits_caption, records
from pylife.reports.report import Report, Table


def criteria(fit: RegressionEstimate) -> dict[str, float]:
    found = information_criteria(fit.usable().loglik, fit.n_params, fit.data.n)
    return {"loglik": fit.loglik} | {name: float(value) for name, value in found.items()}


def optima_table(fit: RegressionEstimate) -> pd.DataFrame:
    rows = [
        {"loglik": each.loglik + fit.loglik - fit.core.loglik, "where": each.where}
        | fit.coefficients_of(each.params)
        | {name: each.params[name] for name in fit.params}
        for each in fit.core.optima
    ]
    return pd.DataFrame(rows, columns=["loglik", "where", *fit.names, *fit.params])


@np.errstate(over="ignore")
def regression_report(
    fit: RegressionEstimate, method: str = "wald", confidence: Confidence = USUAL
) -> Report:
    formula, fixed = fit.request.design.formula, dict(fit.request.fixed)
    about = {"model": fit.model.name, "formula": formula, "n": fit.data.n, "status": fit.status}
    errors = coefficients.standard_errors(fit)
    document = about | {
        "message": fit.message,
        "coefficients": fit.coefficients,
        "params": fit.params,
        "se": errors,
        "loglik": fit.loglik,
        "n_params": fit.n_params,
        "fixed": fixed,
        "runaway": fit.runaway,
        "flat": fit.flat,
    }
    title = f"{fit.model.name} regression, {formula}: {fit.status}"
    report = Report(title, pd.DataFrame([about | {"message": fit.message}]), document)
    report.blocks += filter(None, [f"Fitted to {fit.data}.", fit.message])
    if fit.status == "failed":
        return report

    ends = coefficients.interval_table(fit, method, None, confidence).astype(float)
    terms = coefficients.wald_tests(fit).join(ends)
    ratios = np.exp(terms[["estimate", "lower", "upper"]].drop(INTERCEPT, errors="ignore"))
    ratios = ratios.rename(columns={"estimate": "ratio"}).reset_index(names="term")
    own = pd.DataFrame({"estimate": fit.params}, dtype=float)
    own = own.assign(se=[errors[name] for name in fit.params]).join(ends)
    statistics, limits = criteria(fit), limits_caption(confidence, INTERVAL_NAMES[method])
    rows = [
        about | {"kind": kind} | row | statistics | {"message": fit.message}
        for kind, table in (("coefficient", terms), ("parameter", own))
        for row in records(table.reindex(columns=terms.columns).reset_index(names="name"))
    ]
    report.tidy = pd.DataFrame(rows) if rows else report.tidy
    document |= {
        "intervals": {
            "method": method,
            "level": confidence.level,
            **ends.to_dict(),
            "side": confidence.side,
        },
        "wald_tests": records(terms[["z", "pvalue"]].reset_index(names="term")),
        "time_ratios": records(ratios),
        "goodness": statistics,
        "optima": records(optima_table(fit)),
    }
    held = f" Fixed: {', '.join(fixed)}." if fixed else ""
    where = " at the covariates' means" * bool(
        fit.core.model is fit.model and fit.basis.leading and fit.scale
    )
    tables = [
        Table(f"Coefficients on log time, with {limits}.{held}", terms.reset_index(names="term")),
        Table("Time ratios: the factor by which one more unit multiplies a lifetime.", ratios),
        Table(f"Parameters of the law{where}.", own.reset_index(names="parameter")),
        Table("Goodness of fit.", pd.DataFrame([statistics])),
    ]
    if len(fit.core.optima) > 1:
        tables.append(Table("The optima that the search found.", optima_table(fit)))
    report.blocks += [table for table in tables if len(table.frame)]
    return report


def add_tests(report: Report, tests: pd.DataFrame) -> None:
    table = tests.reset_index(names="term")
    caption = "Likelihood-ratio tests of each term, given all the terms that do not contain it."
    report.blocks += [Table(caption, table)] * bool(len(table))
    report.document["tests"] = records(table)
    _extend_tidy(report, "test", tests)


def add_predictions(report: Report, name: str, table: pd.DataFrame, confidence: Confidence) -> None:
    caption = f"Predicted {name}, with {limits_caption(confidence, 'delta-method')}."
    report.blocks.append(Table(caption, table.reset_index(names="row")))
    report.document.setdefault("predictions", {})[name] = records(table.reset_index(names="row"))
    _extend_tidy(report, name, table)


def _extend_tidy(report: Report, kind: str, table: pd.DataFrame) -> None:
    about = report.tidy.loc[0, ["model", "formula", "n", "status"]].to_dict()
    rows = [about | {"kind": kind} | row for row in records(table.reset_index(names="name"))]
    report.tidy = pd.DataFrame(records(report.tidy) + rows)
