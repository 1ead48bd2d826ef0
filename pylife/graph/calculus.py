"""Derivatives of terms: one table of rules, and the chain rule in either direction."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from pylife.graph.algebra import PI, Term, fold, make, parts
from pylife.graph.symbolic import Symbolic, applied, term_of
from pylife.graph.written import INDEX, ONE, ZERO, Reduction, placeholders, substituted, symbol

# An operation's derivative in each of its arguments. One that is None or missing counts as 0.
Slopes = Sequence[Any]


def _erf_slope(u: Symbolic) -> Any:
    return 2 / np.sqrt(Symbolic(PI)) * np.exp(-(u**2))


# A quotient's two slopes are given without the divisor that they share, as a textbook prints them.
SLOPES: dict[str, Callable[..., Slopes]] = {
    "+": lambda u, v: (1, 1),
    "-": lambda u, v: (1, -1),
    "neg": lambda u: (-1,),
    "*": lambda u, v: (v, u),
    "/": lambda u, v: (1, -(u / v)),
    "^": lambda u, v: (v * u ** (v - 1), u**v * np.log(u)),
    "exp": lambda u: (np.exp(u),),
    "expm1": lambda u: (np.exp(u),),
    "log": lambda u: (1 / u,),
    "log1p": lambda u: (1 / (1 + u),),
    "sqrt": lambda u: (1 / (2 * np.sqrt(u)),),
    "sin": lambda u: (np.cos(u),),
    "cos": lambda u: (-np.sin(u),),
    "tan": lambda u: (1 / np.cos(u) ** 2,),
    "asin": lambda u: (1 / np.sqrt(1 - u**2),),
    "atan": lambda u: (1 / (1 + u * u),),
    "acot": lambda u: (-1 / (1 + u * u),),
    "sinh": lambda u: (np.cosh(u),),
    "cosh": lambda u: (np.sinh(u),),
    "tanh": lambda u: (1 / np.cosh(u) ** 2,),
    "expit": lambda u: (applied("expit", u) * applied("expit", -u),),
    "erf": lambda u: (_erf_slope(u),),
    "erfc": lambda u: (-_erf_slope(u),),
    "pnorm": lambda u: (applied("dnorm", u),),
    "dnorm": lambda u: (-u * applied("dnorm", u),),
    "gamma": lambda u: (applied("gamma", u) * applied("digamma", u),),
    "pgamma": lambda u, a: (
        u ** (a - 1) * np.exp(-u) / applied("gamma", a),
        applied("pgamma_by_shape", u, a),
    ),
    "pbeta": lambda u, a, b: (
        u ** (a - 1) * (1 - u) ** (b - 1) / applied("beta", a, b),
        applied("pbeta_by_first", u, a, b),
        applied("pbeta_by_second", u, a, b),
    ),
    "beta": lambda a, b: [
        -applied("beta", a, b) * applied("digamma_rise", *pair) for pair in ((a, b), (b, a))
    ],
    "choose": lambda n, k: [
        applied("choose", n, k) * applied("digamma_rise", *pair)
        for pair in ((n - k + 1, k), (k + 1, n - 2 * k))
    ],
}


def derivative(root: Term, variable: str = "x") -> Term:
    """The derivative of a written term, as a textbook would give it, with no care for rounding."""

    def chained(each: Term, *inner: Term) -> Term:
        if all(slope is ZERO for slope in inner):
            return ONE if each is symbol(variable) else ZERO
        args = list(map(Symbolic, each.args))
        slopes = _reduction_slopes(each) if each.op == "reduction" else SLOPES[each.op](*args)
        pairs = zip(slopes, inner, strict=True)
        total = sum(outer * Symbolic(slope) for outer, slope in pairs if slope is not ZERO)
        return term_of(total / args[1] if each.op == "/" else total)

    return fold(root, chained)


@lru_cache(maxsize=1024)
def reduction_slope(what: Reduction, size: int, position: int) -> Term:
    """The derivative of a sum or an integral in one of its `size` placeholders, by Leibniz's rule."""
    names = placeholders(size)
    inside, total = derivative(what.term, names[position]), Symbolic(ZERO)
    if inside is not ZERO:
        total = Symbolic(make("reduction", *map(symbol, names), data=replace(what, term=inside)))
    for sign, limit in ((1, what.upper), (-1, what.lower)) if what.kind == "integral" else ():
        if (speed := derivative(limit, names[position])) is not ZERO:
            total = total + sign * Symbolic(substituted(what.term, {INDEX: limit})) * Symbolic(
                speed
            )
    return total.term


def _reduction_slopes(node: Term) -> Slopes:
    size = len(node.args)
    args = dict(zip(placeholders(size), node.args, strict=True))
    return [Symbolic(substituted(reduction_slope(node.data, size, j), args)) for j in range(size)]


def gradient(
    root: Term, wanted: Collection[Term], slopes: Callable[[Term], Slopes]
) -> dict[Term, Any]:
    """The derivative of a term in each of its `wanted` parts, by one sweep from the root down.

    `slopes` gives those of a part in its own arguments. The derivatives are symbolic arrays, and a
    part on which the root does not depend has none.
    """
    order, leading = list(parts(root)), set(wanted)
    for each in order:
        if not leading.isdisjoint(each.args):
            leading.add(each)
    weights: dict[Term, Any] = {root: Symbolic(ONE)}
    for each in filter(weights.__contains__, reversed(order)):
        for arg, slope in zip(each.args, slopes(each), strict=False):
            if slope is not None and arg in leading:
                weights[arg] = weights.get(arg, 0) + weights[each] * slope
    return {each: weights[each] for each in order if each in weights and each in wanted}
