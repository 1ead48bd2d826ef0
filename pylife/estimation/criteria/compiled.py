"""The estimators' objectives, written as terms of the graph and compiled."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import Sample
from pylife.estimation.criteria.distances import CdfDistance, QuantileDistance
from pylife.estimation.criteria.likelihood import MAX_ENTRY_LOG, TIE, log_between
from pylife.estimation.criteria.methods import Method
from pylife.estimation.parameters.space import Space
from pylife.families.structure import Structure
from pylife.graph.symbolic import applied, branches, declined, term_of
from pylife.kernel.chain import Trace, with_care
from pylife.kernel.odds import TINY, Odds
from pylife.native.problem import CompiledProblem, Part, compiled_problem
from pylife.native.source import given, source
from pylife.optimisation.problem import Problem

# A longer sample's workspace would be large, and NumPy's overhead no longer matters.
MAX_POINTS = 100_000
TIME, RANK, SIZE = given("column", 0), given("rank"), given("size")


def compiled_objective(method: Method, space: Space, samples: Array) -> CompiledProblem | None:
    """What `method.batch` gives, or None where that cannot be compiled."""
    # A quantile may take an iteration to find, which cannot be written down.
    if isinstance(method.criterion, QuantileDistance):
        return None
    share = method.criterion or {"mle": "exact", "mps": "spacing"}[method.name]
    plain = partial(method.batch, space, samples)
    return _compiled(space, {share: samples[:, None]}, False, samples.shape[1], plain)


def compiled_likelihood(
    space: Space, sample: Sample, plain: Callable[[], Problem], counts: Array | None = None
) -> CompiledProblem | None:
    """What `likelihood` gives, which `plain` makes, or None where that cannot be compiled."""
    if counts is None and sample.count is not None:
        counts = sample.count[None]
    groups = dict(sample.kinds)
    if sample.entry is not None:
        groups["entry"] = (sample.entry > 0) & (sample.weights > 0)
    data: dict[str | CdfDistance, Array] = {}
    for kind, rows in groups.items():
        columns = [getattr(sample, end)[None, rows] for end in _COLUMNS[kind]]
        columns += [] if counts is None else [counts[:, rows]]
        data[kind] = np.stack(np.broadcast_arrays(*columns), axis=1)
    return _compiled(space, data, counts is not None, sample.n, plain)


def _compiled(
    space: Space,
    data: dict[str | CdfDistance, Array],
    is_weighted: bool,
    n: float,
    plain: Callable[[], Problem],
) -> CompiledProblem | None:
    traceable = all(each.step.traceable for each in space.structure.links)
    if not (traceable and space.free and sum(e.shape[-1] for e in data.values()) <= MAX_POINTS):
        return None
    model = space.structure, tuple(space.held), tuple(space.units)
    parts = [Part(_source(kind, is_weighted, *model), each) for kind, each in data.items()]
    constants = np.array([*space.held.values(), *space.units.values()])
    return compiled_problem(parts, constants, len(space.free), n, plain)


class _WrittenModel:
    """A model at symbolic coordinates. Held values and units are inputs, so one library serves all."""

    def __init__(self, structure: Structure, held: Sequence[str], units: Sequence[str]) -> None:
        self._structure = structure
        self._free = [name for name in structure.parameters if name not in held]
        self._units = {name: given("constant", j) for j, name in enumerate(units, len(held))}
        self._params = {name: given("constant", j) for j, name in enumerate(held)} | {
            name: structure.range(name).from_coordinate(
                given("coordinate", j) * self._units.get(name, 1)
            )
            for j, name in enumerate(self._free)
        }

    def trace(self, time: Any) -> Trace:
        links, at = self._structure.links, Odds(self._structure.baseline.domain.place(time))
        # The links ahead of the first free parameter add only a constant to the log-density.
        first = next(i for i, each in enumerate(links) if each.names & set(self._free))
        at = Trace(with_care(links[:first]), at, self._params).odds if first else at
        return Trace(links[first:], at, self._params)

    def stacked(self, partials: dict[str, Any]) -> list[Any]:
        return [partials[name] * self._units.get(name, 1) for name in self._free]

    def odds(self, time: Any) -> tuple[Odds, list[Any]]:
        """The log-odds and their Jacobian, which is 0 where a tail has vanished."""
        trace = self.trace(time)
        jacobian = self.stacked(trace.odds_partials())
        # A finite derivative does no harm there, and many criteria have no other use for z.
        is_spoilt, vanished = ~np.isfinite(sum(jacobian)), np.isinf(trace.odds.z)
        return trace.odds, [np.where(is_spoilt, np.where(vanished, 0.0, e), e) for e in jacobian]


def _exact(model: _WrittenModel) -> tuple[Any, list[Any]]:
    trace = model.trace(TIME)
    return trace.log_density, model.stacked(trace.density_partials())


def _right(model: _WrittenModel) -> tuple[Any, list[Any]]:
    odds, jacobian = model.odds(TIME)
    return odds.log_sf, [each * -odds.cdf for each in jacobian]


def _left(model: _WrittenModel) -> tuple[Any, list[Any]]:
    odds, jacobian = model.odds(TIME)
    return odds.log_cdf, [each * odds.sf for each in jacobian]


def _entry(model: _WrittenModel) -> tuple[Any, list[Any]]:
    log, scores = _right(model)
    return np.where(log < -MAX_ENTRY_LOG, np.nan, -log), [-each for each in scores]


def _between(low: Odds, at_low: list[Any], high: Odds, at_high: list[Any]) -> tuple[Any, list[Any]]:
    log, by_low, by_high = log_between(low, high, high.z - low.z)
    return log, [up * by_high - down * by_low for down, up in zip(at_low, at_high, strict=True)]


def _spacing(model: _WrittenModel) -> tuple[Any, list[Any]]:
    """The probability below each point and above the one before. One more lies beyond the last."""
    odds, jacobian = model.odds(TIME)

    def before(first: float, value: Any) -> Any:
        return np.where(RANK == 1, first, applied("previous", value))

    def here(last: float, value: Any) -> Any:
        return np.where(RANK > SIZE, last, value)

    at_low, at_high = ([end(0, each) for each in jacobian] for end in (before, here))
    (below, above), (cdf, sf) = (
        (f(p, odds.cdf), f(1 - p, odds.sf)) for f, p in ((before, 0), (here, 1))
    )
    spacing = np.where(RANK > SIZE + 1, 1.0, np.where(cdf < 0.5, cdf - below, above - sf))

    def directly() -> list[Any]:
        by_low, by_high = below * above * (1 / spacing), cdf * sf * (1 / spacing)
        pairs = zip(at_low, at_high, strict=True)
        return [np.log(spacing), *(up * by_high - down * by_low for down, up in pairs)]

    def in_logs() -> list[Any]:
        low, high = Odds(before(-np.inf, odds.z)), Odds(here(np.inf, odds.z))
        log, scores = _between(low, at_low, high, at_high)
        return [log, *scores]

    log, *scores = branches(~(spacing > TINY), in_logs, directly)
    is_tied = here(np.inf, TIME) - before(-np.inf, TIME) <= TIE * np.abs(TIME)
    return declined(is_tied, log), scores


# Each kind of term of a log-likelihood, as its log and its scores.
_LOGS: dict[str, Callable[[_WrittenModel], tuple[Any, list[Any]]]] = {
    "exact": _exact,
    "right": _right,
    "left": _left,
    "entry": _entry,
    "interval": lambda model: _between(*model.odds(TIME), *model.odds(given("column", 1))),
    "spacing": _spacing,
}
_COLUMNS = {
    "exact": ["lower"],
    "right": ["lower"],
    "left": ["upper"],
    "entry": ["entry"],
    "interval": ["lower", "upper"],
}


@lru_cache(256)
def _source(
    kind: str | CdfDistance,
    is_weighted: bool,
    structure: Structure,
    held: tuple[str, ...],
    units: tuple[str, ...],
) -> str:
    model = _WrittenModel(structure, held, units)
    first: Any
    second: Any
    if isinstance(kind, CdfDistance):
        odds, jacobian = model.odds(TIME)
        value, first, second = kind.loss(RANK, SIZE)(odds)
    else:
        log, jacobian = _LOGS[kind](model)
        weight = given("column", len(_COLUMNS[kind])) if is_weighted else 1.0
        value, first, second = -log * weight, -weight, weight
    is_padding = np.greater(RANK, SIZE + int(kind == "spacing"))
    share = (np.where(is_padding, 0.0, each) for each in (value, first, second))
    return source([term_of(each) for each in _sums(jacobian, *share)])


def _sums(jacobian: list[Any], value: Any, first: Any, second: Any) -> Iterator[Any]:
    """A point's share of the value, the gradient and the curvature's lower triangle."""
    yield value
    yield from (each * first for each in jacobian)
    for i, each in enumerate(jacobian):
        yield from (each * second * other for other in jacobian[: i + 1])
