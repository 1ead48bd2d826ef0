"""The density of a rewritten cdf, in a form that does not cancel either."""

from functools import cache

from pylife.formulas.stability.translation import translated
from pylife.graph.algebra import (
    ONE,
    ZERO,
    Term,
    add,
    exp,
    factored,
    make,
    multiplied_out,
    parts,
)
from pylife.graph.calculus import derivative, reduction_slope
from pylife.graph.written import X, placeholders


def _doubtful(*roots: Term) -> set[Term]:
    return {each for each in parts(*roots) if each.varies and (each.may_cancel or each.op == "cos")}


def _size(each: Term) -> int:
    return len(list(parts(each)))


def _risk(each: Term) -> tuple[int, int]:
    return len(_doubtful(each)), _size(each)


class DensityForms:
    """Chooses among the equal forms of a derivative in the variable."""

    def __init__(self) -> None:
        self.of = cache(self._of)
        self._harmless: set[Term] = set()

    def of_probability(self, p: Term, q: Term, typed: Term | None = None) -> Term:
        """The derivative of p, given q = 1 − p. If both cancel, that of their log-odds does not.

        `typed` is the same derivative as its author simplified it.
        """
        known = _doubtful(p, q)
        for slope in sorted((self.of(p), -self.of(q)), key=_size):
            if _doubtful(slope) <= known | self._harmless:
                return slope
        slope = p * q * self._relative(p / q)
        expanded = min((self._expanded(p), -self._expanded(q)), key=_risk)
        if _risk(expanded)[0] < len(_doubtful(slope) - self._harmless):
            slope = expanded
        if (
            typed
            and _doubtful(slope) - self._harmless
            and len(_doubtful(typed)) < len(_doubtful(slope))
        ):
            return typed
        if slope is not expanded:
            self._harmless |= _doubtful(slope) - _doubtful(self.of(p), self.of(q))
        return slope

    def _expanded(self, each: Term) -> Term:
        """The derivative with its products of sums multiplied out, so that like terms cancel exactly.

        That of exp(−x) times a partial sum of the series of exp(x) then has one term left.
        """
        terms = (
            addend / base * power * (self._expanded(base) if base.op == "sum" else self.of(base))
            for addend in each.addends
            for base, power in addend.factors
            if base.varies
        )
        return factored(multiplied_out(add(terms)))

    def _relative(self, each: Term) -> Term:
        return factored(add(power * (self.of(base) / base) for base, power in each.factors))

    def _of(self, each: Term) -> Term:
        if not each.varies or each.op == "t":
            return ONE if each.varies else ZERO
        if each.op == "sum":
            return factored(add(map(self.of, each.args)))
        if each.op == "product":
            return each * self._relative(each)
        if each.op == "reduction":
            args = dict(zip(placeholders(len(each.args)), each.args, strict=True))
            return add(
                translated(reduction_slope(each.data, len(args), j), args) * self.of(arg)
                for j, arg in enumerate(each.args)
                if arg.varies
            )
        u, *rest = each.args
        if each.op == "log_near_one":
            return (-self.of_probability(-u, rest[0]) if u.sign < 0 else self.of(u)) / rest[0]
        if each.op == "ibeta":
            q, a, b = rest
            return u**a * q**b / make("beta", a, b) * (self.of_probability(u, q) / u / q)
        if each.op in ("pgamma", "ugamma"):
            density = u ** rest[0] * exp(-u) / make("gamma", rest[0]) * (self.of(u) / u)
            return density if each.op == "pgamma" else -density
        if each.op in ("erf", "erfc"):
            # Through the hazard, so that dividing by the tail cancels it exactly.
            density = make("erfc", u) * make("mills", u) * self.of(u)
            return density if each.op == "erf" else -density
        return translated(derivative(make(each.op, X)), {"x": u}) * self.of(u)
