"""The deterministic search for every optimum of a fit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import Sample
from pylife.data.sketch import adjusted, extent, rescaled, thinned, typical_times
from pylife.distributions.model import model
from pylife.estimation.criteria.methods import METHODS, Method
from pylife.estimation.criteria.objective import Objective
from pylife.estimation.maxima.starts import even_starts, spread_starts, starts_holding
from pylife.estimation.parameters.region import Bounds, Region
from pylife.estimation.parameters.space import Space
from pylife.estimation.parameters.symmetry import has_single_peak, symmetry_of, typical_size
from pylife.optimisation.following import follow, further_along, plateau_ends
from pylife.optimisation.minimiser import minimise
from pylife.optimisation.multistart import best_ends, even_fractions, varied_starts
from pylife.optimisation.optima import SAME_VALUE, Kind, Optima, classify, polish
from pylife.optimisation.problem import Box, only_row
from pylife.optimisation.pruning import Pruner

# For each parameter: how many starts are scored, and how many of them descend.
SCORED, DESCENDED = 96, 16
# Rows in the sketches on which a larger sample is searched, and then sifted.
SKETCH, SIFT = 250, 5000
# How many optima of each kind are polished: on the data, or on a sketch and then on the data.
KEPT, KEPT_LARGE = 6, 2
# On a large sample, an optimum this far behind the answer is not worth polishing.
FAR_BEHIND = 100.0
# An edge point moves further out only for this much gain, since extreme values are hard to use.
WORTH_MOVING = 0.005
# How many standard errors from their pilot values a regression's slopes may start.
SCATTER = 3.0
# The most steps that are taken in ball arithmetic, and how near in value a repeat of their end lies.
CAREFUL_STEPS, NEAR = 40, 1e-3


def find_optima(
    method: Method,
    objective: Objective,
    sample: Sample,
    region: Region,
    start: Mapping[str, float],
    bounds: Bounds,
) -> Optima:
    """The distinct optima, best first: all that many starts lead to, or the one that `start` does."""
    space = objective.space
    if not space.free:
        theta = np.empty((1, 0))
        value = objective(theta, only_row(theta)).value
        kind = np.where(np.isfinite(value), Kind.INTERIOR, Kind.UNRESOLVED)
        return Optima(theta, value, np.empty((1, 0, 0)), kind, theta)
    if start:
        given = {name: value for name, value in start.items() if name in space.free}
        starts = region.outermost.clip(starts_holding(space, sample, region.initial, given, 32))
        first = starts[[objective(starts, only_row(starts)).value.argmin()]]
        return _descend(objective, first, region.holding(first[0], 1.0))
    if has_single_peak(space) and method.name == "mle" and sample.entry is None:
        optima = _descend(objective, spread_starts(space, sample, region.initial, 1), region)
        if optima.kind[0] == Kind.INTERIOR:
            return optima
    powers, log_size = symmetry_of(space).powers, np.log(typical_size(space, extent(sample)))
    if (
        any(each.shapes for each in powers.values())
        and abs(log_size) > 0.5
        and not bounds.keys() & powers
    ):
        return _in_own_unit(method, objective, sample, region, log_size, bounds)
    return _searched(method, objective, sample, region)


def _searched(method: Method, objective: Objective, sample: Sample, region: Region) -> Optima:
    search = _search_with_slopes if objective.space.slopes else _search
    optima = _finished(objective, search(method, objective, sample, region.initial), region.initial)
    optima = _followed(objective, optima, region)
    # Where G is within 1e-40 of 1 at every observation, a power of it matters only from 1e40 on.
    stranded = optima.take(np.flatnonzero((optima.kind != Kind.INTERIOR) & (optima.value < np.inf)))
    for start in plateau_ends(objective, stranded, region.outermost)[:1]:
        beyond = _descend(objective, start[None], region.holding(start, 1.0), _best_inside(optima))
        optima = optima.joined(beyond).distinct()
    return optima


def _in_own_unit(
    method: Method,
    objective: Objective,
    sample: Sample,
    region: Region,
    log_size: float,
    bounds: Bounds,
) -> Optima:
    """A rate such as λ in λx^γ lies in a narrow curved valley, unless the data are of size 1."""
    space = objective.space
    standard = rescaled(sample, np.exp(-log_size)).with_covariates(sample.covariates)
    plain = replace(space, units={})
    found = _searched(
        method, method.objective(plain, standard), standard, method.region(plain, standard, bounds)
    )

    def restored(theta: Array) -> Array:
        return np.moveaxis(
            space.coordinates(symmetry_of(space).rescaled(plain.params(theta), log_size)), 0, -1
        )

    steps = 1e-6 * np.eye(len(space.free))
    up, down = (restored(found.theta[:, None] + sign * steps) for sign in (1, -1))
    theta = restored(found.theta)
    held = np.all(
        (region.outermost.clip(theta) == theta) & np.isfinite(up - down).all(axis=1), axis=1
    )
    optima, theta = found.take(held), theta[held]
    if held.any():
        back = np.linalg.inv((up - down)[held] / 2e-6)
        optima = replace(
            optima,
            theta=theta,
            value=objective.careful()(theta, only_row(theta)).value,
            hessian=back @ optima.hessian @ back.mT,
        )
    # Where no double can hold the rate, the search goes as far as one can.
    return (
        optima if held.all() else optima.joined(_searched(method, objective, sample, region))
    ).distinct()


def _descend(objective: Objective, start: Array, region: Region, to_beat: float = np.inf) -> Optima:
    rows, box = only_row(start), region.initial
    found = minimise(objective, start, rows, box, move=1e-5, iterations=500)
    optima = _finished(objective, classify(objective, found.theta, rows, box), box)
    return _followed(objective, optima, region, to_beat)


def _finished(objective: Objective, optima: Optima, box: Box) -> Optima:
    """The optima, once the best has gone on with more digits, if a formula's own gave out there.

    That happens where several of its divisors vanish at once, as in a sum of exponentials whose three
    rates are equal.
    """
    if optima.kind[0] == Kind.EDGE or not objective.needs_care(optima.theta[0]):
        return optima
    careful, theta = objective.careful(), optima.theta[:1]
    theta = minimise(
        careful, theta, only_row(theta), box, gain=1e-4, iterations=CAREFUL_STEPS
    ).theta
    further = polish(careful, theta, only_row(theta), box, CAREFUL_STEPS // 4)
    if further.value[0] == np.inf or (further.kind[0], optima.kind[0]) == (
        Kind.UNRESOLVED,
        Kind.FLAT,
    ):
        return optima
    # The others near it stopped only because they lacked those digits.
    others = np.abs(optima.value - further.value[0]) > NEAR
    return further.joined(optima.take(np.flatnonzero(others[1:]) + 1)).distinct()


def _search(method: Method, objective: Objective, sample: Sample, box: Box) -> Optima:
    space, rows = objective.space, len(sample.lower) if method.name == "mle" else sample.n
    sketch = objective if rows <= 2 * SKETCH else _sketch(method, space, sample, SKETCH)
    p = len(space.free)
    theta = _ends(sketch, spread_starts(space, sample, box, SCORED * p), box, DESCENDED * p)
    if sketch is not objective:
        if rows > 4 * SIFT:
            found = minimise(_sketch(method, space, sample, SIFT), theta, only_row(theta), box)
            inside = found.converged & ~box.touches(found.theta).any(axis=1)
            bar = found.value[inside].min() if inside.any() else found.value.min()
            found.value[found.value > bar + FAR_BEHIND] = np.inf
            theta = best_ends(found, box, KEPT_LARGE)
        theta = _nearer(objective, theta, box)
    return _classified(objective, theta, box, rows)


def _search_with_slopes(method: Method, objective: Objective, sample: Sample, box: Box) -> Optima:
    """The shapes are spread widely, and the slopes, on which all laws roughly agree, only a little."""
    space, rows = objective.space, len(sample.lower)
    slopes, p = _pilot_slopes(space, sample), len(space.plain.free) + 1
    if rows <= 2 * SKETCH or not space.plain.free:
        starts = starts_holding(space, sample, box, slopes, SCORED * p)
        starts = box.clip(starts + _slope_scatter(space, adjusted(sample, slopes), len(starts)))
        return _classified(objective, _ends(objective, starts, box, DESCENDED * p), box, rows)
    # A sketch could miss a rare level altogether, so it is made of times with the slopes taken out.
    theta = np.empty((0, len(space.free)))
    for _ in range(2):
        times = adjusted(sample, slopes)
        inner = method.region(space.plain, times, {}).initial
        own = _search(method, method.objective(space.plain, times), times, inner).theta
        fresh = np.hstack([own, np.tile([slopes[name] for name in space.slopes], (len(own), 1))])
        theta = _nearer(objective, np.vstack([theta, fresh]), box)
        slopes = space.params(theta[objective(theta, only_row(theta)).value.argmin()])
    return _classified(objective, theta, box, rows)


def _pilot_slopes(space: Space, sample: Sample) -> dict[str, float]:
    """Those of the log-logistic law, which has one peak and is not thrown by a stray time."""
    held = {} if symmetry_of(space).powers else {"scale": 1.0}
    pilot, method = Space(model("loglogistic").structure, held, {}, space.slopes), METHODS["mle"]
    box = method.region(pilot, sample, {}).initial
    start = spread_starts(pilot, sample, box, 1)
    found = minimise(method.objective(pilot, sample), start, only_row(start), box, gain=1e-3)
    params = pilot.params((found.theta if found.converged[0] else start)[0])
    return {name: params[name] for name in space.slopes}


def _slope_scatter(space: Space, times: Sample, size: int) -> Array:
    """Moves of a few standard errors: a sharply peaked law has an optimum wherever some rows line up."""
    error = np.std(np.log(typical_times(times))) / np.sqrt(times.n)
    moves = SCATTER * error * (2 * even_fractions(size, len(space.free)) - 1)
    return moves * np.isin(space.free, space.slopes)


def _ends(objective: Objective, starts: Array, box: Box, size: int) -> Array:
    """The best few points to which `size` of the starts descend."""
    values = objective(starts, only_row(starts)).value
    if np.isinf(values).all():
        # A light tail matched to the middle of widely spread data cannot reach their ends.
        own = len(objective.space.plain.free)
        starts = np.hstack([even_starts(box, len(starts))[:, :own], starts[:, own:]])
        values = objective(starts, only_row(starts)).value
    starts = varied_starts(starts, values, size)
    pruner = Pruner(box)
    found = minimise(
        objective, starts, only_row(starts), box, gain=1e-6, move=1e-2, iterations=150, prune=pruner
    )
    found.value[pruner.stopped] = np.inf
    return best_ends(found, box, KEPT)


def _nearer(objective: Objective, theta: Array, box: Box) -> Array:
    found = minimise(objective, theta, only_row(theta), box, gain=1e-4, move=1e-2, iterations=40)
    return best_ends(found, box, KEPT)


def _classified(objective: Objective, theta: Array, box: Box, rows: int) -> Optima:
    iterations = 25 if rows <= 4 * SIFT else 8
    return classify(objective, theta, only_row(theta), box, iterations).distinct()


def _best_inside(optima: Optima) -> float:
    return optima.value[optima.kind == Kind.INTERIOR].min(initial=np.inf)


def _followed(
    objective: Objective, optima: Optima, region: Region, to_beat: float = np.inf
) -> Optima:
    """The optima, once those on the edge of the initial region have been followed beyond it."""
    edges = np.flatnonzero(optima.kind == Kind.EDGE)
    theta = optima.theta[edges]
    to_beat = min(to_beat, _best_inside(optima))
    for index, points, box in follow(
        objective, theta, only_row(theta), region.initial, region.outermost, to_beat
    ):
        optima.retreated[edges[index[points.value == np.inf]]] = True
        gain = optima.value[edges[index]] - points.value
        moved = np.flatnonzero((points.kind != Kind.INTERIOR) & (gain > WORTH_MOVING))
        if moved.size:
            at = points.theta[moved]
            points.put(moved, classify(objective, at, only_row(at), box.take(moved), 12))
        kept = np.where(
            points.kind == Kind.INTERIOR,
            gain > -SAME_VALUE,
            (gain > WORTH_MOVING) & (points.kind != Kind.UNRESOLVED),
        )
        optima.put(edges[index[kept]], points.take(kept))
        optima = optima.joined(points.take(~kept & (gain > WORTH_MOVING)))
    optima = optima.distinct()
    best = optima.take(np.array([0]))
    remote = (region.initial.clip(best.theta) != best.theta).any()
    if remote and best.kind[0] == Kind.INTERIOR and len(best.theta[0]) > 2:
        centre = (region.initial.low + region.initial.high) / 2
        return optima.joined(further_along(objective, best, centre, region.outermost)).distinct()
    return optima


def _sketch(method: Method, space: Space, sample: Sample, size: int) -> Objective:
    if method.name == "mle":
        return method.objective(space, thinned(sample, size))
    ranks = ((np.arange(size) + 0.5) / size * sample.n).astype(int)
    return method.batch(space, sample.values()[ranks][None])
