"""A stand-in for an array, which writes down what NumPy code does to one typical point of it."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from pylife.graph.algebra import Term, make
from pylife.graph.written import ONE, ZERO, number

# The ufuncs that the graph knows by another name. A sum over one point has only one product.
_OPERATIONS = {
    "add": "+",
    "subtract": "-",
    "multiply": "*",
    "vecdot": "*",
    "divide": "/",
    "power": "^",
    "negative": "neg",
    "arctan": "atan",
}


class Symbolic(NDArrayOperatorsMixin):
    """An array of one point, whose value is a `term`.

    The code may ask whether `any` point is an exception, or for the indices of those that are. The
    answer is always yes, so what it then does must be right for the other points too. It should
    choose with ``np.where(exception, rare, usual)``, since `rare` is computed only where needed.
    """

    shape = ()

    def __init__(self, term: Term) -> None:
        self.term = term

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        return applied(_OPERATIONS.get(ufunc.__name__, ufunc.__name__), *inputs)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return _FUNCTIONS[function](*args, **options) if function in _FUNCTIONS else NotImplemented

    def __bool__(self) -> bool:
        raise TypeError("Code that is written down cannot branch on a value.")

    def __len__(self) -> int:
        return 1

    def sum(self, axis: int) -> "Symbolic":
        return self

    def any(self) -> bool:
        return True

    @property
    def flat(self) -> "Symbolic":
        return self

    def __getitem__(self, indices: object) -> "Symbolic":
        return Symbolic(self.term)

    def __setitem__(self, indices: "_Indices", value: Any) -> None:
        _copy(self, value, indices.chosen)


class _Indices(NamedTuple):
    chosen: Symbolic
    size: int = 1


def is_symbolic(*values: Any) -> bool:
    return any(isinstance(each, Symbolic) for each in values)


def term_of(value: Any) -> Term:
    """The term of a symbolic array, a number or a truth value."""
    if isinstance(value, Symbolic):
        return value.term
    if np.asarray(value).dtype == bool:
        return make("less", ZERO, ONE if value else ZERO)
    return number(repr(float(value)).removesuffix(".0"))


def applied(op: str, *values: Any) -> Any:
    """The symbolic result of an operation, which need not be one of NumPy's."""
    return Symbolic(_tidied(op, *map(term_of, values)))


def branches(
    is_rare: Any, general: Callable[[], Sequence[Any]], usual: Callable[[], Sequence[Any]]
) -> Sequence[Any]:
    """Some arrays by the `usual` route, unless a point is rare. The `general` one serves any point."""
    if is_symbolic(is_rare):
        return [np.where(is_rare, *pair) for pair in zip(general(), usual(), strict=True)]
    return general() if is_rare.any() else usual()


def declined(condition: Any, value: Any) -> Any:
    """`value`, marked so that compiled code hands the evaluation to NumPy where `condition` holds."""
    return applied("declined", condition, value)


def _tidied(op: str, *args: Term) -> Term:
    """An operation without the steps that change no bit of its result."""
    first, last = (args[0], args[-1]) if args else (None, None)
    if not (first and last):
        return make(op)
    if (op, last) in (("+", ZERO), ("-", ZERO), ("*", ONE), ("/", ONE)):
        return first
    if (op, first) in (("+", ZERO), ("*", ONE)):
        return last
    if last.op == "neg" and op in ("+", "-", "neg"):
        return last.args[0] if op == "neg" else make("-" if op == "+" else "+", first, *last.args)
    if op == "*" and "neg" in (first.op, last.op):
        negated, other = (first, last) if first.op == "neg" else (last, first)
        return _tidied("neg", _tidied("*", negated.args[0], other))
    if op == "absolute" and last.op == "neg":
        return make(op, *last.args)
    return make(op, *args)


def _copy(target: Symbolic, value: Any, where: Symbolic) -> None:
    target.term = applied("where", where, value, target).term


_FUNCTIONS: dict[Any, Any] = {
    np.where: lambda *args: applied("where", *args),
    np.copyto: _copy,
    np.flatnonzero: _Indices,
    np.any: Symbolic.any,
    np.shape: lambda value: (),
    np.broadcast_to: lambda value, shape: value,
    np.clip: lambda value, low, high: np.minimum(np.maximum(value, low), high),
    np.polyval: lambda terms, at: reduce(lambda total, term: total * at + term, terms),
}
