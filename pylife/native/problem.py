"""A compiled objective on a batch of samples, as a problem that the optimiser can take."""

import ctypes
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pylife.arrays import Array
from pylife.native.toolchain import compiler, library
from pylife.optimisation.problem import Box, Descent, Evaluation, Rules


class Built(NamedTuple):
    objective: ctypes.CDLL
    minimiser: ctypes.CDLL


def build(source: str, parameters: int) -> Built | None:
    """The libraries for a `source`, or None without a working compiler."""
    command = compiler()
    if not command:
        return None
    minimiser = library(f"#define P {parameters}\n{_text('minimiser.c')}", command)
    objective = minimiser and library(_text("objective.h") + source, command)
    return Built(objective, minimiser) if objective and minimiser else None


@cache
def _text(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


class _ProblemInC(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("prepare", "sum", "samples", "constants", "work")),
        ("n", ctypes.c_long),
    )


class _RulesInC(ctypes.Structure):
    _fields_ = tuple(
        (name, ctypes.c_double if kind is float else ctypes.c_long)
        for name, kind in Rules.__annotations__.items()
    )


class CompiledProblem:
    """Function i is the sum over row i of `samples`."""

    def __init__(self, built: Built, samples: Array, constants: Array, parameters: int) -> None:
        self.built, self.parameters = built, parameters
        self.samples, self.constants = _doubles(samples), _doubles(constants)
        width = self.samples.shape[1]
        self.n: float = width
        self.work = np.zeros(built.objective.workspace(ctypes.c_long(width)))
        self._problem = _ProblemInC(
            ctypes.cast(built.objective.prepare, ctypes.c_void_p),
            ctypes.cast(built.objective.sum, ctypes.c_void_p),
            *(each.ctypes.data for each in (self.samples, self.constants, self.work)),
            width,
        )

    def __call__(self, theta: Array, rows: Array) -> Evaluation:
        return self._call("evaluate", rows, _doubles(theta))

    def descend(self, theta: Array, rows: Array, box: Box, rules: Rules) -> Descent:
        theta, converged = _doubles(theta).copy(), np.zeros(len(theta), bool)
        low, high = map(_doubles, box.rows(len(theta)))
        limits = (low.ctypes, high.ctypes, ctypes.byref(_RulesInC(*rules)))
        found = self._call("descend", rows, theta, *limits, converged.ctypes)
        return Descent(theta, found.value, found.curvature, converged)

    def _call(self, name: str, rows: Array, theta: Array, *others: Any) -> Evaluation:
        size, p = len(rows), self.parameters
        # C checks nothing, so a wrong shape or row must stop here.
        theta, rows = theta.reshape(size, p), np.arange(len(self.samples), dtype=np.long)[rows]
        found = np.empty((size, 1 + p + p * p))
        getattr(self.built.minimiser, name)(
            ctypes.byref(self._problem),
            ctypes.c_long(size),
            rows.ctypes,
            theta.ctypes,
            found.ctypes,
            *others,
        )
        return Evaluation(found[:, 0], found[:, 1 : 1 + p], found[:, 1 + p :].reshape(size, p, p))


def _doubles(values: Array) -> Array:
    return np.ascontiguousarray(values, dtype=float)
