"""The estimators' objectives on complete samples, compiled from the code that NumPy runs."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from pylife.arrays import Array
from pylife.estimation.criteria.distances import CdfDistance, QuantileDistance
from pylife.estimation.criteria.likelihood import TIE, log_between
from pylife.estimation.criteria.methods import Method
from pylife.estimation.parameters.space import Space
from pylife.families.structure import Structure
from pylife.kernel.chain import Trace
from pylife.kernel.odds import KNOWN, Odds
from pylife.native.problem import CompiledProblem, build
from pylife.native.source import Pass, SamplePoint, source

# A longer sample's workspace would be large, and NumPy's overhead no longer matters.
MAX_POINTS = 100_000
# The log-odds at the ends of the support, in the order of KNOWN.
_START, _END = (-np.inf, -np.inf, 0.0, 0.0, 1.0), (np.inf, 0.0, -np.inf, 1.0, 0.0)


def compiled_objective(method: Method, space: Space, samples: Array) -> CompiledProblem | None:
    """What `method.batch` gives, or None where that cannot be compiled."""
    traceable = all(each.step.traceable for each in space.structure.links)
    if not (traceable and space.free and samples.shape[1] <= MAX_POINTS):
        return None
    # A quantile may take an iteration to find, which cannot be traced.
    if isinstance(method.criterion, QuantileDistance):
        return None
    if method.name == "mps" and not (np.diff(samples) > TIE * np.abs(samples[:, 1:])).all():
        return None
    text = _source(method, space.structure, tuple(space.held), tuple(space.units))
    built = build(text, len(space.free))
    constants = np.array([*space.held.values(), *space.units.values()])
    return built and CompiledProblem(built, samples, constants, len(space.free))


@lru_cache(256)
def _source(
    method: Method, structure: Structure, held: tuple[str, ...], units: tuple[str, ...]
) -> str:
    """Held values and units are inputs, so that one library serves them all."""

    def model(point: SamplePoint) -> tuple[Space, Trace]:
        space = Space(
            structure,
            held=dict(zip(held, point.constants[: len(held)], strict=True)),
            units=dict(zip(units, point.constants[len(held) :], strict=True)),
        )
        pairs = zip(space.ranges.items(), point.theta, strict=True)
        params = {name: allowed.from_coordinate(at) for (name, allowed), at in pairs}
        links, at = structure.links, Odds(structure.baseline.domain.place(point.time))
        # The links ahead of the first free parameter add only a constant to the log-density.
        first = next(i for i, each in enumerate(links) if each.names & params.keys())
        at = Trace(links[:first], at, space.held).odds if first else at
        return space, Trace(links[first:], at, params | dict(space.held))

    passes: list[Pass]
    if method.criterion:
        passes = [lambda point: _distance(method, point, *model(point))]
    elif method.name == "mps":
        passes = [lambda point: _odds(*model(point)), _spacing]
    else:
        passes = [lambda point: _log_density(point, *model(point))]
    return source(passes, len(structure.parameters) - len(held), len(held) + len(units))


def _jacobian(space: Space, trace: Trace) -> list[Any]:
    partials, vanished = trace.odds_partials(), np.isinf(trace.odds.z)
    return [np.where(vanished, 0.0, space.partial(partials, name)) for name in space.free]


def _distance(method: Method, point: SamplePoint, space: Space, trace: Trace) -> Iterator[Any]:
    assert isinstance(method.criterion, CdfDistance)
    jacobian = _jacobian(space, trace)
    value, first, second = method.criterion.loss(point.rank, point.n)(trace.odds)
    return _terms(point.rank <= point.n, value, jacobian, first, second)


def _log_density(point: SamplePoint, space: Space, trace: Trace) -> Iterator[Any]:
    value, partials = -trace.log_density, trace.density_partials()
    scores = [space.partial(partials, name) for name in space.free]
    return _terms(point.rank <= point.n, value, scores, -1.0, 1.0)


def _odds(space: Space, trace: Trace) -> list[Any]:
    jacobian = _jacobian(space, trace)
    return [*(getattr(trace.odds, name) for name in KNOWN), *jacobian]


def _spacing(point: SamplePoint) -> Iterator[Any]:
    def end(outside: Any, limits: tuple[float, ...], stored: list[Any]) -> tuple[Odds, list[Any]]:
        padded = (*limits, *[0.0] * len(point.theta))
        values = [np.where(outside, *pair) for pair in zip(padded, stored, strict=True)]
        return Odds(**dict(zip(KNOWN, values, strict=False))), values[len(KNOWN) :]

    low, at_low = end(point.rank == 1, _START, point.below)
    high, at_high = end(point.rank > point.n, _END, point.here)
    log, by_low, by_high = log_between(low, high, high.z - low.z)
    scores = [up * by_high - down * by_low for down, up in zip(at_low, at_high, strict=True)]
    return _terms(point.rank <= point.n + 1, -log, scores, -1.0, 1.0)


def _terms(counts: Any, value: Any, jacobian: list[Any], first: Any, second: Any) -> Iterator[Any]:
    """A point's share of the value, the gradient and the curvature's lower triangle, if it `counts`."""
    gradient = [each * first for each in jacobian]
    curvature = [
        each * second * other for i, each in enumerate(jacobian) for other in jacobian[: i + 1]
    ]
    return (np.where(counts, each, 0.0) for each in (value, *gradient, *curvature))
