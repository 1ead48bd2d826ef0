"""A tree evaluated just as it was typed: in plain doubles, or in mpmath."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import special

from pylife.arrays import Real
from pylife.formulas.graph.tree import Node, fold

OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "neg": operator.neg,
}
_DOUBLES = OPERATORS | {
    "pi": lambda: np.float64(np.pi),
    "pnorm": special.ndtr,
    "dnorm": lambda z: np.exp(-z * z / 2) / np.sqrt(2 * np.pi),
    "pgamma": lambda z, a: special.gammainc(a, z),
    "pbeta": lambda z, a, b: special.betainc(a, b, z),
}


@np.errstate(all="ignore")
def in_doubles(tree: Node, values: Mapping[str, Real], **own: Callable[..., Real]) -> Real:
    """`own` replaces functions by name."""
    functions = _DOUBLES | own

    def value(node: Node, *args: Real) -> Real:
        if node.op in ("number", "symbol"):
            return (
                np.float64(node.text) if node.op == "number" else values[node.text] * np.float64(1)
            )
        return (functions.get(node.op) or getattr(np, node.op, None) or getattr(special, node.op))(
            *args
        )

    return fold(tree, value)


def in_mpmath(tree: Node, values: Mapping[str, Any]) -> Any:
    """At mpmath's current precision, which must cover whatever the formula cancels."""
    import mpmath as mp

    from pylife.formulas.evaluation import precise

    functions = OPERATORS | {
        "pi": lambda: +mp.pi,
        "pnorm": mp.ncdf,
        "dnorm": mp.npdf,
        "beta": precise.beta,
        "pgamma": lambda z, a: precise.gamma_tails(z, a)[0],
        "pbeta": lambda z, a, b: precise.beta_cdf(z, 1 - z, a, b),
    }

    def value(node: Node, *args: Any) -> Any:
        if node.op in ("number", "symbol"):
            return mp.mpf(node.text if node.op == "number" else values[node.text])
        return (functions.get(node.op) or getattr(mp, node.op))(*args)

    return fold(tree, value)
