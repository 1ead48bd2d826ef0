"""The estimators' objectives, written as terms of the graph and compiled."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import Sample
from pylife.estimation.criteria.distances import CdfDistance, QuantileDistance
from pylife.estimation.criteria.likelihood import COLUMNS, TAILS, TIE, log_between, rows_by_kind
from pylife.estimation.criteria.methods import Method
from pylife.estimation.criteria.objective import Objective
from pylife.estimation.parameters.space import Space
from pylife.families.formula_steps import FromPdf
from pylife.families.structure import Structure
from pylife.graph.symbolic import applied, branches, declined, term_of
from pylife.kernel.chain import Trace, with_care
from pylife.kernel.odds import TINY, Odds
from pylife.native.problem import CompiledProblem, Part, compiled_problem
from pylife.native.source import given, source
from pylife.native.toolchain import compiler
from pylife.optimisation.problem import Evaluation, Problem

# A longer sample's workspace would be large, and NumPy's overhead no longer matters.
MAX_POINTS = 100_000
# With fewer parameters than this, a search in NumPy is over before a compiler could finish.
WORTH_COMPILING = 3
TIME, RANK, SIZE = given("column", 0), given("rank"), given("size")


class CompiledObjective(Objective):
    """An objective of one sample, evaluated and minimised in C. `plain` is the same one in NumPy."""

    def __init__(self, plain: Objective, compiled: CompiledProblem) -> None:
        super().__init__(plain.space, plain.terms, plain.n, plain.offset)
        self._plain, self._compiled, self.descend = plain, compiled, compiled.descend

    def __call__(self, theta: Array, rows: Array) -> Evaluation:
        return self._compiled(theta, rows)

    def careful(self) -> Objective:
        return self._plain.careful()

    def needs_care(self, theta: Array) -> bool:
        return self._plain.needs_care(theta)


def quickest(
    plain: Objective, method: Method, sample: Sample, counts: Array | None = None
) -> Objective:
    """A sample's objective, compiled if that can be done and its search would be slow in NumPy."""
    space = plain.space
    integrates = any(issubclass(each.step, FromPdf) for each in space.structure.links)
    needs_cdf = method.name != "mle" or not sample.complete
    if sample.covariates or not (len(space.free) >= WORTH_COMPILING or (integrates and needs_cdf)):
        return plain
    if method.name == "mle":
        compiled = compiled_likelihood(space, sample, lambda: plain, counts)
    else:
        compiled = compiled_objective(method, space, sample.values()[None])
    return CompiledObjective(plain, compiled) if compiled else plain


def compiled_objective(method: Method, space: Space, samples: Array) -> CompiledProblem | None:
    """What `method.batch` gives, or None where that cannot be compiled."""
    # A quantile may take an iteration to find, which cannot be written down.
    if isinstance(method.criterion, QuantileDistance) or not _can_compile(space, samples.shape[1]):
        return None
    kind = method.criterion or {"mle": "exact", "mps": "spacing"}[method.name]
    part = Part(_source(kind, False, *_signature(space)), samples[:, None])
    return _compiled(space, [part], samples.shape[1], partial(method.batch, space, samples))


def compiled_likelihood(
    space: Space, sample: Sample, plain: Callable[[], Problem], counts: Array | None = None
) -> CompiledProblem | None:
    """What `likelihood` gives, which `plain` makes, or None where that cannot be compiled."""
    if not _can_compile(space, len(sample.lower)):
        return None
    parts = []
    for kind, _, times, weights in rows_by_kind(sample, counts):
        columns = np.hsplit(times, len(COLUMNS[kind])) + ([] if weights is None else [weights])
        text = _source(kind, weights is not None, *_signature(space))
        parts.append(Part(text, np.stack(np.broadcast_arrays(*columns), axis=1)))
    return _compiled(space, parts, sample.n, plain)


def _can_compile(space: Space, points: int) -> bool:
    traceable = all(each.step.traceable for each in space.structure.links)
    return bool(traceable and space.free and points <= MAX_POINTS and compiler())


def _signature(space: Space) -> tuple[Structure, tuple[str, ...], tuple[str, ...]]:
    return space.structure, tuple(space.held), tuple(space.units)


def _compiled(
    space: Space, parts: list[Part], n: float, plain: Callable[[], Problem]
) -> CompiledProblem | None:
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


def _one_tail(kind: str, model: _WrittenModel) -> tuple[Any, list[Any]]:
    odds, jacobian = model.odds(TIME)
    log, slope = TAILS[kind](odds)
    return log, [each * slope for each in jacobian]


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
    last_cdf, last_sf = before(0, odds.cdf), before(1, odds.sf)
    cdf, sf = here(1, odds.cdf), here(0, odds.sf)
    spacing = np.where(RANK > SIZE + 1, 1.0, np.where(cdf < 0.5, cdf - last_cdf, last_sf - sf))

    def directly() -> list[Any]:
        """This saves two of the four calls to exp and log that `log_between` makes."""
        by_low, by_high = last_cdf * last_sf * (1 / spacing), cdf * sf * (1 / spacing)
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
    **{kind: partial(_one_tail, kind) for kind in TAILS},
    "interval": lambda model: _between(*model.odds(TIME), *model.odds(given("column", 1))),
    "spacing": _spacing,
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
        weight = given("column", len(COLUMNS[kind])) if is_weighted else 1.0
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
