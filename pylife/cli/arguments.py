"""The command's arguments. Nothing here imports the numerical stack."""

import argparse
from typing import Any

from pylife.names import split_names
from pylife.version import VERSION

FORMATS = {
    ".txt": "text",
    ".json": "json",
    ".csv": "csv",
    ".md": "markdown",
    ".tex": "latex",
    ".html": "html",
}
PAPERS = ("weibull", "lognormal", "exponential", "loglogistic", "normal")
_METHODS = "mle, lse, wlse, cme, ade, rtade, ltade, ad2r, ad2l, ad2, mps or pce"


class _WordList(argparse.Action):
    """Collects words given with spaces, with commas, or by repeating the flag."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option: Any = None) -> None:
        words = [word for value in values for word in split_names(value)]
        setattr(namespace, self.dest, [*(getattr(namespace, self.dest) or []), *words])


def _add_list(command: Any, *flags: str, metavar: str, help: str, required: bool = False) -> None:
    command.add_argument(
        *flags, action=_WordList, nargs="+", metavar=metavar, help=help, required=required
    )


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="pylife", description="Fit and compare lifetime distributions.", allow_abbrev=False
    )
    top.add_argument("--version", action="version", version=f"pylife {VERSION}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary, own, reads in (
        ("fit", "fit one model to a file", _fit, True),
        ("compare", "rank several models on a file", _compare, True),
        ("regress", "fit a model with covariates to a file", _regress, False),
        ("describe", "summarise a file", None, True),
        ("simulate", "measure the bias and error of estimators", _simulate, False),
        ("models", "list the baselines and generators", None, False),
    ):
        command = commands.add_parser(
            name, help=summary, description=f"{summary.capitalize()}.", allow_abbrev=False
        )
        if own:
            own(command)
        if reads:
            _input(command)
        _output(command, reads)
    return top


def _input(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file",
        metavar="FILE",
        help=(
            "CSV, TSV, .xlsx or a pasted list, of up to 10 million rows; - for standard input; "
            "or a built-in data set"
        ),
    )
    group = command.add_argument_group("input (columns go by name or by number from 1)")
    group.add_argument("--column", help="the times; 'all' reads every cell as a time")
    _columns(group)


def _columns(group: Any) -> None:
    group.add_argument(
        "--event",
        metavar="COLUMN",
        help="1 for a failure, 0 for a right-censored time; or R's 2 and 1",
    )
    group.add_argument(
        "--censored",
        metavar="COLUMN",
        help="the opposite: 1, true or yes for a right-censored time",
    )
    group.add_argument("--count", metavar="COLUMN", help="how many units each row stands for")
    group.add_argument(
        "--entry", metavar="COLUMN", help="the age at which each unit came under observation"
    )
    group.add_argument(
        "--upper", metavar="COLUMN", help="upper ends of intervals whose lower ends are the times"
    )
    group.add_argument("--weights", metavar="COLUMN", help="sampling weights, for sandwich errors")
    group.add_argument("--sheet", help="the sheet of a workbook")
    group.add_argument(
        "--decimal",
        choices=[".", ","],
        metavar="MARK",
        help="the decimal mark, if the file is ambiguous",
    )
    group.add_argument("--encoding", help="if not UTF-8, UTF-16 or Windows-1252")


def _output(command: argparse.ArgumentParser, has_paper: bool) -> None:
    group = command.add_argument_group("output")
    form = group.add_mutually_exclusive_group()
    form.add_argument(
        "--format",
        type=str.lower,
        choices=list(FORMATS.values()),
        help="by default from --output's ending, or text",
    )
    form.add_argument(
        "--json", dest="format", action="store_const", const="json", help="short for --format json"
    )
    group.add_argument(
        "-o", "--output", "--out", metavar="PATH", help="write here instead of to standard output"
    )
    if has_paper:
        group.add_argument(
            "--paper",
            type=str.lower,
            choices=PAPERS,
            help="the axes of the HTML report's probability plot (default: the first fit's own)",
        )


def _formula(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("a model from its formula")
    group.add_argument("--cdf", metavar="TEXT", help="such as '1 - exp(-a*x^b)'")
    group.add_argument("--sf", metavar="TEXT", help="the survival function, in its place")
    group.add_argument("--pdf", metavar="TEXT", help="the density; it is checked against the cdf")
    group.add_argument("--pmf", metavar="TEXT", help="the probability of each count, from 0 up")
    group.add_argument(
        "--defective",
        action="store_true",
        help="the survival function is meant to level off above 0",
    )
    group.add_argument(
        "--range",
        action="extend",
        nargs="+",
        metavar="NAME=LOW,HIGH",
        help="for a parameter that is not simply positive, such as l=-1,1 or mu=-inf,inf",
    )
    group.add_argument(
        "--support",
        metavar="LOW,HIGH",
        help="such as 0,1 or mu,inf; write a negative end as --support=-inf,inf",
    )
    group.add_argument("--baseline", metavar="MODEL", help="the model that G and g stand for")
    group.add_argument("--name", help="the formula's name in the results")


def _fit(command: argparse.ArgumentParser) -> None:
    command.add_argument("--model", help="such as weibull or noll-ghn; see 'pylife models'")
    _formula(command)
    command.add_argument("--method", default="mle", help=f"{_METHODS} (default: mle)")
    _estimates(command)
    _add_list(
        command, "--quantiles", metavar="P", help="quantiles to estimate; 0.1 is the B10 life"
    )
    _add_list(command, "--survival", metavar="TIME", help="times at which to estimate survival")


def _resampling_and_saving(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--bands",
        choices=["wald", "profile"],
        help="the limits of quantiles, survival and other predictions: delta method or likelihood ratio",
    )
    command.add_argument(
        "--bootstrap",
        type=int,
        metavar="N",
        help="resamples: parametric, with p-values, unless censored",
    )
    command.add_argument("--seed", type=int, default=0, help="for the bootstrap (default: 0)")
    command.add_argument("--save", metavar="PATH", help="save the fit for pylife.load_fit")


def _estimates(command: argparse.ArgumentParser) -> None:
    _add_list(
        command, "--start", metavar="NAME=VALUE", help="descend from here instead of searching"
    )
    _add_list(command, "--fixed", metavar="NAME=VALUE", help="parameters to hold")
    command.add_argument(
        "--intervals", choices=["wald", "log", "profile"], default="wald", help="(default: wald)"
    )
    command.add_argument(
        "--level", type=float, default=0.95, help="the confidence level (default: 0.95)"
    )
    command.add_argument(
        "--side",
        choices=["both", "lower", "upper"],
        default="both",
        help="lower or upper gives one-sided bounds (default: both)",
    )
    _resampling_and_saving(command)


def _regress(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file", metavar="FILE", help="CSV, TSV or .xlsx, with a header; - for standard input"
    )
    command.add_argument(
        "formula", metavar="FORMULA", help="the times and the terms, such as 'time ~ age + sex'"
    )
    command.add_argument("--model", help="see 'pylife models' (default: weibull)")
    command.add_argument(
        "--on",
        action="append",
        metavar="FORMULA",
        help="a parameter and its terms, such as 'shape ~ sex'; repeat it for others",
    )
    command.add_argument(
        "--hazard-ratios", action="store_true", help="give them, over time if they are not constant"
    )
    _formula(command)
    _estimates(command)
    command.add_argument(
        "--tests", action="store_true", help="test each term by its likelihood ratio"
    )
    group = command.add_argument_group("predictions")
    group.add_argument(
        "--predict",
        metavar="FILE",
        help="rows of covariates, for each of which the median is given",
    )
    group.add_argument("--mean", action="store_true", help="and the mean")
    _add_list(group, "--quantiles", metavar="P", help="and these quantiles; 0.1 is the B10 life")
    _add_list(group, "--survival", metavar="TIME", help="and survival at these times")
    _add_list(group, "--hazard", metavar="TIME", help="and the hazard at these times")
    _add_list(group, "--restricted-mean", metavar="TIME", help="and the mean up to these times")
    _add_list(
        group, "--mean-residual-life", metavar="TIME", help="and the mean life left at these times"
    )
    _columns(command.add_argument_group("input (columns go by name or by number from 1)"))


def _compare(command: argparse.ArgumentParser) -> None:
    _add_list(command, "--models", "--model", metavar="MODEL", help="(default: twelve common ones)")
    _formula(command)
    command.add_argument("--method", default="mle", help=f"{_METHODS} (default: mle)")
    command.add_argument(
        "--by",
        type=str.lower,
        default="aic",
        help="aic, aicc, bic, hqic, loglik, w_star, a_star or ks (default: aic)",
    )
    command.add_argument(
        "--journal",
        action="store_true",
        help="the table that a paper prints: estimates with their errors, and the best values in bold",
    )


def _simulate(command: argparse.ArgumentParser) -> None:
    command.add_argument("--model", help="such as weibull or noll-ghn")
    _formula(command)
    _add_list(command, "--params", metavar="NAME=VALUE", help="the true parameters", required=True)
    _add_list(
        command,
        "--sizes",
        metavar="N",
        help="sample sizes; 30:100:10 is 30 to 100 by tens",
        required=True,
    )
    _add_list(command, "--methods", metavar="METHOD", help=f"{_METHODS} (default: mle)")
    command.add_argument(
        "--replications", type=int, default=1000, metavar="N", help="(default: 1000)"
    )
    command.add_argument("--seed", type=int, default=0, help="(default: 0)")
    _add_list(
        command, "--start", metavar="NAME=VALUE", help="start here instead of at the true values"
    )
    _add_list(command, "--fixed", metavar="NAME=VALUE", help="parameters to hold")
    command.add_argument(
        "--coverage",
        type=float,
        metavar="LEVEL",
        help="measure Wald intervals at this level, such as 0.95",
    )
    _add_list(
        command,
        "--censoring",
        metavar="KIND=VALUE",
        help="time=10 (type I), failures=15 (type II), or share=0.2 at uniform random times",
    )
    command.add_argument("--journal", action="store_true", help="the table that a paper prints")
    command.add_argument(
        "--jobs",
        type=int,
        default=1,
        metavar="N",
        help="worker processes; -1 is all cores (default: 1)",
    )
    command.add_argument(
        "--checkpoint", metavar="PATH", help="keep finished work here, and resume from it"
    )
    command.add_argument("--cluster", metavar="ADDRESS", help="a Dask scheduler to run on")
