"""Derivatives of terms: one table of rules, and the chain rule in either direction."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from pylife.graph.algebra import PI, Term, fold, parts
from pylife.graph.symbolic import Symbolic, applied, term_of
from pylife.graph.written import ONE, ZERO, symbol

# An operation's derivative in each of its arguments. One that is None or missing counts as 0.
Slopes = Sequence[Any]


def _erf_slope(u: Symbolic) -> Any:
    return 2 / np.sqrt(Symbolic(PI)) * np.exp(-(u**2))


# A quotient's two slopes are given without the divisor that they share, as a textbook prints them.
# The later arguments of pgamma and pbeta are shapes, which the parser keeps free of the variable.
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
    "pgamma": lambda u, a: (u ** (a - 1) * np.exp(-u) / applied("gamma", a),),
    "pbeta": lambda u, a, b: (u ** (a - 1) * (1 - u) ** (b - 1) / applied("beta", a, b),),
}


def derivative(root: Term, variable: str = "x") -> Term:
    """The derivative of a written term, as a textbook would give it, with no care for rounding."""

    def chained(each: Term, *inner: Term) -> Term:
        if all(slope is ZERO for slope in inner):
            return ONE if each is symbol(variable) else ZERO
        args = list(map(Symbolic, each.args))
        pairs = zip(SLOPES[each.op](*args), inner, strict=False)
        total = sum(outer * Symbolic(slope) for outer, slope in pairs if slope is not ZERO)
        return term_of(total / args[1] if each.op == "/" else total)

    return fold(root, chained)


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
