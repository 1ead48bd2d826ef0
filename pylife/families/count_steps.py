"""A probability mass function as a step.

A count is held as a continuous variable, the count plus a uniform fraction. Its density is the mass
of its whole part, and its cdf joins the count's with straight lines.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, ClassVar, Protocol

import numpy as np

from pylife.arrays import Array, Real
from pylife.families.ranges import Range
from pylife.graph.algebra import Term
from pylife.graph.calculus import derivative
from pylife.graph.in_logs import in_logs
from pylife.graph.series import NEGLIGIBLE, PANELS, nodes_between
from pylife.kernel.lazy import lazy
from pylife.kernel.step import DensityStep, Partials, Step

# A lower tail of up to this many counts is added term by term.
TERM_BY_TERM = 1024
# An upper tail that is smaller than this is summed too, since 1 − F has lost three digits.
LEAST_COMPLEMENT = 1e-3
# The most terms that are held at once.
AT_ONCE = 50_000
SHORT_TAILS = (16, 128)


class CountSource(Protocol):
    @property
    def density(self) -> Term: ...

    @property
    def domain(self) -> Range: ...

    @property
    def ranges(self) -> Mapping[str, Range]: ...


@lru_cache(maxsize=256)
def _with_slopes(mass: Term, *names: str) -> list[Term]:
    return [mass, *(derivative(mass, name) for name in names)]


def masses(source: CountSource, counts: Array, params: Any, scores: bool = False) -> Array:
    """The log of each count's probability; and then, along the first axis, its `scores` if asked.

    They are its derivatives in the parameters' coordinates.
    """
    trees = _with_slopes(source.density, *source.ranges) if scores else [source.density]
    mass, *slopes = in_logs(trees, dict(zip(source.ranges, params, strict=True)) | {"x": counts})
    found = [np.where((mass.sign < 0) & (mass.log > -np.inf), np.nan, mass.log)]
    for slope, allowed, value in zip(slopes, source.ranges.values(), params, strict=False):
        score = slope.sign * np.exp(slope.log - mass.log) * allowed.slope(value)
        found.append(np.where(mass.log == -np.inf, 0.0, score))
    return np.array(np.broadcast_arrays(counts, *params, *found)[1 + len(params) :])


def _pooled(found: Array, weights: Real) -> Array:
    """The log of the weighted sum of some `masses` along their last axis, and their mean scores."""
    logs = np.where(weights == 0, -np.inf, found[0])
    peak = np.nan_to_num(logs.max(axis=-1, keepdims=True), nan=np.nan, neginf=0.0)
    shares = weights * np.exp(logs - peak)
    total = shares.sum(axis=-1)
    means = np.where(shares == 0, 0.0, shares * found[1:]).sum(axis=-1) / np.where(total, total, 1)
    return np.concatenate([[peak[..., 0] + np.log(total)], means])


def summed_masses(
    source: CountSource, first: Array, last: Array, params: Array, scores: bool
) -> Array:
    """As `_pooled`, from each of `first` to each of `last`. `params` has a column for each pair."""
    found, rows = np.empty((1 + scores * len(params), len(first))), np.arange(len(first))
    # Most tails are spent within a few terms, which is far cheaper than the rule for a long one.
    for length in SHORT_TAILS:
        spent = np.zeros(len(first), bool)
        for block in _blocks(rows, length):
            counts = first[block, None] + np.arange(length)
            inside = counts <= last[block, None]
            terms = masses(
                source, np.minimum(counts, last[block, None]), params[:, block, None], scores
            )
            found[:, block] = _pooled(terms, inside * 1.0)
            is_negligible = terms[0, :, -4:].max(axis=1) < found[0, block] + NEGLIGIBLE
            spent[block] = is_negligible | ~inside[:, -1]
        rows = rows[~spent[rows]]
    for block in _blocks(rows, 2 * PANELS * 12):
        nodes, weights = nodes_between(first[block], last[block])
        used = weights.any(axis=0)
        terms = masses(source, nodes[:, used], params[:, block, None], scores)
        found[:, block] = _pooled(terms, weights[:, used])
    return found


def _blocks(rows: Array, width: int) -> Iterator[Array]:
    size = max(1, AT_ONCE // width)
    return (rows[start : start + size] for start in range(0, len(rows), size))


class _FromMass(DensityStep):
    source: ClassVar[CountSource]
    traceable = False

    @lazy
    def _place(self) -> tuple[Array, Array]:
        """The count at each point, and the fraction beyond it."""
        domain = self.source.domain
        x = np.minimum(domain.from_coordinate(self.at.z), 1e300)
        # The way through the coordinate has rounded whole numbers.
        x = np.where(np.abs(x - np.round(x)) < 1e-13 * (1 + np.abs(x)), np.round(x), x)
        count = np.clip(np.floor(x), domain.low, domain.high - 1)
        return count, x - count

    def _mass(self, scores: bool) -> Array:
        return masses(self.source, self._place[0], self.params, scores)

    def log_density(self) -> Array:
        return self._mass(False)[0] + self.source.domain.log_slope(self.at.z)

    def density_slope(self) -> Array:
        is_bounded = self.source.domain.high < np.inf
        return self.at.log_density_derivative if is_bounded else np.ones(self.at.z.shape)

    def density_partials(self) -> Partials:
        return tuple(self._mass(True)[1:])

    def _tails(self, scores: bool) -> tuple[Array, Array]:
        """The logs of F and S, each followed by its scores if asked."""
        own, (count, fraction) = self._mass(scores), self._place
        shape = own.shape[1:]
        columns = np.array([np.broadcast_to(each, shape).ravel() for each in (count, *self.params)])
        distinct, back = np.unique(columns, axis=1, return_inverse=True)
        sides = _beside(self.source, distinct[0], distinct[1:], scores)
        below, above = (each[:, back.ravel()].reshape(own.shape) for each in sides)
        whole = np.ones(shape)
        return (
            _pooled(np.stack([below, own], -1), np.stack([whole, whole * fraction], -1)),
            _pooled(np.stack([above, own], -1), np.stack([whole, whole - fraction], -1)),
        )

    @lazy
    def value(self) -> Array:
        lower, upper = self._tails(False)
        return np.where(np.isinf(self.at.z), self.at.z, lower[0] - upper[0])

    @lazy
    def log_slope(self) -> Array:
        return np.where(np.isinf(self.value), 0.0, self.log_density() - self.out.log_density)

    @lazy
    def _value_partials(self) -> Partials:
        lower, upper = self._tails(True)
        return tuple(lower[1:] - upper[1:])


def _beside(source: CountSource, counts: Array, params: Array, scores: bool) -> tuple[Array, Array]:
    """The probabilities below each count and above it, as `_pooled` gives them.

    The smaller is summed, and the other is its complement. Far out, the smaller is taken to lie on
    the side towards which the masses fall.
    """
    low, top = source.domain.low, source.domain.high - 1
    own = masses(source, counts, params, scores)
    below, above = np.full((2, *own.shape), np.nan)
    near = counts - low <= TERM_BY_TERM
    below[:, near] = _running_sums(source, counts[near], params[:, near], scores)
    rising = ~near & (masses(source, np.minimum(counts * 1.0001 + 1, top), params)[0] > own[0])
    if rising.any():
        ends = np.full(rising.sum(), low), counts[rising] - 1
        below[:, rising] = summed_masses(source, *ends, params[:, rising], scores)
    above[:] = _complement(below, own)
    if (small := ~(above[0] > np.log(LEAST_COMPLEMENT)) & ~np.isnan(own[0])).any():
        ends = counts[small] + 1, np.full(small.sum(), top)
        above[:, small] = summed_masses(source, *ends, params[:, small], scores)
    return np.where(near | rising, below, _complement(above, own)), above


def _complement(side: Array, own: Array) -> Array:
    both = _pooled(np.stack([side, own], -1), 1.0)
    rest = -np.expm1(both[0])
    return np.concatenate([[np.log(rest)], both[1:] * (1 - 1 / rest)])


def _running_sums(source: CountSource, counts: Array, params: Array, scores: bool) -> Array:
    """As `_pooled`, over all the counts below each. Points with the same parameters share the work."""
    laws, which = np.unique(np.vstack([0 * counts, params]), axis=1, return_inverse=True)
    which, steps = which.ravel(), (counts - source.domain.low).astype(int)
    grid = source.domain.low + np.arange(max(steps.max(initial=0), 1))
    found, size = np.zeros((1 + scores * len(params), len(counts))), max(1, AT_ONCE // len(grid))
    for start in range(0, laws.shape[1], size):
        logs, *slopes = masses(source, grid, laws[1:, start : start + size, None], scores)
        points = np.flatnonzero((which >= start) & (which < start + size))
        at = which[points] - start, steps[points] - 1

        def running(terms: Array, at: tuple[Array, Array] = at) -> Array:
            return np.logaddexp.accumulate(np.atleast_2d(terms), axis=1)[at]

        found[0, points] = total = running(logs)
        for j, slope in enumerate(slopes, 1):
            # Logs hold no sign, so the positive scores and the negative ones are added up apart.
            gain, loss = (running(logs + np.log(np.maximum(s * slope, 0.0))) for s in (1, -1))
            found[j, points] = np.where(
                total > -np.inf, np.exp(gain - total) - np.exp(loss - total), 0
            )
    found[0, steps == 0] = -np.inf
    return found


def count_step(source: CountSource) -> type[Step]:
    return type("CountStep", (_FromMass,), {"source": source})
