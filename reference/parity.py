"""Setting the library beside R's answers, with high precision to say who is right where they differ."""

from collections.abc import Iterator
from functools import cache
from math import nan
from typing import Any, NamedTuple

import numpy as np

import pylife
from reference import exact_statistics, scoring
from reference.adequacy import OPTIMISERS, STATISTICS, Answers, Question

TOLERANCE = 1e-8
# R differences its Hessian with a step of 0.001, and stops near the optimum rather than at it.
SE_TOLERANCE, R_STEP = 0.01, 1e-3
# R sums Kolmogorov's series to a few terms, which leaves at most this.
SERIES_ERROR = 5e-5
# Where there is no optimum, either search may end this much nearer to the likelihood's limit.
ALONG_AN_EDGE = 0.005

OUTCOMES = {
    "agrees": (
        f"within {TOLERANCE:g} (relative above 1), or {SE_TOLERANCE:.0%} for a standard error; "
        "for an optimum, R's is no better"
    ),
    "r-rounding": "high precision confirms our value; R loses that many digits to rounding error",
    "r-series": "high precision confirms our value; R cuts the series for the KS p-value short",
    "r-stops": "goodness.fit raised an error",
    "irregular": (
        "standard errors not compared: R ended away from a regular optimum, or its step of 0.001 "
        "or its rounding is too coarse there"
    ),
    "DISAGREES": "none of these, which fails the run",
}


class Comparison(NamedTuple):
    place: str
    quantity: str
    outcome: str
    ours: float = nan
    r: float = nan
    exact: float = nan


def compare(question: Question, answers: Answers, fit: pylife.Fit) -> list[Comparison]:
    """Every comparison that R's answers allow. `fit` is our own fit of the row."""
    found: list[Comparison] = []
    for place, answer in answers.items():
        if "error" in answer:
            found.append(Comparison(place, answer["error"], "r-stops"))
        elif place in OPTIMISERS:
            found += _optimum(question, place, answer, fit)
        else:
            found += _same_point(question, place, answer)
    return found


@np.errstate(over="ignore")
def exact_loglik(question: Question, point: Any) -> float:
    """R's estimates scored without its rounding; −inf if it left the parameter space."""
    try:
        return float(
            pylife.model(question.model)(**question.params(point)).logpdf(question.data).sum()
        )
    except ValueError:
        return -np.inf


def _close(a: float, b: float, tolerance: float = TOLERANCE) -> bool:
    return a == b or abs(a - b) <= tolerance * max(1.0, abs(a)) < np.inf


def _same_point(question: Question, place: str, answer: dict[str, Any]) -> Iterator[Comparison]:
    arguments = (
        question.model,
        question.params(answer["point"]),
        question.data,
        len(question.free),
    )
    dist = pylife.model(question.model)(**arguments[1])
    ours = pylife.goodness(question.data, dist, len(question.free)).to_dict()
    disputed = [name for name in STATISTICS if not _close(ours[name], answer[name])]
    truth = exact_statistics.arbitrated(*arguments, disputed) if disputed else {}
    may_round = cache(lambda: _may_round(question, arguments[1]))
    for name in STATISTICS:
        if name not in disputed:
            yield Comparison(place, name, "agrees", ours[name], answer[name])
            continue
        gap, outcome = abs(answer[name] - truth[name]), "DISAGREES"
        nearer = _close(ours[name], truth[name], 1e-3) and 100 * abs(ours[name] - truth[name]) < gap
        if nearer or not np.isfinite(answer[name]):
            asymptotic = name == "ks_pvalue" and not exact_statistics.is_exact_test(question.data)
            if asymptotic and gap < SERIES_ERROR:
                outcome = "r-series"
            elif may_round():
                outcome = "r-rounding"
        yield Comparison(place, name, outcome, ours[name], answer[name], truth[name])


def _may_round(question: Question, params: dict[str, float]) -> bool:
    """Generated R code is the formula that the arbiter has. The witness is not, so it must have an excuse."""
    if not question.witness:
        return True
    runs = [
        scoring.in_plain_doubles(question.model, params, question.data, 0, nudge)
        for nudge in (-1, 0, 1)
    ]
    exact = scoring.accurate(question.model, params, pylife.Sample(question.data), 0)
    return any(
        not _close(run[name][0], exact[name][0], TOLERANCE / 100)
        for run in runs
        for name in ("nll", "a_star")
    )


def _optimum(
    question: Question, place: str, answer: dict[str, Any], fit: pylife.Fit
) -> Iterator[Comparison]:
    theirs = exact_loglik(question, answer["estimates"])
    # R may have been started on the way to an edge, which `optima` lists.
    ours = fit.loglik if fit.loglik >= theirs else fit.optima.loglik.max()
    slack = ALONG_AN_EDGE if fit.status == "boundary" else 1e-6
    yield Comparison(
        place, "loglik", "agrees" if ours >= theirs - slack else "DISAGREES", ours, theirs
    )
    if not _is_regular(question, answer, fit, theirs):
        yield Comparison(place, "se", "irregular")
        return
    exact = cache(
        lambda: exact_statistics.standard_errors(
            question.model, fit.params, question.free, question.data
        )
    )
    for name, error in zip(question.free, answer["se"], strict=True):
        outcome = "agrees"
        if not abs(error / fit.se[name] - 1) <= SE_TOLERANCE:
            outcome = "irregular" if _close(exact()[name] / fit.se[name], 1, 1e-4) else "DISAGREES"
        yield Comparison(place, f"se({name})", outcome, fit.se[name], error)


def _is_regular(question: Question, answer: dict[str, Any], fit: pylife.Fit, loglik: float) -> bool:
    """Whether R stopped at our optimum, and that is one whose curvature R's differences can see."""
    if fit.status != "converged" or abs(fit.loglik - loglik) > 1e-5:
        return False
    if scoring.rounding_noise(question.model, fit.params, question.data) > scoring.NOISE:
        return False
    sizes, errors = (
        np.abs([values[name] for name in question.free]) for values in (fit.params, fit.se)
    )
    signed = np.array([fit.model.structure.range(name).low < 0 for name in question.free])
    return bool(((sizes > 50 * R_STEP) & (errors < sizes) | signed).all())
