"""The deterministic search for every optimum of a fit."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from functools import partial

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import LOG_TIME, Sample
from pylife.data.sketch import adjusted, extent, rescaled, rough_slopes, thinned, typical_times
from pylife.distributions.model import model
from pylife.estimation.criteria.objective import Objective
from pylife.estimation.maxima.components import is_collapsed
from pylife.estimation.maxima.starts import even_starts, spread_starts, starts_holding
from pylife.estimation.maxima.support_ends import at_support_end, may_meet_support
from pylife.estimation.parameters.order import in_order
from pylife.estimation.parameters.region import Region
from pylife.estimation.parameters.space import Space
from pylife.estimation.parameters.symmetry import symmetry_of, typical_size
from pylife.estimation.problem import FitProblem
from pylife.optimisation.following import edge_at, follow, further_along, plateau_ends
from pylife.optimisation.minimiser import minimise
from pylife.optimisation.multistart import best_ends, even_fractions, varied_starts
from pylife.optimisation.optima import SAME_VALUE, Kind, Optima, classify, polish
from pylife.optimisation.problem import Box, only_row
from pylife.optimisation.pruning import Pruner

# For each parameter: how many starts are scored, and how many of them descend.
SCORED, DESCENDED = 96, 16
# The starts that are tried first where a second peak is unlikely. A large sample has only one.
FEW_STARTS = 3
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


def find_optima(problem: FitProblem, start: Mapping[str, float]) -> Optima:
    """The distinct optima, best first: all that many starts lead to, or the one that `start` does."""
    optima = _from_starts(problem, start)
    if problem.space.free and may_meet_support(problem, optima):
        if end := at_support_end(problem, partial(_from_starts, start=start)):
            # The others that are not inside have only stalled against the support.
            optima = end.joined(
                optima.take((optima.kind == Kind.INTERIOR) | (optima.value < end.value - NEAR))
            )
        return optima.distinct()
    if problem.space.structure.baseline.combination and problem.space.free and not start:
        return _without_spikes(problem, optima)
    return optima


def _without_spikes(problem: FitProblem, optima: Optima) -> Optima:
    """The optima with their components in order. A collapsed one is kept only if there is no other."""
    collapsed = is_collapsed(problem, optima.theta)
    optima.kind[collapsed] = Kind.UNRESOLVED
    optima = optima.take(~collapsed | collapsed.all())
    covariates, mirrored = dict(problem.sample.covariates), tuple[str, ...]()
    if "weight" in covariates and not covariates["weight"].offset.any():
        mirrored = covariates.pop("weight").names
    tied = [*covariates, *problem.bounds]
    theta = in_order(problem.space, optima.theta, tied=tied, mirrored=mirrored)
    if (moved := np.flatnonzero((theta != optima.theta).any(axis=1))).size:
        box = problem.region.initial.rows(len(moved))
        box = Box(np.minimum(box.low, theta[moved]), np.maximum(box.high, theta[moved]))
        inside = optima.kind[moved, None] == Kind.INTERIOR
        box = Box(box.low - inside, box.high + inside).within(problem.region.outermost)
        optima.put(moved, classify(problem.objective, theta[moved], only_row(moved), box, 12))
    return optima.distinct()


def _from_starts(problem: FitProblem, start: Mapping[str, float]) -> Optima:
    objective, region = problem.objective, problem.region
    space, sample = problem.space, problem.sample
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
    if problem.has_one_peak:
        optima = _descend(objective, spread_starts(space, sample, region.initial, 1), region)
        if optima.kind[0] == Kind.INTERIOR:
            return optima
    if problem.has_few_peaks and sample.covariates and (agreed := _agreed(problem)):
        return agreed
    powers, log_size = symmetry_of(space).powers, np.log(typical_size(space, extent(sample)))
    if (
        any(each.shapes for each in powers.values())
        and abs(log_size) > 0.5
        and not problem.bounds.keys() & powers
        and sample.covariates.keys() <= {LOG_TIME}
    ):
        return _in_own_unit(problem, log_size)
    return _searched(problem)


def _agreed(problem: FitProblem) -> Optima | None:
    """The interior optimum to which a few varied starts all lead, if they do."""
    objective, box = problem.objective, problem.region.initial
    starts = spread_starts(problem.space, problem.sample, box, 4 * FEW_STARTS - 3)[::4]
    starts = starts[: FEW_STARTS if len(problem.sample.lower) <= SIFT else 1]
    found = minimise(objective, starts, only_row(starts), box, gain=1e-4, move=1e-1, iterations=40)
    if not (found.converged.all() and np.ptp(found.value) < NEAR):
        return None
    optima = classify(objective, found.theta[:1], only_row(starts[:1]), box)
    return optima if optima.kind[0] == Kind.INTERIOR else None


def _searched(problem: FitProblem) -> Optima:
    objective, region = problem.objective, problem.region
    if problem.initial_optima is None:
        found = _search_with_slopes(problem) if problem.sample.covariates else _search(problem)
        problem.initial_optima = _finished(objective, found, region.initial)
    optima = _followed(objective, deepcopy(problem.initial_optima), region)
    # Where G is within 1e-40 of 1 at every observation, a power of it matters only from 1e40 on.
    stranded = optima.take(np.flatnonzero((optima.kind != Kind.INTERIOR) & (optima.value < np.inf)))
    for start in plateau_ends(objective, stranded, region.outermost)[:1]:
        beyond = _descend(objective, start[None], region.holding(start, 1.0), _best_inside(optima))
        optima = optima.joined(beyond).distinct()
    return optima


def _in_own_unit(problem: FitProblem, log_size: float) -> Optima:
    """A rate such as λ in λx^γ lies in a narrow curved valley, unless the data are of size 1."""
    space, sample = problem.space, problem.sample
    standard = rescaled(sample, np.exp(-log_size)).with_covariates(sample.covariates)
    plain = replace(space, units={})
    found = _searched(problem.on(standard, plain))

    def restored(theta: Array) -> Array:
        return np.moveaxis(
            space.coordinates(symmetry_of(space).rescaled(plain.params(theta), log_size)), 0, -1
        )

    steps = 1e-6 * np.eye(len(space.free))
    up, down = (restored(found.theta[:, None] + sign * steps) for sign in (1, -1))
    theta = restored(found.theta)
    held = np.all(
        (problem.region.outermost.clip(theta) == theta) & np.isfinite(up - down).all(axis=1), axis=1
    )
    optima, theta = found.take(held), theta[held]
    if held.any():
        back = np.linalg.inv((up - down)[held] / 2e-6)
        optima = replace(
            optima,
            theta=theta,
            value=problem.objective.careful()(theta, only_row(theta)).value,
            hessian=back @ optima.hessian @ back.mT,
        )
    # Where no double can hold the rate, the search goes as far as one can.
    return (optima if held.all() else optima.joined(_searched(problem))).distinct()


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


def _search(problem: FitProblem) -> Optima:
    objective, box = problem.objective, problem.region.initial
    space, sample = problem.space, problem.sample
    rows = len(sample.lower) if problem.is_likelihood else sample.n
    sketch = problem if rows <= 2 * SKETCH else _sketch(problem, SKETCH)
    p = len(space.free)
    theta = _ends(sketch, spread_starts(space, sample, box, SCORED * p), box, DESCENDED * p)
    if sketch is not problem:
        if rows > 4 * SIFT:
            found = minimise(_sketch(problem, SIFT).objective, theta, only_row(theta), box)
            inside = found.converged & ~box.touches(found.theta).any(axis=1)
            bar = found.value[inside].min() if inside.any() else found.value.min()
            found.value[found.value > bar + FAR_BEHIND] = np.inf
            theta = best_ends(found, box, KEPT_LARGE)
        theta = _nearer(objective, theta, box)
    return _classified(objective, theta, box, rows)


def _search_with_slopes(problem: FitProblem) -> Optima:
    """The shapes are spread widely, and the slopes, on which all laws roughly agree, only a little."""
    objective, box = problem.objective, problem.region.initial
    space, sample, rows = problem.space, problem.sample, len(problem.sample.lower)
    slopes, p = _pilot_slopes(problem), len(space.plain.free) + 1
    if rows <= 2 * SKETCH or not space.plain.free:
        starts = starts_holding(space, sample, box, slopes, SCORED * p)
        starts = box.clip(starts + _slope_scatter(problem, slopes, len(starts)))
        return _classified(objective, _ends(problem, starts, box, DESCENDED * p), box, rows)
    # A sketch could miss a rare level altogether, so it is made of times with the slopes taken out.
    theta = np.empty((0, len(space.free)))
    for _ in range(2):
        own = _search(replace(problem.on(adjusted(sample, slopes), space.plain), bounds={})).theta
        shared = [space.ranges[name].to_coordinate(slopes[name]) for name in space.slopes]
        fresh = np.hstack([own, np.tile(shared, (len(own), 1))])
        theta = _nearer(objective, np.vstack([theta, fresh]), box)
        slopes = space.params(theta[objective(theta, only_row(theta)).value.argmin()])
    return _classified(objective, theta, box, rows)


def _pilot_slopes(problem: FitProblem) -> dict[str, float]:
    """Those of log time under the log-logistic law, which has one peak and is not thrown by a stray time.

    The slopes of a parameter are 0.
    """
    sample, slopes = problem.sample, rough_slopes(problem.sample)
    if LOG_TIME not in sample.covariates:
        return slopes
    family, sample = (
        model("loglogistic"),
        sample.with_covariates({LOG_TIME: sample.covariates[LOG_TIME]}),
    )
    held = {} if symmetry_of(problem.space).powers else {"scale": 1.0}
    space = Space(family.structure, held, {}, sample.slopes)
    pilot = FitProblem(family, problem.method, sample, space)
    start = spread_starts(space, sample, box := pilot.region.initial, 1)
    found = minimise(pilot.objective, start, only_row(start), box, gain=1e-3)
    params = space.params((found.theta if found.converged[0] else start)[0])
    return slopes | {name: params[name] for name in space.slopes}


def _slope_scatter(problem: FitProblem, slopes: Mapping[str, float], size: int) -> Array:
    """Moves of a few standard errors: a sharply peaked law has an optimum wherever some rows line up."""
    space, sample = problem.space, problem.sample
    spreads = np.isin(space.free, space.slopes).astype(float)
    if LOG_TIME in sample.covariates:
        of_time = np.isin(space.free, sample.covariates[LOG_TIME].names)
        spreads[of_time] = np.std(np.log(typical_times(adjusted(sample, slopes))))
    errors = spreads / np.sqrt(sample.n)
    return SCATTER * errors * (2 * even_fractions(size, len(space.free)) - 1)


def _ends(problem: FitProblem, starts: Array, box: Box, size: int) -> Array:
    """The best few points to which `size` of the starts descend."""
    objective, has_spikes = problem.objective, problem.space.structure.baseline.combination
    values = objective(starts, only_row(starts)).value
    if np.isinf(values).all():
        # A light tail matched to the middle of widely spread data cannot reach their ends.
        own = len(objective.space.plain.free)
        starts = np.hstack([even_starts(box, len(starts))[:, :own], starts[:, own:]])
        values = objective(starts, only_row(starts)).value
    starts = varied_starts(starts, values, size)
    # A spike would outdo the descents that are wanted, and have them stopped.
    pruner = Pruner(box)
    found = minimise(
        objective,
        starts,
        only_row(starts),
        box,
        gain=1e-6,
        move=1e-2,
        iterations=150,
        prune=None if has_spikes else pruner,
    )
    found.value[pruner.stopped] = np.inf
    for _ in range(len(starts) if has_spikes else 0):
        best = best_ends(found, box, KEPT)
        spikes = best[is_collapsed(problem, best)]
        values = found.value[(found.theta[:, None] == spikes).all(axis=2).any(axis=1)]
        alike = (np.abs(found.value[:, None] - values) < 1e-4).any(axis=1)
        if not alike.any() or np.isinf(found.value[~alike]).all():
            break
        found.value[alike] = np.inf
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
            at, retreated = points.theta[moved], points.retreated.copy()
            points.put(moved, classify(objective, at, only_row(at), box.take(moved), 12))
            points.retreated = retreated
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
    centre = (region.initial.low + region.initial.high) / 2
    if remote and best.kind[0] == Kind.UNRESOLVED and best.value[0] < np.inf:
        # A ridge too narrow to walk to its end is an edge as far as it was walked.
        edge = edge_at(objective, best.theta, centre, region.outermost)
        return optima.joined(edge).distinct()
    if remote and best.kind[0] == Kind.INTERIOR and len(best.theta[0]) > 2:
        return optima.joined(further_along(objective, best, centre, region.outermost)).distinct()
    return optima


def _sketch(problem: FitProblem, size: int) -> FitProblem:
    sample = problem.sample
    if problem.is_likelihood:
        return problem.on(thinned(sample, size))
    ranks = ((np.arange(size) + 0.5) / size * sample.n).astype(int)
    return problem.on(Sample(sample.values()[ranks], signed=sample.signed))
