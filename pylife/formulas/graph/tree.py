"""A formula as it was typed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

# Each function with its number of arguments.
FUNCTIONS = {
    **dict.fromkeys("exp log sqrt expm1 log1p sin cos tan asin atan sinh cosh tanh".split(), 1),  # noqa: SIM905
    **{"erf": 1, "erfc": 1, "gamma": 1, "pnorm": 1, "dnorm": 1, "beta": 2, "pgamma": 2, "pbeta": 3},
}


@dataclass(frozen=True)
class Node:
    """A ``number`` or a ``symbol`` with its `text`; ``pi``; ``neg``; an operator; or a function."""

    op: str
    args: tuple["Node", ...] = ()
    text: str = ""


def symbol(name: str) -> Node:
    return Node("symbol", text=name)


def number(value: object) -> Node:
    text = str(value)
    return Node("neg", (number(text[1:]),)) if text[0] == "-" else Node("number", text=text)


X, ZERO, ONE = symbol("x"), number(0), number(1)


def fold(tree: Node, combine: Callable[..., Any]) -> Any:
    """`combine(node, *results of its arguments)` from the leaves up, once for a shared part."""
    done: dict[int, Any] = {}

    # A long sum is a deep tree, so this keeps its own stack.
    waiting = [tree]
    while waiting:
        node = waiting[-1]
        if missing := [arg for arg in node.args if id(arg) not in done]:
            waiting += reversed(missing)
        elif id(waiting.pop()) not in done:
            done[id(node)] = combine(node, *[done[id(arg)] for arg in node.args])
    return done[id(tree)]


def symbols(tree: Node) -> tuple[str, ...]:
    """In the order of their first appearance."""

    def gathered(node: Node, *inner: tuple[str, ...]) -> tuple[str, ...]:
        return (node.text,) if node.op == "symbol" else tuple(dict.fromkeys(sum(inner, ())))

    return fold(tree, gathered)


def substituted(tree: Node, parts: Mapping[str, Node]) -> Node:
    def rebuilt(node: Node, *args: Node) -> Node:
        return parts.get(node.text, node) if node.op == "symbol" else Node(node.op, args, node.text)

    return fold(tree, rebuilt)
