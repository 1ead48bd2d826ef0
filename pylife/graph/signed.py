"""Numbers that carry their logs, so that a factorial or a huge power neither overflows nor underflows."""

from typing import NamedTuple

import numpy as np

from pylife.arrays import Array, Real

# Between these logs a double holds a number with all its digits.
IN_RANGE = 700.0


class Signed(NamedTuple):
    """A number as a double, which may have left their range; the log of its size; and its sign."""

    value: Array
    log: Array
    sign: Array

    @classmethod
    def of(cls, value: Real) -> "Signed":
        value = np.asarray(value, float)
        return cls(value, np.log(np.abs(value)), np.where(value < 0, -1.0, 1.0))

    @classmethod
    def from_log(cls, log: Real, sign: Real = 1.0) -> "Signed":
        return cls(sign * np.exp(log), np.asarray(log), np.asarray(sign))

    def flattened(self, shape: tuple[int, ...]) -> "Signed":
        return Signed(*(np.broadcast_to(each, shape).ravel() for each in self))

    def take(self, index: object) -> "Signed":
        return Signed(*(each[index] for each in self))  # type: ignore[call-overload]


def total(log: Array, sign: Real) -> Signed:
    """The sum along the last axis of some numbers, given their logs and signs."""
    peak = np.nan_to_num(log.max(axis=-1), nan=np.nan, posinf=0.0, neginf=0.0)
    found = (sign * np.exp(log - peak[..., None])).sum(axis=-1)
    return Signed.from_log(peak + np.log(np.abs(found)), np.where(found < 0, -1.0, 1.0))
