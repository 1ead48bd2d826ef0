"""Running lowered terms on arrays, with derivatives by a backward sweep."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from pylife.arrays import Real
from pylife.formulas.graph.algebra import T, Term, parts
from pylife.formulas.stability.primitives import EPSILON, LOG_LARGEST, PRIMITIVES, SMALLEST, Result


def _times(left: Real, right: Real) -> Real:
    # Plain ones are common, and skipping them saves a pass over the whole batch.
    if type(left) is float and left == 1.0:
        return right
    return left if type(right) is float and right == 1.0 else left * right


def _one() -> float:
    return 1.0


def _sum(*addends: Real) -> Result:
    return sum(addends[1:], addends[0]), *[_one] * len(addends)


def _product(multiple: float, powers: list[int], *bases: Real) -> Result:
    factors = [
        base if power == 1 else base**power for base, power in zip(bases, powers, strict=True)
    ]

    def without(skipped: int) -> Real:
        total = multiple
        for position, factor in enumerate(factors):
            total = total if position == skipped else _times(total, factor)
        return total

    def slope(i: int) -> Real:
        return (
            without(i) if powers[i] == 1 else without(i) * powers[i] * bases[i] ** (powers[i] - 1)
        )

    return without(-1), *(partial(slope, i) for i in range(len(bases)))


def _as_double(value: Any) -> float:
    return float(value) if abs(value) < 1e308 else np.inf if value > 0 else -np.inf


def _instruction(each: Term) -> tuple[Term, Callable[..., Result], tuple[Term, ...]]:
    if each.op == "number":
        constant = (np.float64(_as_double(each.data)),)
        return each, lambda: constant, ()
    if each.op == "product":
        powers = [int(power.data) for _, power in each.factors]
        return each, partial(_product, _as_double(each.data), powers), each.args[::2]
    return each, _sum if each.op == "sum" else PRIMITIVES[each.op], each.args


class Tape:
    """The instructions for one result. Constants come first in sums and products, where they are cheap."""

    def __init__(self, root: Term) -> None:
        every = list(parts(root))
        self.root = root
        self.instructions = [
            _instruction(each) for each in every if each.op not in ("t", "parameter")
        ]
        self.parameters = {each for each in every if each.op == "parameter"}
        self.sums_that_cancel = [each for each in every if each.op == "checked"]
        # Logs that are added may be huge and of opposite signs, so any sum can magnify an error.
        inside_checked = {each.args[0] for each in self.sums_that_cancel}
        self.rounding = frozenset(
            each
            for each in every
            if each.op in ("checked", "exp", "expm1")
            or (each.op == "sum" and each not in inside_checked)
        )
        self.leading_to = cache(lambda targets: _leading_to(every, targets))


def _leading_to(every: list[Term], targets: frozenset[Term]) -> set[Term]:
    found = set(targets)
    for each in every:
        if any(arg in found for arg in each.args):
            found.add(each)
    return found


class Run:
    """One batch of points. Tapes that share parts compute them once."""

    def __init__(self, t: Real, params: Mapping[Term, Real]) -> None:
        self._results: dict[Term, Result] = {T: (t,)} | {
            key: (np.asarray(v),) for key, v in params.items()
        }

    def value(self, tape: Tape) -> Real:
        results = self._results
        if tape.root not in results:
            for each, function, args in tape.instructions:
                if each not in results:
                    results[each] = function(*[results[arg][0] for arg in args])
        return results[tape.root][0]

    def derivatives(self, tape: Tape, targets: frozenset[Term]) -> tuple[dict[Term, Real], Real]:
        """The result's derivatives in the targets, and a first-order bound on its rounding error."""
        self.value(tape)
        wanted = tape.leading_to(targets | tape.rounding)
        weights: dict[Term, Real] = {tape.root: 1.0}
        error = 0.0
        for each, _, args in reversed(tape.instructions):
            if (weight := weights.pop(each, None)) is None:
                continue
            if each in tape.rounding:
                error = error + np.abs(weight) * self._rounding(each)
            for arg, slope in zip(args, self._results[each][1:], strict=False):
                if slope is not None and arg in wanted:
                    share = _times(weight, slope())
                    weights[arg] = weights[arg] + share if arg in weights else share
        return weights, error

    def _rounding(self, each: Term) -> Real:
        """How far one operation may be out, given the values of its arguments."""
        args = [self._results[arg][0] for arg in each.args]
        if each.op == "checked":
            return EPSILON * args[1]
        if each.op == "sum":
            return EPSILON * sum(map(np.abs, args[1:]), np.abs(args[0]))
        # An exponential is cut short at the top of the range of doubles, and loses digits at the bottom.
        if not np.any(beyond := np.abs(args[0]) > LOG_LARGEST):
            return 0.0
        return beyond * np.where(args[0] > 0, self._results[each][0], SMALLEST)
