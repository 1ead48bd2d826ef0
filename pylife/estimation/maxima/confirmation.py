"""A second evaluation of the likelihood, which every point must pass before it is reported.

An optimiser seeks out any place where rounding error flatters the likelihood. So the value that it
found is set beside one from `families.checking`, which shares none of its arithmetic.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import LOG_TIME, Sample
from pylife.data.sketch import adjusted, taken, typical_times
from pylife.estimation.covariates.acceleration import Scaled
from pylife.estimation.covariates.rows import RowLaws
from pylife.estimation.criteria.likelihood import likelihood, log_likelihood
from pylife.estimation.criteria.objective import Objective
from pylife.estimation.problem import FitProblem
from pylife.families.checking import Function, check_of
from pylife.families.ends import at_ends
from pylife.families.formula import Formula
from pylife.families.law import Law
from pylife.formulas.evaluation.bounded import Bounded
from pylife.kernel.chain import Params
from pylife.optimisation.problem import is_precise, only_row

# A log-likelihood is confirmed to this error for each thousand units, plus a share of its size.
TOLERANCE, RELATIVE_TOLERANCE = 1e-6, 1e-11
# An error this small cannot have misled the search, so the point stands, with the right value.
CORRECTABLE = 1e-4
# One this small is left alone.
UNNOTICED = 1e-9
# A larger sample is checked on about this many rows, which include its extremes.
CHECKED_ROWS = 1000
# A log-likelihood below this stands for −∞.
IMPOSSIBLE = -1e250
# The relative width below which an interval's probability may be taken from the density.
NARROW = 1e-7

# A function's log at some times, each with a bound on its error.
Logs = Callable[[Function, Array], Bounded]
# The method of a `Check` that gives them: in doubles, or in ball arithmetic.
Route = Literal["with_bound", "precisely"]


class Confirmation:
    """Checks the log-likelihoods of one model on one sample."""

    def __init__(self, problem: FitProblem) -> None:
        model, space = problem.model, problem.space
        self._space, self._sample = space, problem.sample
        self._time_scale, structure = None, space.structure
        if isinstance(model, Scaled):
            self._time_scale, structure = model.added, at_ends(model.inner.structure, space.held)
        self._formula = structure.formula

    @np.errstate(all="ignore")
    def logliks(self, theta: Array, claimed: Array, correctable: float = CORRECTABLE) -> Array:
        """The log-likelihoods `claimed` at some coordinates, with NaN for each that is not confirmed."""
        if len(self._sample.lower) <= CHECKED_ROWS:
            return self._checked(self._sample, theta, claimed, correctable)
        # Covariates change which rows are extreme, so each point then has rows of its own.
        groups = np.arange(len(theta))[:, None] if self._space.slopes else [np.arange(len(theta))]
        confirmed = np.zeros(len(theta), bool)
        for group in groups:
            rows = _spread_rows(self._sample, self._space.params(theta[group[0]]))
            ours = _logliks(likelihood(self._space, rows).careful(), theta[group])
            confirmed[group] = ~np.isnan(self._checked(rows, theta[group], ours, 0.0))
        return np.where(confirmed, claimed, np.nan)

    def _checked(self, sample: Sample, theta: Array, claimed: Array, correctable: float) -> Array:
        if self._formula is None:
            return self._self_checked(sample, theta, claimed)
        found, tolerance = np.full(len(theta), np.nan), _tolerance(claimed, sample.n)
        for formula in self._readings(self._formula):
            if not (open_ := np.flatnonzero(np.isnan(found))).size:
                break
            values, errors = self._rows(sample, formula, theta[open_, None], "with_bound")
            shape = len(open_), len(sample.lower)
            for i, value, error in zip(
                open_, np.broadcast_to(values, shape), np.broadcast_to(errors, shape), strict=True
            ):
                truth = self._total(sample, formula, theta[i], Bounded(value, error), tolerance[i])
                gap = abs(truth.value - claimed[i])
                if np.maximum(truth.value, claimed[i]) < IMPOSSIBLE:
                    found[i] = claimed[i]
                elif truth.error <= tolerance[i] and gap <= max(tolerance[i], correctable):
                    # Within the error bound, the search's own value is as likely to be the nearer.
                    found[i] = truth.value if gap > truth.error + UNNOTICED else claimed[i]
        return found

    def _readings(self, formula: Formula) -> Iterator[Formula]:
        """A typed pdf may differ from the cdf's derivative by a rounded constant, and either is right."""
        yield formula
        if formula.cdf and formula.pdf:
            yield self._without_pdf

    @cached_property
    def _without_pdf(self) -> Formula:
        assert self._formula
        return replace(self._formula, pdf=None)

    def _total(
        self, sample: Sample, formula: Formula, theta: Array, rows: Bounded, tolerance: float
    ) -> Bounded:
        """The sum over the rows, once those with the widest bounds are redone in ball arithmetic."""
        used = sample.weights > 0
        weights, values, errors = (each[used] for each in (sample.weights, *rows))
        if not weights @ errors < tolerance / 2:
            redone = np.flatnonzero(~(errors < tolerance / 2 / sample.n))
            # Ball arithmetic takes one set of parameters at a time.
            parts = redone[:, None] if sample.covariates.keys() - {LOG_TIME} else [redone]
            for part in parts:
                own = taken(sample, np.flatnonzero(used)[part])
                values[part], errors[part] = self._rows(own, formula, theta, "precisely")
                if np.isnan(values[part]).any():
                    break
        return Bounded(weights @ values, weights @ errors)

    def _rows(self, sample: Sample, formula: Formula, theta: Array, route: Route) -> Bounded:
        """Each row's log-likelihood, along the last axis."""
        params = RowLaws(self._space, sample.covariates).params(theta)
        log_ratio = params.pop(LOG_TIME, np.zeros(len(sample.lower)))
        if self._time_scale:
            log_ratio = log_ratio + np.log(params[self._time_scale])
        shape = np.broadcast_shapes(log_ratio.shape, *map(np.shape, params.values()))
        values, errors = np.zeros(shape), np.zeros(shape)

        def logs_of(rows: Array) -> Logs:
            own = {k: _of_rows(v, rows) if k in sample.covariates else v for k, v in params.items()}

            def logs(name: Function, times: Array) -> Bounded:
                shift = log_ratio[..., rows]
                found = getattr(check_of(formula, name), route)(times * np.exp(-shift), own)
                return Bounded(found.value - shift * (name == "pdf"), found.error)

            return logs

        for kind, rows in sample.kinds.items():
            ends = sample.lower[rows], sample.upper[rows]
            values[..., rows], errors[..., rows] = _KINDS[kind](logs_of(rows), *ends)
        if sample.entry is not None and (late := sample.entry > 0).any():
            survival = logs_of(late)("sf", sample.entry[late])
            values[..., late] -= survival.value
            errors[..., late] += survival.error
        return Bounded(values, errors)

    def _self_checked(self, sample: Sample, theta: Array, claimed: Array) -> Array:
        """For a model with no formula to check against: a user's functions, or a generator over a pdf.

        Any formula in its chain is held to its own error bound, and the result must be free of noise.
        """
        objective = likelihood(self._space, sample).careful()
        again = _logliks(objective, theta)
        same = (again == claimed) | (np.abs(again - claimed) <= _tolerance(claimed, sample.n))
        if theta.shape[1] and (finite := np.flatnonzero(same & np.isfinite(again))).size:
            same[finite] = is_precise(objective, theta[finite], only_row(finite))
        return np.where(same, claimed, np.nan)


def confirmed_values(problem: FitProblem, theta: Array, values: Array) -> Array:
    """An estimator's values at some coordinates, with NaN for each that is not confirmed.

    An estimator other than maximum likelihood rests on the fitted cdf. So the logs of that and of
    its complement are checked, as the likelihoods of the same times censored on either side.
    """
    exact, space, sample = Confirmation(problem), problem.space, problem.sample
    if problem.is_likelihood:
        return -exact.logliks(theta, -values)
    laws = (Law(space.structure, space.params(each)) for each in theta)
    found = [exact.logliks(theta, np.array([log_likelihood(law, sample) for law in laws]))]
    times, endless = sample.lower, np.full(len(sample.lower), np.inf)
    for low, high in (times, endless), (np.full(len(times), sample.floor), times):
        censored = Sample(low, upper=high, count=sample.count, signed=sample.signed)
        ours = _logliks(likelihood(space, censored).careful(), theta)
        found.append(Confirmation(problem.on(censored)).logliks(theta, ours))
    return np.where(np.isnan(found).any(axis=0), np.nan, values)


def _of_rows(values: Array, rows: Array) -> Array:
    """A parameter's values in some rows. That of a lone row is a single number."""
    return values[0] if values.shape == (1,) else values[..., rows]


def _tolerance(loglik: Array, units: int) -> Array:
    return TOLERANCE * max(1, units / 1000) + RELATIVE_TOLERANCE * np.abs(np.nan_to_num(loglik))


def _logliks(objective: Objective, theta: Array) -> Array:
    return -(objective.without_curvature(theta, only_row(theta)).value + objective.offset)


def _difference(larger: Bounded, smaller: Bounded) -> Bounded:
    """The log of the difference of two probabilities, from their logs."""
    ratio = np.exp(smaller.value - larger.value)
    rest = -np.expm1(smaller.value - larger.value)
    error = (larger.error + np.where(ratio == 0, 0.0, ratio * smaller.error)) / rest
    return Bounded(larger.value + np.log(rest), np.where(rest > 0, error, np.nan))


def _better(one: Bounded, other: Bounded) -> Bounded:
    first = (one.error < other.error) | np.isnan(other.error)
    return Bounded(*(np.where(first, a, b) for a, b in zip(one, other, strict=True)))


def _interval(logs: Logs, lower: Array, upper: Array) -> Bounded:
    """F(upper) − F(lower), from the cdf or the survival function, whichever keeps more digits."""
    found = _better(
        _difference(logs("cdf", upper), logs("cdf", lower)),
        _difference(logs("sf", lower), logs("sf", upper)),
    )
    if not (narrow := upper - lower < NARROW * np.abs(upper)).any():
        return found
    # Here no difference keeps its digits, but the density hardly changes from one end to the other.
    first, last = logs("pdf", lower), logs("pdf", upper)
    error = np.abs(first.value - last.value) + first.error
    value = (first.value + last.value) / 2 + np.log(upper - lower)
    return _better(Bounded(value, np.where(narrow, error, np.nan)), found)


_KINDS: dict[str, Callable[[Logs, Array, Array], Bounded]] = {
    "exact": lambda logs, lower, _: logs("pdf", lower),
    "right": lambda logs, lower, _: logs("sf", lower),
    "left": lambda logs, _, upper: logs("cdf", upper),
    "interval": _interval,
}


def _spread_rows(sample: Sample, params: Params) -> Sample:
    """Evenly spaced rows of each kind and its two extremes, weighted to stand for the whole sample."""
    times, kept, counts = typical_times(adjusted(sample, params)), [], []
    for mask in sample.kinds.values():
        rows = np.flatnonzero(mask)
        stride = -(-len(rows) * len(sample.kinds) // CHECKED_ROWS)
        own = times[rows]
        extremes, spaced = rows[[own.argmin(), own.argmax()]], rows[::stride]
        kept += [extremes, spaced]
        counts += [sample.weights[extremes], stride * sample.weights[spaced]]
    return taken(sample, np.concatenate(kept), np.concatenate(counts))
