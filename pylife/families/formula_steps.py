"""A compiled formula as a step of a chain."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar, Protocol

import numpy as np

from pylife.arrays import Array, Real
from pylife.families.integration import Integral, WrittenIntegral, rough_quantiles
from pylife.families.ranges import Range
from pylife.formulas.compiled import Compiled, Quantity
from pylife.formulas.evaluation.poles import run_across_poles
from pylife.formulas.evaluation.primitives import OVERFLOWED
from pylife.formulas.evaluation.tape import Run, Tape
from pylife.graph.algebra import Term
from pylife.graph.symbolic import applied, declined, is_symbolic
from pylife.kernel.lazy import lazy
from pylife.kernel.odds import Odds
from pylife.kernel.roots import solve_increasing
from pylife.kernel.step import DensityStep, Partials, Step

# The rounding errors in a log beyond which an optimiser turns back, and a careful step adds digits.
USABLE, CAREFUL = 1e-7, 1e-10
# A derivative loses twice the digits that its value does, so for that a careful step adds them sooner.
SMOOTH = 1e-12
# A log density below this adds nothing to an integral near 1, however wide its range.
NEGLIGIBLE = -100.0
# A log density whose error may be larger than this is of no use even in an integral.
ROUGH = 0.1
# A cdf that stays below 1 is taken to have reached its limit at this input, the log of 1e304.
FOR_EVER = 700.0


class Quantities:
    """What a step computes, each made when it is first needed."""

    def __init__(self, compiled: Compiled, cdf: Term | None, pdf: Term | None) -> None:
        self.compiled, self._cdf, self._pdf = compiled, cdf, pdf

    @cached_property
    def tails(self) -> tuple[Term, Term]:
        assert self._cdf
        return self.compiled.tails(self._cdf)

    @cached_property
    def typed_density(self) -> Term | None:
        return self.compiled.density(self._pdf) if self._pdf else None

    @cached_property
    def tail(self) -> tuple[Quantity, ...]:
        """F and S, each by itself."""
        return tuple(map(self.compiled.quantity, self.tails))

    @cached_property
    def odds(self) -> Quantity:
        return self.compiled.quantity(self.tails[0] / self.tails[1])

    @cached_property
    def density(self) -> Quantity:
        found = (
            self.compiled.slope(*self.tails, self.typed_density)
            if self._cdf
            else self.typed_density
        )
        assert found
        return self.compiled.quantity(found)

    @cached_property
    def poles(self) -> list[Tape]:
        """The constants by which the density divides, and which some parameters may make 0."""
        return [tape for tape in map(Tape, self.density.divisors) if tape.parameters]

    @cached_property
    def slope(self) -> Quantity:
        return self.compiled.quantity(self.density.term / self.tails[0] / self.tails[1])


class FormulaSource(Protocol):
    @property
    def defective(self) -> bool: ...

    @property
    def has_reduction(self) -> bool: ...

    @property
    def cdf(self) -> Term | None: ...

    @property
    def quantities(self) -> Quantities: ...


class _FormulaStep(Step):
    """Where rounding has spoilt a value its partials are NaN, so that no optimiser is drawn there."""

    source: ClassVar[FormulaSource]
    ranges: ClassVar[tuple[Range, ...]]
    is_careful: ClassVar[bool] = False

    def __init__(self, at: Odds, *params: Real) -> None:
        if self.levels_off:
            at = Odds(np.where(at.z == np.inf, FOR_EVER, at.z))
        super().__init__(at, *params)
        self._quantities = self.source.quantities
        self._compiled = self._quantities.compiled
        self._shape = np.broadcast_shapes(at.z.shape, *map(np.shape, params))
        inputs = dict(zip(self._compiled.leaves.values(), params, strict=True))
        self._run = run_across_poles(at.z, inputs, self._quantities.poles, self._moved)
        self._swept: dict[Term, tuple[Real, Partials]] = {}

    def _moved(self, position: int, amount: Real) -> Real:
        allowed = self.ranges[position]
        return allowed.from_coordinate(allowed.to_coordinate(self.params[position]) + amount)

    def _log(self, quantity: Quantity, at_ends: Real) -> Array:
        log = self._run.value(quantity.log)
        ends = np.isinf(self.at.z)
        if ends.any() or np.shape(log) != self._shape:
            log = np.where(ends, at_ends, np.broadcast_to(log, self._shape))
        if self.is_careful and (doubtful := self._is_lost(quantity, CAREFUL)).any():
            if is_symbolic(log):
                return declined(doubtful, log)
            log = log.copy()
            log[doubtful] = self._again(quantity, *self._inputs_at(doubtful))
        return log

    def _inputs_at(self, where: Array) -> list[Array]:
        return [np.broadcast_to(each, self._shape)[where] for each in (self.at.z, *self.params)]

    def _precisely(self, quantity: Quantity, inputs: list[Array], derivatives: bool) -> Array:
        """A row for the quantity's log at some points, and one for each derivative."""
        found = [
            self._compiled.precise_logs(quantity, t, params, derivatives)
            for t, *params in zip(*(each.tolist() for each in inputs), strict=True)
        ]
        return np.array(found).T

    def _again(self, quantity: Quantity, *inputs: Array) -> Array:
        return self._precisely(quantity, list(inputs), False)[0]

    def _is_lost(self, quantity: Quantity, tolerance: float, error: Real = None) -> Array:
        if error is None:
            error = self._run.derivatives(quantity.log)[1]
        # A later step may raise a vanishing tail to a tiny power, so its log needs more than 9 digits.
        log = self._run.value(quantity.log)
        # A density can vanish like that, but never grow so.
        overflowed = (-log if quantity is self._quantities.density else np.abs(log)) > OVERFLOWED
        sound = (error <= tolerance * (1 + np.abs(log) / 300)) | overflowed
        if quantity.signs:
            sound = sound & ~quantity.is_undefined(self._run)
        return np.broadcast_to(~sound & np.isfinite(self.at.z), self._shape)

    def _sweep(self, quantity: Quantity) -> tuple[Real, Partials]:
        """The derivatives of a quantity's log in the input, and in each parameter's coordinate."""
        if quantity.term not in self._swept:
            slopes, error = self._run.derivatives(quantity.log, self._compiled.inputs)
            lost = self._is_lost(quantity, SMOOTH if self.is_careful else USABLE, error)
            if lost.any():
                slopes = [np.where(lost, np.nan, each) for each in slopes]
            if lost.any() and self.is_careful:
                exact = self._precisely(quantity, self._inputs_at(lost), True)[1:]
                for each, values in zip(slopes, exact, strict=True):
                    each[lost] = values
            partials = zip(slopes[1:], self.ranges, self.params, strict=True)
            self._swept[quantity.term] = slopes[0], tuple(w * r.slope(v) for w, r, v in partials)
        return self._swept[quantity.term]

    def log_density(self) -> Array:
        return self._log(self._quantities.density, -np.inf)

    def density_slope(self) -> Array:
        return self._sweep(self._quantities.density)[0]

    def density_partials(self) -> Partials:
        return self._sweep(self._quantities.density)[1]


class _FromCdf(_FormulaStep):
    integrating: ClassVar[type[Step]]

    @lazy
    def value(self) -> Array:
        z = self._log(self._quantities.odds, self.at.z)
        rough = self._run.value(self._quantities.odds.log)
        # Thousands of digits into a tail no precision suffices. By then the tail has underflowed.
        far = (np.abs(z) > OVERFLOWED) | (np.isnan(z) & (np.abs(rough) > 745))
        return np.where(far & ~np.isinf(z), rough * np.inf, z) if far.any() else z

    @lazy
    def log_slope(self) -> Array:
        return self._log(self._quantities.slope, 0.0)

    def _again(self, quantity: Quantity, *inputs: Array) -> Array:
        found, density = super()._again(quantity, *inputs), self._quantities.density
        deep = np.isnan(found)
        if quantity is density or density.log.sums_that_cancel or density.signs or not deep.any():
            return found
        # No precision suffices thousands of digits into a tail, but a sound density can be integrated.
        t, *params = (each[deep] for each in inputs)
        step = self.integrating(Odds(t), *params)
        found[deep] = step.value if quantity is self._quantities.odds else step.log_slope
        return found

    @classmethod
    def invert(cls, target: Odds, *params: Real) -> Array:
        if not cls.source.has_reduction:
            return super().invert(target, *params)

        def value_and_slope(point: Array, *values: Real) -> tuple[Array, Array]:
            # A series gives out far from the body of its law, and the search must turn back there.
            step = cls(Odds(point), *values)
            return np.where(
                np.isnan(step.value), np.copysign(np.inf, point), step.value
            ), step.slope

        root = solve_increasing(value_and_slope, cls.within_reach(target.z, *params), params)
        is_found = np.isclose(cls(Odds(root), *params).value, target.z, rtol=1e-3, atol=1e-3)
        return np.where(is_found | np.isinf(root), root, np.nan)

    def is_lost(self) -> Real:
        return self._is_lost(self._quantities.odds, 1e-4)

    def log_slope_derivative(self) -> Real:
        return self._sweep(self._quantities.slope)[0]

    def value_partials(self) -> Partials:
        return self._sweep(self._quantities.odds)[1]

    def log_slope_partials(self) -> Partials:
        return self._sweep(self._quantities.slope)[1]


class FromPdf(_FormulaStep, DensityStep):
    """With no cdf to hand, the density is integrated, and so are its scores."""

    def _integrand(self, run: Run, params: Sequence[Real]) -> list[Array]:
        """The log density at some nodes, its error, and its derivative in each coordinate."""
        tape = self._quantities.density.log
        slopes, error = run.derivatives(tape, self._compiled.inputs[1:])
        # Far out, huge logs may cancel or overflow and leave a false peak.
        is_false = ~(error < ROUGH) & (run.value(tape) > NEGLIGIBLE)
        scores = zip(slopes, self.ranges, params, strict=True)
        return [
            np.where(is_false, -np.inf, run.value(tape)),
            error,
            *(w * r.slope(v) for w, r, v in scores),
        ]

    @lazy
    def integral(self) -> Integral | WrittenIntegral:
        if is_symbolic(self.at.z):
            at_nodes = type(self)(Odds(applied("node")), *self.params)
            return WrittenIntegral(self.at.z, self._integrand(at_nodes._run, self.params))  # noqa: SLF001
        by_row = all(np.shape(each)[-1:] in ((), (1,)) for each in self.params)
        width = self._shape[-1] if by_row else 1
        t, slope, *params = (
            np.broadcast_to(each, self._shape).reshape(-1, width)
            for each in (self.at.z, self.density_slope(), *self.params)
        )
        tape = self._quantities.density.log
        first, last = t.min(axis=1, keepdims=True), t.max(axis=1, keepdims=True)

        def log_density(points: Array, rows: Array) -> Array:
            values = [each[rows, :1] for each in params]
            logs = self._compiled.run(points, values).value(tape) + np.zeros(points.shape)
            # The error bound costs more than the density, so it is taken only where it may matter.
            beyond = (points < first[rows] - 1) | (points > last[rows] + 1)
            if (suspect := beyond & (logs > NEGLIGIBLE)).any():
                there = [np.broadcast_to(each, points.shape)[suspect] for each in values]
                error = self._compiled.run(points[suspect], there).derivatives(tape)[1]
                logs[suspect] = np.where(error < ROUGH, logs[suspect], -np.inf)
            return logs

        def scores(points: Array, rows: Array) -> list[Array]:
            values = [each[rows, :1] for each in params]
            return self._integrand(self._compiled.run(points, values), values)[1:]

        return Integral(log_density, scores, t, slope, self._shape)

    @lazy
    def log_tails(self) -> tuple[Array, Array]:
        return self.integral.log_tails if np.prod(self._shape) else (np.empty(self._shape),) * 2

    @lazy
    def _smaller_tail(self) -> Array:
        return np.minimum(np.minimum(*self.log_tails), -0.5)

    @lazy
    def value(self) -> Array:
        smaller, (lower, upper) = self._smaller_tail, self.log_tails
        z = np.copysign(smaller - np.log(-np.expm1(smaller)), lower - upper)
        return np.where(np.isinf(self.at.z), self.at.z, z)

    @lazy
    def _value_partials(self) -> Partials:
        if not np.prod(self._shape):
            return (np.empty(self._shape),) * len(self.params)
        # The derivative of a tail's log is the mean of the score over that tail.
        lower, upper = self.log_tails
        by_tail = np.where(lower < upper, -1.0, 1.0) / np.expm1(self._smaller_tail)
        return tuple(by_tail * each for each in self.integral.mean_scores)

    @lazy
    def log_slope(self) -> Array:
        return self.log_density() - self.out.log_density

    @classmethod
    def invert_roughly(cls, target: Odds, *params: Real) -> Array:
        quantities = cls.source.quantities
        cdf, *values = (np.atleast_2d(each) for each in np.broadcast_arrays(target.cdf, *params))

        def log_density(points: Array) -> Array:
            run, tape = (
                quantities.compiled.run(points, [v[:, :1] for v in values]),
                quantities.density.log,
            )
            return np.where(run.derivatives(tape)[1] < ROUGH, run.value(tape), -np.inf)

        shape = np.broadcast_shapes(target.z.shape, *map(np.shape, params))
        return rough_quantiles(log_density, cdf).reshape(shape)


def formula_step(source: FormulaSource, ranges: tuple[Range, ...]) -> type[Step]:
    base = _FromCdf if source.cdf else FromPdf
    known = {"source": source, "ranges": ranges, "levels_off": source.defective}
    known["traceable"] = not source.has_reduction
    integrating = type("IntegratingStep", (FromPdf,), known)
    # No more digits can be had of a sum or an integral.
    is_careful = not source.has_reduction
    careful = type(
        "CarefulFormulaStep",
        (base,),
        known | {"is_careful": is_careful, "integrating": integrating},
    )
    return type("FormulaStep", (base,), known | {"careful": careful})


class Offset(Step):
    """x → log(x − m), for a law that starts at a parameter."""

    allowed: ClassVar[Range]

    @lazy
    def value(self) -> Array:
        return np.log(np.maximum(self.at.z - self.params[0], 0.0))

    @lazy
    def log_slope(self) -> Array:
        return np.where(self.value == -np.inf, -np.inf, -self.value)

    def log_slope_derivative(self) -> Array:
        return -self.slope

    def value_partials(self) -> Partials:
        return (-self.slope * self.allowed.slope(self.params[0]),)

    def log_slope_partials(self) -> Partials:
        return (-self.value_partials()[0],)

    @classmethod
    def invert(cls, target: Odds, *params: Real) -> Array:
        return params[0] + np.exp(target.z)


def offset_step(allowed: Range) -> Any:
    return type("Offset", (Offset,), {"allowed": allowed})
