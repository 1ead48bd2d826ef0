"""Terms as they are written, whose operations are neither reordered nor simplified.

Such a term is a ``numeral`` or a ``symbol``, with its text as `data`; ``pi``; ``neg``; one of the
operators ``+ - * / ^``; or a function.
"""

import operator
from collections.abc import Callable, Mapping
from typing import Any

from pylife.graph.algebra import Term, fold, make, parts

OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "neg": operator.neg,
}
# Each function that a user may type, with its number of arguments.
FUNCTIONS = {
    **dict.fromkeys("exp log sqrt expm1 log1p sin cos tan asin atan sinh cosh tanh".split(), 1),  # noqa: SIM905
    **{"erf": 1, "erfc": 1, "gamma": 1, "pnorm": 1, "dnorm": 1, "beta": 2, "pgamma": 2, "pbeta": 3},
}


def symbol(name: str) -> Term:
    return make("symbol", data=name)


def number(value: object) -> Term:
    text = str(value)
    return make("neg", number(text[1:])) if text[0] == "-" else make("numeral", data=text)


X, ZERO, ONE = symbol("x"), number(0), number(1)


def symbols(root: Term) -> tuple[str, ...]:
    """The names in a term, in the order of their first appearance."""
    return tuple(each.data for each in parts(root) if each.op == "symbol")


def substituted(root: Term, values: Mapping[str, Term]) -> Term:
    """A term with some of its symbols replaced."""

    def replaced(each: Term, *args: Term) -> Term:
        if each.op == "symbol":
            return values.get(each.data, each)
        return make(each.op, *args, data=each.data)

    return fold(root, replaced)
