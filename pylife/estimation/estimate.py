"""The record of a solved fit, with or without covariates. Inference, reports and storage work from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from pylife.arrays import Array
from pylife.data.sample import Sample
from pylife.distributions.distribution import Distribution
from pylife.distributions.model import Model
from pylife.estimation.coding import Coding
from pylife.estimation.covariates.rows import RowLaws
from pylife.estimation.criteria.likelihood import log_likelihood
from pylife.estimation.parameters.region import Region
from pylife.estimation.parameters.space import Space
from pylife.estimation.problem import FitProblem
from pylife.estimation.request import Request
from pylife.families.law import Law

STATUSES = ("converged", "boundary", "unidentified", "failed")


class Optimum(NamedTuple):
    """`params` are the search's, as `Estimate.point` is. `where` is ``interior`` or ``edge``."""

    params: dict[str, float]
    loglik: float
    objective: float
    where: str


@dataclass(frozen=True, eq=False)
class Estimate:
    """The fields that `Fit` and `Regression` document, and those below.

    The search has parameters of its own: the model's, then the slopes of orthonormal covariates.
    `coding` turns those into coefficients. A plain fit has no slopes, and nothing to turn.

    Attributes:
        point: The value of each of the search's parameters.
        optima: Best first.
        estimated: The search's parameters that were not held, which name the coordinates.
        at_edge: Those of them that run away. `runaway` says the same in the user's terms.
        confounded: The coefficients and parameters that enter only through a combination.
        covariance: In the coordinates, with those at a limit held there.
        units: Those of the unbounded coordinates that are not the parameter itself.
    """

    coding: Coding
    point: dict[str, float]
    loglik: float
    objective: float
    status: str
    message: str
    runaway: tuple[str, ...]
    flat: tuple[str, ...]
    n_params: int
    optima: tuple[Optimum, ...]
    estimated: tuple[str, ...]
    at_edge: tuple[str, ...]
    confounded: tuple[str, ...]
    covariance: Array
    units: Mapping[str, float]

    def __getstate__(self) -> dict[str, Any]:
        # What is cached holds the model's functions, which may not pickle.
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def request(self) -> Request:
        return self.coding.request

    @property
    def model(self) -> Model:
        return self.request.model

    @property
    def method(self) -> str:
        return self.request.method

    @property
    def formula(self) -> str:
        """That of log time, followed by those of any parameters. It is empty for a plain fit."""
        return "; ".join(each.formula for each in self.request.designs.values())

    @property
    def data(self) -> Sample:
        return self.request.data

    @property
    def fixed(self) -> dict[str, float]:
        return self.request.fixed

    @cached_property
    def params(self) -> dict[str, float]:
        return {name: self.point[name] for name in self.model.parameters}

    @cached_property
    def coefficients(self) -> dict[str, float]:
        found = self.estimates_at(self.point)
        return {name: float(found[name]) for name in found if name not in self.params}

    @property
    def estimates(self) -> dict[str, float]:
        return self.coefficients | self.params

    @property
    def free(self) -> list[str]:
        """The coefficients and parameters that neither the user nor the formula holds."""
        return [name for name in self.estimates if name not in self.fixed | self.coding.fixed]

    @np.errstate(all="ignore")
    def estimates_at(self, point: Mapping[str, Any]) -> dict[str, Any]:
        """The coefficients and parameters at some values of the search's, which may be columns."""
        found, names = {}, self.coding.names
        if names:
            values = self.coding.coefficients_at(self.space, self.space.coordinates(point).T)[0]
            found = dict(compress(zip(names, values.T, strict=True), self.coding.is_shown))
            found |= self.coding.infinite
        return found | {name: point[name] for name in self.model.parameters}

    @cached_property
    def dist(self) -> Distribution:
        """The fitted law. That of a regression is the law of a row at the covariates' means."""
        family = self.coding.model
        return family(**{name: self.point[name] for name in family.parameters})

    @property
    def law_of_rows(self) -> Law:
        """The fitted law, with parameters for each row of the data where they differ."""
        laws = self.laws()
        return laws.law(self.theta) if laws.covariates else self.dist.law

    def laws(self, matrices: Sequence[Array] | None = None) -> RowLaws:
        """Those of some rows of each design, or by default of the fitted rows."""
        return RowLaws(self.space, self.coding.covariates(matrices or self.coding.matrices(None)))

    @cached_property
    def space(self) -> Space:
        held = {name: value for name, value in self.point.items() if name not in self.estimated}
        return Space(self.coding.model.structure, held, self.units, self.coding.sample.slopes)

    @property
    def problem(self) -> FitProblem:
        return self.coding.problem(self.space)

    @cached_property
    def region(self) -> Region:
        return self.problem.region

    @cached_property
    def theta(self) -> Array:
        """The estimates' coordinates."""
        return self.region.outermost.clip(self.space.coordinates(self.point))

    @np.errstate(all="ignore")
    def moved_to(self, estimates: Mapping[str, float]) -> "Estimate":
        """The record at other values of some coefficients and parameters, with the log-likelihood there.

        A parameter that stands for an intercept follows the coefficients.
        """
        coding, point = self.coding, self.point | self.request.own(estimates)
        for each in coding.predictors:
            if estimates.keys() & set(each.names):
                level = each.intercept.level(self.space, self.theta)[0] if each.intercept else 0.0
                present = np.array([level, *(point[name] for name in each.slopes)])
                point |= each.start(estimates, present, point)
        moved = replace(self, point=point)
        if coding.sample.covariates:
            objective, theta = moved.problem.objective.careful(), moved.theta[None]
            found = objective.without_curvature(theta, np.zeros(1, int))
            loglik = -(found.value + objective.offset)[0]
        else:
            loglik = log_likelihood(moved.dist.law, coding.sample)
        return replace(moved, loglik=float(coding.mean_weight * (loglik + coding.loglik_shift())))

    def check_likelihood(self, purpose: str) -> None:
        """Refuse a fit whose log-likelihood does not have the usual large-sample theory."""
        if self.data.sampling:
            raise ValueError(
                f"{purpose} does not hold under sampling weights. Use Wald's method, whose errors "
                "allow for them, or the bootstrap. If the weights are numbers of units, give them "
                "as count."
            )

    def usable(self) -> "Estimate":
        """The record itself, unless the fit failed."""
        if self.status == "failed":
            raise ValueError(
                f"The fit of {self.model.name} failed, so it has no estimates to use. {self.message}"
            )
        return self
