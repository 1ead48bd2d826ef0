"""A sum of terms over the data, evaluated for a batch of parameter vectors."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy

import numpy as np

from pylife.arrays import Array, Real
from pylife.estimation.parameters.space import Space
from pylife.kernel.chain import Params, Trace, with_care
from pylife.kernel.odds import KNOWN, Odds
from pylife.optimisation.problem import Evaluation, isolated, joined

# Points evaluated at once. Larger blocks fall out of the cache; smaller ones pay NumPy's overhead.
BLOCK = 12_000
# From this many coordinates on, a matrix product is quicker than a dot product for each pair.
MANY_COORDINATES = 8
# Hessians are differences of gradients 1e-5 apart, so a larger error than this would show in them.
ROUGH_GRADIENT = 1e-9


class Points:
    """Times, a row for each sample, taken through the links that have no free parameter."""

    def __init__(self, space: Space, times: Array) -> None:
        structure, free = space.structure, set(space.free)
        # With nothing to search for, there is time to be exact.
        links = structure.links if free else structure.careful_links
        self.domain = structure.baseline.domain
        place = self.domain.place
        first = next((i for i, each in enumerate(links) if each.names & free), len(links) - 1)
        self.space, self.links, self.width = space, links[first:], times.shape[-1]
        self.log_slope: Real = 0.0
        if not first:
            self.at = Odds(place(times))
            return
        # Computed now, these are shared by every evaluation. Blocks keep the work in the cache.
        known = {name: np.empty(times.shape) for name in KNOWN}
        self.log_slope, step = np.empty(times.shape), max(1, BLOCK // self.width)
        for rows in (slice(start, start + step) for start in range(0, len(times), step)):
            head = Trace(with_care(links[:first]), Odds(place(times[rows])), space.held)
            self.log_slope[rows] = head.log_slope
            for name, values in known.items():
                values[rows] = getattr(head.odds, name)
        self.at = Odds(**known)

    def trace(self, params: Params, rows: Array) -> Trace:
        if len(self.at.z) == 1:
            return Trace(self.links, self.at, params)
        # Until some rows finish they are consecutive, and a slice of them needs no copy.
        in_a_run = (rows[1:] - rows[:-1] == 1).all()
        return Trace(
            self.links, self.at.take(slice(rows[0], rows[-1] + 1) if in_a_run else rows), params
        )

    def stacked(self, partials: dict[str, Real], size: int) -> Array:
        """Partials by name as one array of shape (batch, parameter, point)."""
        stack = np.empty((size, len(self.space.free), self.width))
        for j, name in enumerate(self.space.free):
            stack[:, j] = self.space.partial(partials, name)
        return stack

    def odds(self, params: Params, rows: Array) -> tuple[Odds, Array]:
        """The log-odds and their Jacobian, which is 0 where a tail has vanished."""
        trace = self.trace(params, rows)
        jacobian = self.stacked(trace.odds_partials(), len(rows))
        vanished = np.isinf(trace.odds.z)
        if vanished.any():
            jacobian = np.where(vanished[:, None, :], 0.0, jacobian)
        return trace.odds, jacobian


class Contribution:
    """A part of an objective, over at most `BLOCK` points."""

    width: int
    points: Points

    def __call__(self, params: Params, rows: Array) -> Evaluation:
        raise NotImplementedError


def of_rows(values: Array, rows: Array) -> Array:
    """The rows of per-sample values; a single row serves the whole batch."""
    return values if len(values) == 1 else values[rows]


class LogTerm(Contribution):
    """Minus a weighted sum of logs. The scores' outer product stands in for the Hessian."""

    def __init__(self, points: Points, weights: Array | None) -> None:
        self.points, self.weights, self.width = points, weights, points.width

    def logs_and_scores(self, params: Params, rows: Array) -> tuple[Array, Array]:
        raise NotImplementedError

    def __call__(self, params: Params, rows: Array) -> Evaluation:
        return self.summed(*self.logs_and_scores(params, rows), rows)

    @staticmethod
    def counted(logs: Array, scores: Array, weights: Array) -> tuple[Array, Array]:
        """A point with no weight may lie outside the support, and must spoil nothing."""
        if weights.all() or np.isfinite(logs.sum() + scores.sum()):
            return logs, scores
        return np.where(weights > 0, logs, 0.0), np.where(weights[:, None] > 0, scores, 0.0)

    def summed(self, logs: Array, scores: Array, rows: Array) -> Evaluation:
        if self.weights is None:
            minus = np.full((1, logs.shape[1]), -1.0)
            return assembled(np.vecdot(logs, minus), scores, minus, None)
        weights = of_rows(self.weights, rows)
        logs, scores = self.counted(logs, scores, weights)
        return assembled(-np.vecdot(logs, weights), scores, -weights, weights)


def spans(width: int) -> Iterator[slice]:
    return (slice(start, min(start + BLOCK, width)) for start in range(0, width, BLOCK))


def assembled(value: Array, jacobian: Array, first: Array, second: Array | None) -> Evaluation:
    """The chain rule, given a term's first and second derivatives in each point's quantity."""
    weighted = jacobian if second is None else jacobian * second[:, None, :]
    gradient = np.vecdot(jacobian, first[:, None, :])
    if jacobian.shape[1] >= MANY_COORDINATES:
        return Evaluation(value, gradient, weighted @ jacobian.mT)
    return Evaluation(value, gradient, np.vecdot(weighted[:, :, None], jacobian[:, None]))


class Objective:
    """What an estimator minimises, for one sample or for many of one size.

    Values leave out `offset`, which does not depend on the parameters, so that a change of the
    data's unit changes nothing that the optimiser sees. A row that cannot be evaluated is ``inf``.
    """

    def __init__(
        self, space: Space, terms: Sequence[Contribution], n: float, offset: Real = 0.0
    ) -> None:
        self.space, self.terms, self.n, self.offset = space, terms, n, offset
        self._rows_at_once = max(1, BLOCK // max(term.width for term in terms))

    def __call__(self, theta: Array, rows: Array) -> Evaluation:
        """Evaluate row i of `theta` on sample `rows[i]`."""
        return self._in_blocks(self._block, theta, rows)

    def without_curvature(self, theta: Array, rows: Array) -> Evaluation:
        """The same, for a caller that needs no curvature. With many slopes that is most of the work."""
        return self(theta, rows)

    def careful(self) -> "Objective":
        """The same objective, which adds digits wherever a formula's own are lost. That is slow."""
        twin = copy(self)
        twin.terms = [copy(term) for term in self.terms]
        for term in twin.terms:
            term.points = copy(term.points)
            term.points.links = with_care(term.points.links)
        return twin

    def needs_care(self, theta: Array) -> bool:
        """Whether a formula's rounding error shows in the gradient at a point."""
        if not any(each.step.careful for each in self.space.structure.links):
            return False
        rough, exact = (each(theta[None], np.zeros(1, int)) for each in (self, self.careful()))
        if rough.value[0] == np.inf:
            return bool(exact.value[0] < np.inf)
        return bool(np.abs(rough.gradient - exact.gradient).max(initial=0.0) > ROUGH_GRADIENT)

    def _in_blocks(
        self, evaluate: Callable[[Array, Array], Evaluation], theta: Array, rows: Array
    ) -> Evaluation:
        starts = range(0, len(theta), self._rows_at_once)
        blocks = [slice(start, start + self._rows_at_once) for start in starts]
        parts = [isolated(evaluate, theta[each], rows[each]) for each in blocks]
        return joined(parts).without_failures()

    def _block(self, theta: Array, rows: Array) -> Evaluation:
        params = self.space.params(theta[:, None, :])
        total = self.terms[0](params, rows)
        for term in self.terms[1:]:
            total = Evaluation(*map(np.add, total, term(params, rows)))
        return total
