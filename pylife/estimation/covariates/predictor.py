"""One linear predictor: its coefficients as the user names them, and its slopes as the search does."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import LOG_TIME, Covariates
from pylife.estimation.covariates.basis import Basis, products
from pylife.estimation.covariates.scale import InterceptParameter, OwnIntercept
from pylife.estimation.parameters.space import Space
from pylife.formulas.covariates.design import Design


def qualified(name: str, on: str) -> str:
    """The name of a column or term in the predictor that acts `on` something: shape(sex), or age."""
    return name if on == LOG_TIME else f"{on}({name})"


def coefficient_names(on: str, design: Design) -> tuple[str, ...]:
    return tuple(qualified(name, on) for name in design.names)


@dataclass(frozen=True, eq=False)
class Predictor:
    """x'b, which is added to log time or to the coordinate of the parameter that it acts `on`.

    Attributes:
        basis: That of the rows and coefficients that the search sees.
        collinear: The basis over every row, whose repeats are held at 0.
        held: The value of each fixed coefficient, and 0 for the others.
        ends: The limit of each coefficient that separates some rows, and 0 for the others.
        intercept: The parameter that stands for the intercept in the search, if any does.
    """

    on: str
    design: Design
    basis: Basis
    collinear: Basis
    held: Array
    ends: Array
    intercept: InterceptParameter | OwnIntercept | None

    @cached_property
    def names(self) -> tuple[str, ...]:
        return coefficient_names(self.on, self.design)

    @cached_property
    def slopes(self) -> tuple[str, ...]:
        """The names of the search's coordinates, which its messages show."""
        return tuple(f"the coefficient of {self.names[j]}" for j in self.basis.leading)

    def named(self, marked: Array) -> list[str]:
        return [name for name, mark in zip(self.names, marked, strict=True) if mark]

    def covariates(self, rows: Array) -> Covariates:
        """Rows of the design as the search sees them."""
        centred = self.basis.centred(rows, self.design.rounding_errors(rows))
        return Covariates(self.slopes, self.basis.axes.T @ centred.T, centred @ self.held)

    def is_determined(self, rows: Array) -> Array:
        """Whether the data fix x'b for each row."""
        determined = ~products(rows, np.hstack([self.basis.null, self.collinear.null])).any(axis=1)
        return determined & (np.isclose(rows @ self.basis.constant, 1.0) | (self.intercept is None))

    def coefficients_at(self, space: Space, theta: Array) -> tuple[Array, Array]:
        """The coefficients at the search's coordinates, and their Jacobian."""
        centre, constant, axes = self.basis[:3]
        own, axes = np.isin(space.free, self.slopes), axes * space.units.get(self.on, 1.0)
        slopes = theta[..., own] @ axes.T + self.held
        level, by_level = np.zeros(theta.shape[:-1]), 0 * theta
        if self.intercept:
            level, by_level = self.intercept.level(space, theta)
        jacobian = constant[:, None] * by_level[..., None, :]
        jacobian[..., own] = axes - np.outer(constant, centre @ axes)
        return slopes + constant * (level - slopes @ centre)[..., None], jacobian

    def start(
        self, given: Mapping[str, float], guess: Array, shapes: Mapping[str, float]
    ) -> dict[str, float]:
        """The search's start: the nearest to a `guess` that gives some coefficients their values.

        The guess is of the level at the covariates' means, and then of the slopes.
        """
        centre, constant, axes = self.basis[:3]
        named = np.array([name in given for name in self.names], bool)
        jacobian = np.column_stack([constant, axes - np.outer(constant, centre @ axes)])
        wanted = np.array([given.get(name, 0.0) for name in self.names])
        miss = wanted + constant * (centre @ self.held) - jacobian @ guess
        sizes = np.maximum(np.linalg.norm(jacobian, axis=1), 1e-300)
        move = np.linalg.lstsq((jacobian / sizes[:, None])[named], (miss / sizes)[named])[0]
        level, *slopes = (guess + move).tolist()
        start = dict(zip(self.slopes, slopes, strict=True))
        if self.intercept and constant[named].any():
            start |= self.intercept.at(np.clip(level, -100, 100), shapes)
        return start

    def collinearity(self) -> list[str]:
        """In words, why each collinear column is held at 0."""
        notes = []
        for j, vector in zip(self.collinear.repeats, self.collinear.null.T, strict=True):
            partners = [name for name in self.named(vector != 0) if name != self.names[j]]
            cause = f"collinear with {' and '.join(partners)}" if partners else "0 in every row"
            notes.append(f"{self.names[j]} is {cause}, so it is held at 0 and not counted.")
        if notes and (self.design.remote & self.collinear.null.any(axis=1)).any():
            notes.append(
                "Some of those columns vary only in their last digits, as timestamps do, so the "
                "cause may be rounding. If so, subtract an origin first, as center(x) does."
            )
        return notes
