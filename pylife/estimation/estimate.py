"""The record of a solved fit, from which inference, reports and storage work."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

from pylife.arrays import Array
from pylife.data.sample import Sample
from pylife.distributions.distribution import Distribution
from pylife.distributions.model import Model
from pylife.estimation.criteria.methods import METHODS
from pylife.estimation.parameters.region import Bounds, Region
from pylife.estimation.parameters.space import Space

STATUSES = ("converged", "boundary", "unidentified", "failed")


class Optimum(NamedTuple):
    """`where` is ``interior`` or ``edge``."""

    params: dict[str, float]
    loglik: float
    objective: float
    where: str


@dataclass(frozen=True, eq=False)
class Estimate:
    """The fields that `Fit` documents, and those below.

    Attributes:
        bounds: The user's limits on the search.
        optima: Best first.
        estimated: The parameters that were searched over, which name the coordinates.
        confounded: The parameters that enter only through a combination.
        covariance: In the coordinates, with those at a limit held there.
        units: Those of the unbounded coordinates that are not the parameter itself.
    """

    model: Model
    method: str
    data: Sample
    params: dict[str, float]
    loglik: float
    objective: float
    status: str
    message: str
    fixed: dict[str, float]
    bounds: Bounds
    runaway: tuple[str, ...]
    flat: tuple[str, ...]
    n_params: int
    optima: tuple[Optimum, ...]
    estimated: tuple[str, ...]
    confounded: tuple[str, ...]
    covariance: Array
    units: Mapping[str, float]

    def __getstate__(self) -> dict[str, Any]:
        # What is cached holds the model's functions, which may not pickle.
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @cached_property
    def dist(self) -> Distribution:
        return self.model(**{name: self.params[name] for name in self.model.parameters})

    @cached_property
    def space(self) -> Space:
        held = {name: value for name, value in self.params.items() if name not in self.estimated}
        return Space(self.model.structure, held, self.units, self.data.covariates.names)

    @cached_property
    def region(self) -> Region:
        return METHODS[self.method].region(self.space, self.data, self.bounds)

    @cached_property
    def theta(self) -> Array:
        """The estimates' coordinates."""
        return self.region.outermost.clip(self.space.coordinates(self.params))

    def usable(self) -> "Estimate":
        """The record itself, unless the fit failed."""
        if self.status == "failed":
            raise ValueError(
                f"The fit of {self.model.name} failed, so it has no estimates to use. {self.message}"
            )
        return self
