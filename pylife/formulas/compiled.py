"""A law's formula, made ready to give its log-odds and its density in both tails."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_
from typing import Any

import numpy as np

from pylife.arrays import Array, Real
from pylife.formulas.evaluation import precise
from pylife.formulas.evaluation.tape import Run, Tape
from pylife.formulas.stability.densities import DensityForms
from pylife.formulas.stability.lowering import Lowering, conditions
from pylife.formulas.stability.rewriting import Rewriter
from pylife.formulas.stability.translation import translated
from pylife.graph.algebra import T, Term, constant_divisors, exp, make, term

# A support's ends. The lower may be a parameter's name.
Support = tuple[float | str, float]


@dataclass(frozen=True)
class Quantity:
    """A positive quantity as a term, and the tapes for its log and for the signs that it needs."""

    term: Term
    log: Tape
    signs: tuple[Tape, ...]
    # The values of the constants by which it divides, if they may be 0.
    divisors: tuple[Term, ...]

    def is_undefined(self, run: Run) -> Real:
        return reduce(or_, (run.value(sign) < 0 for sign in self.signs), np.False_)


class Compiled:
    """Formulas in x, as functions of a variable t that spreads the support over the whole line.

    That is x itself, the log of its distance from a lone finite end, or the log-odds between two.
    """

    def __init__(
        self,
        ranges: Mapping[str, tuple[float, float]],
        support: Support,
        trials: Sequence[Mapping[str, float]],
    ) -> None:
        self.leaves = parameter_terms(ranges)
        self._x = _time(
            self.leaves[support[0]] if isinstance(support[0], str) else support[0], support[1]
        )
        self._rewriter, self._lowering, self._densities = (
            Rewriter(trials),
            Lowering(),
            DensityForms(),
        )

    def _term(self, tree: Term) -> Term:
        return translated(tree, self.leaves | {"x": self._x})

    def tails(self, cdf: Term) -> tuple[Term, Term]:
        """F and S."""
        typed = self._term(cdf)
        return self._rewriter.stable(typed), self._rewriter.stable(1 - typed)

    def density(self, pdf: Term) -> Term:
        """A typed density, as that of t."""
        return self._rewriter.stable(self._term(pdf)) * self._densities.of(self._x)

    def slope(self, cdf: Term, sf: Term, typed: Term | None = None) -> Term:
        """The density of t, in whichever form cancels least."""
        return self._densities.of_probability(cdf, sf, typed)

    def quantity(self, each: Term) -> Quantity:
        signs = tuple(Tape(self._lowering.sign(part)) for part in conditions(each))
        divisors = tuple(map(self._lowering.value, constant_divisors(each)))
        return Quantity(each, Tape(self._lowering.log(each)), signs, divisors)

    def run(self, t: Array, values: Sequence[Real]) -> Run:
        return Run(t, dict(zip(self.leaves.values(), values, strict=True)))

    def signed(self, each: Term, run: Run) -> Real:
        return run.value(Tape(self._lowering.sign(each))) * np.exp(
            run.value(Tape(self._lowering.log(each)))
        )

    def precise_logs(
        self, quantity: Quantity, t: Any, values: Sequence[float], derivatives: bool = False
    ) -> list[float]:
        """A quantity's log in ball arithmetic; then, if asked, its derivatives in t and each parameter.

        `t` is a double, or a function that gives it as a ball. What no affordable precision
        determines, or is not defined, is NaN.
        """
        from pylife.formulas.evaluation import balls

        roots = (quantity.log.root, *(sign.root for sign in quantity.signs))
        evaluator = balls.evaluator(roots, tuple(self.leaves.values()), quantity.divisors)
        return evaluator.accurately(t, tuple(values), derivatives)

    def precisely(
        self, terms: Sequence[Term], t: Any, values: Sequence[Any], digits: int = 14
    ) -> list[Any]:
        return precise.to_digits(terms, t, dict(zip(self.leaves, values, strict=True)), digits)

    @cached_property
    def inputs(self) -> tuple[Term, ...]:
        return T, *self.leaves.values()


def parameter_terms(ranges: Mapping[str, tuple[float, float]]) -> dict[str, Term]:
    return {name: make("parameter", data=(name, *ends)) for name, ends in ranges.items()}


def _time(low: Term | float, high: float) -> Term:
    if low == -np.inf:
        return T if high == np.inf else term(high) - exp(-T)
    if high == np.inf:
        return term(low) + exp(T)
    return term(low) + (term(high) - term(low)) * make("expit", T)
