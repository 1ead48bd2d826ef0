"""A typed formula's derivative, by the textbook rules and with no care for rounding."""

from pylife.formulas.graph.tree import ONE, ZERO, Node, fold, substituted
from pylife.formulas.text.parsing import Parser

# Each function's derivative in its first argument u. Its shapes are a and b.
_RULES = {
    "exp": "exp(u)",
    "expm1": "exp(u)",
    "log": "1/u",
    "log1p": "1/(1 + u)",
    "sqrt": "1/(2*sqrt(u))",
    "sin": "cos(u)",
    "cos": "-sin(u)",
    "tan": "1/cos(u)^2",
    "asin": "1/sqrt(1 - u^2)",
    "atan": "1/(1 + u^2)",
    "sinh": "cosh(u)",
    "cosh": "sinh(u)",
    "tanh": "1/cosh(u)^2",
    "erf": "2/sqrt(pi)*exp(-u^2)",
    "erfc": "-2/sqrt(pi)*exp(-u^2)",
    "pnorm": "dnorm(u)",
    "dnorm": "-u*dnorm(u)",
    "pgamma": "u^(a - 1)*exp(-u)/gamma(a)",
    "pbeta": "u^(a - 1)*(1 - u)^(b - 1)/beta(a, b)",
    "^": "a*u^(a - 1)",
}


def derivative(tree: Node, variable: str = "x") -> Node:
    def rule(node: Node, *slopes: Node) -> Node:
        if all(each == ZERO for each in slopes):
            return ONE if (node.op, node.text) == ("symbol", variable) else ZERO
        if node.op in ("+", "-", "neg"):
            return _summed(node.op, *slopes) if slopes[1:] else Node("neg", slopes)
        if node.op in ("*", "/"):
            (left, right), (by_left, by_right) = node.args, slopes
            if node.op == "*":
                return _summed("+", _times(by_left, right), _times(left, by_right))
            return Node("/", (_summed("-", by_left, _times(node, by_right)), right))
        outer = substituted(
            Parser().parse(_RULES[node.op]), dict(zip("uab", node.args, strict=False))
        )
        by_exponent = ZERO
        if node.op == "^":
            by_exponent = _times(_times(node, Node("log", node.args[:1])), slopes[1])
        return _summed("+", _times(outer, slopes[0]), by_exponent)

    return fold(tree, rule)


def _summed(op: str, left: Node, right: Node) -> Node:
    if right == ZERO:
        return left
    if left == ZERO:
        return right if op == "+" else Node("neg", (right,))
    return Node(op, (left, right))


def _times(left: Node, right: Node) -> Node:
    if ZERO in (left, right):
        return ZERO
    return right if left == ONE else left if right == ONE else Node("*", (left, right))
