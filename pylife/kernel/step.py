"""What every step of a chain provides, and what it inherits."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

import numpy as np

from pylife.arrays import Array, Real
from pylife.kernel.lazy import lazy
from pylife.kernel.odds import Odds
from pylife.kernel.roots import solve_increasing

Partials = tuple[Real, ...]
# (slope, offset) of |output| against |input|, far out on the left and on the right.
Asymptotes = tuple[tuple[Real, Real], tuple[Real, Real]]


class Step:
    """A monotone map of the real line, evaluated lazily at one batch of points.

    Partials are taken with respect to each parameter's coordinate: the log of a positive one, and
    the parameter itself where it may have either sign.
    """

    linear: ClassVar[bool] = False
    # Whether its NumPy code keeps to what `pylife.graph.symbolic` can write down, and so compile.
    traceable: ClassVar[bool] = True
    # Whether it rests on functions from outside, whose tails may underflow.
    is_supplied: ClassVar[bool] = False
    # Whether its value may stay finite as its input goes to either infinity.
    levels_off: ClassVar[bool] = False
    # Whether it only multiplies the density by its `density_factor`, which needs no cdf.
    scales_density: ClassVar[bool] = False
    # A slower twin that is exact where this step's arithmetic may cancel.
    careful: ClassVar["type[Step] | None"] = None

    def __init__(self, at: Odds, *params: Real) -> None:
        self.at = at
        self.params = params

    @lazy
    def value(self) -> Array:
        raise NotImplementedError

    @lazy
    def slope(self) -> Real:
        """d value / d input. A step defines this or `log_slope`."""
        return np.exp(self.log_slope)

    @lazy
    def log_slope(self) -> Real:
        return np.log(self.slope)

    def log_slope_derivative(self) -> Real:
        """d log_slope / d input."""
        raise NotImplementedError

    def value_partials(self) -> Partials:
        return ()

    def log_slope_partials(self) -> Partials:
        return ()

    def is_lost(self) -> Real:
        """Where rounding is known to have spoilt the value."""
        return False

    @lazy
    def out(self) -> Odds:
        return Odds(self.value)

    # As the last step of a chain. A step overrides these where its density is cheaper than its cdf.

    def log_density(self) -> Array:
        """log(dF / d input)."""
        return self.out.log_density + self.log_slope

    def density_slope(self) -> Array:
        """d log_density / d input."""
        through_value = self.out.log_density_derivative * self.slope
        return through_value if self.linear else through_value + self.log_slope_derivative()

    def density_partials(self) -> Partials:
        pairs = zip(self.value_partials(), self.log_slope_partials(), strict=True)
        return tuple(
            self.out.log_density_derivative * by_value + by_slope for by_value, by_slope in pairs
        )

    @classmethod
    def invert(cls, target: Odds, *params: Real) -> Array:
        """The input at which the step gives `target`."""

        def value_and_slope(point: Array, *values: Real) -> tuple[Array, Array]:
            step = cls(Odds(point), *values)
            return step.value, step.slope

        return solve_increasing(value_and_slope, cls.within_reach(target.z, *params), params)

    @classmethod
    def within_reach(cls, goal: Array, *params: Real) -> Array:
        """Some values, with each that the step never reaches replaced by an infinity."""
        for end in (-np.inf, np.inf) if cls.levels_off else ():
            at_end = np.full(np.broadcast_shapes((1,), *map(np.shape, params)), end)
            goal = np.where(
                np.sign(end) * (goal - cls(Odds(at_end), *params).value) >= 0, end, goal
            )
        return goal

    @classmethod
    def invert_roughly(cls, target: Odds, *params: Real) -> Array:
        """As `invert`, where two digits will do. Targets share their parameters along the last axis."""
        return cls.invert(target, *params)

    @staticmethod
    def density_factor(*params: Real) -> tuple[Real, Partials]:
        """The log of that factor, and its partials."""
        raise NotImplementedError

    @staticmethod
    def asymptotes(*params: Real) -> Asymptotes:
        """How the step changes the tails. Only the steps of generators need it."""
        raise NotImplementedError


class DensityStep(Step):
    """A step with an elementary density, whose cdf has no closed-form parameter derivatives.

    Subclasses define the three density methods, `value` and `log_slope`. Maximum likelihood on
    complete data needs only the density; the cdf's partials come from central differences.
    """

    def log_slope_derivative(self) -> Real:
        return self.density_slope() - self.out.log_density_derivative * self.slope

    def nudged(self, position: int, amount: float) -> "DensityStep":
        """The step at the same points, with one parameter moved along its partial's axis."""
        params = list(self.params)
        params[position] = params[position] * np.exp(amount)
        return type(self)(self.at, *params)

    def differenced(self, quantity: str, width: Real = 1e-5) -> Partials:
        """Central differences of the named attribute, one for each parameter."""
        return tuple(
            self.difference(partial(self.nudged, i), quantity, width)
            for i in range(len(self.params))
        )

    def difference(self, moved: Callable[[float], "Step"], quantity: str, width: Real) -> Array:
        up, down = getattr(moved(width), quantity), getattr(moved(-width), quantity)
        central = (up - down) / (2 * width)
        if np.isfinite(central).all():
            return central
        # Beside the end of a support, one side alone has a value.
        here = getattr(self, quantity)
        one_sided = np.where(np.isfinite(up), up - here, here - down) / width
        return np.where(np.isfinite(central), central, one_sided)

    @lazy
    def _value_partials(self) -> Partials:
        return self.differenced("value")

    def value_partials(self) -> Partials:
        return self._value_partials

    def log_slope_partials(self) -> Partials:
        pairs = zip(self.density_partials(), self.value_partials(), strict=True)
        return tuple(
            by_density - self.out.log_density_derivative * by_value
            for by_density, by_value in pairs
        )
