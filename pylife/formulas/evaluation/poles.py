"""Running a formula at parameters where it is 0/0, as (a^G − 1)/(a − 1) is at a = 1.

Its value is smooth there, but its digits are lost. So it is interpolated from six points nearby,
three on either side, at which they are not.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from pylife.arrays import Array, Real
from pylife.formulas.evaluation.tape import Run, Tape
from pylife.graph.algebra import Term
from pylife.graph.symbolic import declined, is_symbolic

# The points, as distances in the parameters' coordinates.
NODES = 0.01 * np.array([-1.0, 1.0, -2.0, 2.0, -3.0, 3.0])
# Lagrange's weights for the middle: from all six points, and from the nearest four.
_WEIGHTS = np.repeat([3 / 4, -3 / 10, 1 / 20], 2)
_COARSE_WEIGHTS = np.repeat([2 / 3, -1 / 6, 0.0], 2)
# A divisor nearly vanishes if it is below this share of its size at the nearest two points.
NEARLY_ZERO = 0.2
# An interpolation whose error is larger is used only where the formula itself does no better.
SMOOTH = 1e-8

# Given a parameter's position and some distances, its values that far along its coordinate.
Moved = Callable[[int, Array], Array]


class _Interpolated(Run):
    """A run whose results are interpolated from the run `beside` it wherever it is `near` a pole."""

    def __init__(self, t: Real, params: Mapping[Term, Real], beside: Run, near: Array) -> None:
        super().__init__(t, params)
        self._beside, self._near, self._axes = beside, near, np.broadcast(t, near).ndim
        self._choices: dict[Tape, tuple[Array, Real]] = {}

    def _middle(self, values: Real, weights: Array = _WEIGHTS) -> Real:
        return (weights.reshape(-1, *[1] * self._axes) * values).sum(axis=0)

    def _choice(self, tape: Tape) -> tuple[Array, Real]:
        """Where to interpolate, and the error of the result."""
        if tape not in self._choices:
            own, error = super().derivatives(tape)[1], self._beside.derivatives(tape)[1]
            # Four points leave an error of the fourth order, and six leave one of the sixth.
            coarse = np.abs(self._middle(self._beside.value(tape), _WEIGHTS - _COARSE_WEIGHTS))
            error = self._middle(error, np.abs(_WEIGHTS)) + coarse**1.5
            # A rate that multiplies large times is small, but the points are then too far apart.
            is_better = self._near & ((error < SMOOTH) | ~(own < SMOOTH))
            self._choices[tape] = is_better, np.where(is_better, error, own)
        return self._choices[tape]

    def value(self, tape: Tape) -> Real:
        beside = self._middle(self._beside.value(tape))
        return np.where(self._choice(tape)[0], beside, super().value(tape))

    def derivatives(self, tape: Tape, targets: tuple[Term, ...] = ()) -> tuple[list[Real], Real]:
        own, slopes = (
            super().derivatives(tape, targets)[0],
            self._beside.derivatives(tape, targets)[0],
        )
        chosen, error = self._choice(tape)
        return [
            np.where(chosen, self._middle(a), b) for a, b in zip(slopes, own, strict=True)
        ], error


def run_across_poles(
    t: Array, params: Mapping[Term, Real], divisors: Sequence[Tape], moved: Moved
) -> Run:
    """A run at these parameters, which is interpolated where one of the `divisors` nearly vanishes."""
    plain = Run(t, params)
    if not divisors:
        return plain
    involved = [leaf for leaf in params if any(leaf in each.parameters for each in divisors)]

    def beside(nodes: Real) -> Run:
        # Each moves at its own pace, so that no difference between two of them stays at 0.
        shifted = {
            leaf: moved(list(params).index(leaf), nodes * np.cos(2.4 * rank))
            for rank, leaf in enumerate(involved)
        }
        return Run(t, {**params, **shifted})

    below, above, near = beside(NODES[0]), beside(NODES[1]), np.zeros((), bool)
    for each in divisors:
        size = np.minimum(np.abs(below.value(each)), np.abs(above.value(each)))
        near = near | (np.abs(plain.value(each)) < NEARLY_ZERO * size)
    if not near.any():
        return plain
    if is_symbolic(t, near):
        return Run(declined(near, t), params)
    nodes = NODES.reshape(-1, *[1] * np.broadcast(t, *params.values()).ndim)
    return _Interpolated(t, params, beside(nodes), near)
