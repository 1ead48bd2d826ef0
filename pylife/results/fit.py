"""What `fit` returns."""

from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pylife.arrays import Array, Real
from pylife.assessment.statistics import Goodness
from pylife.data.sample import Sample
from pylife.errors import unknown_name
from pylife.estimation.space import Box, Space
from pylife.families.distribution import Distribution
from pylife.families.model import Model
from pylife.inference import bands, profiles, resampling, wald

_INTERVALS = {"wald": wald.interval, "log": wald.log_interval, "profile": profiles.interval}


class Optimum(NamedTuple):
    params: dict[str, float]
    loglik: float
    objective: float
    where: str


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted model, made by `fit` or `load_fit`.

    Attributes:
        model: The `Model`.
        method: The estimator's name.
        data: The `Sample`.
        fixed: The parameters that were held, by name.
        params: The estimates by name, with the fixed parameters.
        loglik: The log-likelihood at the estimates, whatever the method.
        objective: The minimum of the method's own criterion.
        status: ``converged``, ``boundary``, ``unidentified`` or ``failed``.
        message: The reason for the status, and any better edge point. Empty if all is well.
        runaway: The parameters that have no finite estimate.
        flat: The combinations of parameters, such as ``alpha*lam``, that hide a flat direction.
        n_params: The number of estimated parameters that can be identified.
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
    runaway: tuple[str, ...]
    flat: tuple[str, ...]
    n_params: int
    _optima: tuple[Optimum, ...]
    _estimated: tuple[str, ...]
    _entangled: tuple[str, ...]
    _covariance: Array
    _box: Box

    @property
    def n_nominal(self) -> int:
        """The number of parameters that were not fixed, which is how papers count them."""
        return len(self.params) - len(self.fixed)

    @cached_property
    def dist(self) -> Distribution:
        """The fitted distribution."""
        return self.model(**self.params)

    @cached_property
    def goodness(self) -> Goodness:
        """The fit's statistics. Those of a failed fit raise an error."""
        self._require_estimate()
        return Goodness(self.data, self.dist, self.n_params, self.loglik)

    @property
    def cov(self) -> pd.DataFrame:
        """The estimates' covariance, from the observed information or a distance's sandwich.

        It is 0 for a fixed parameter, and ``nan`` for one that runs away or cannot be identified.
        """
        return pd.DataFrame(
            wald.covariance(self), index=list(self.params), columns=list(self.params)
        )

    @property
    def se(self) -> dict[str, float]:
        """The standard errors by name, from `cov`."""
        return wald.standard_errors(self)

    @property
    def optima(self) -> pd.DataFrame:
        """The optima found, best first, with their ``loglik``, ``where`` and the parameters.

        For methods other than ``mle``, a last column holds the ``objective`` that ranks them.
        """
        columns = ["loglik", "where", *self.params, *["objective"] * (self.method != "mle")]
        return pd.DataFrame(
            [each._asdict() | each.params for each in self._optima], columns=columns
        )

    def confint(
        self, level: float = 0.95, method: str = "wald", parameters: list[str] | None = None
    ) -> pd.DataFrame:
        """Confidence intervals, as columns ``lower`` and ``upper``.

        Args:
            level: The confidence level.
            method: ``wald``; ``log``, which is Wald's on the log scale; or ``profile``, which
                inverts the likelihood-ratio test and ends at 0 or ``inf`` where the profile never
                falls far enough within the search region.
            parameters: The parameters wanted; by default all that are not fixed.
        """
        self._require_estimate()
        if method not in _INTERVALS:
            raise unknown_name("kind of interval", method, _INTERVALS)
        names = (
            [n for n in self.params if n not in self.fixed] if parameters is None else parameters
        )
        names = [names] if isinstance(names, str) else list(names)
        self.model._structure.check_names(names)
        z = wald.critical_value(level)
        ends = [_INTERVALS[method](self, name, z) for name in names]
        return pd.DataFrame(ends, index=names, columns=["lower", "upper"])

    def profile(self, parameter: str, values: Real = None) -> pd.DataFrame:
        """The profile ``loglik`` at `values` of a parameter, with the others at their best there."""
        self._require_estimate()
        return profiles.curve(self, parameter, values)

    def band(self, function: str, at: Real, level: float = 0.95) -> pd.DataFrame:
        """Pointwise delta-method intervals, as columns ``estimate``, ``lower`` and ``upper``.

        Args:
            function: ``survival``, ``hazard`` or ``quantile``.
            at: Times, or for quantiles probabilities: 0.1 gives the B10 life.
            level: The confidence level.
        """
        self._require_estimate()
        return bands.delta_band(self, function, at, level)

    def bootstrap(
        self, replications: int = 1000, kind: str = "parametric", seed: int = 0
    ) -> resampling.Bootstrap:
        """Refit ``parametric`` or ``nonparametric`` resamples, each from these estimates."""
        self._require_estimate()
        return resampling.bootstrap(self, replications, kind, seed)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fit, with its data, as versioned JSON for `load_fit`."""
        from pylife.results.storage import save_fit

        save_fit(self, path)

    def __repr__(self) -> str:
        return self._report().render("text").rstrip()

    def _repr_html_(self) -> str:
        return self._report().html_fragment()

    def _report(self) -> Any:
        from pylife.reports.contents import fit_report

        return fit_report(self)

    @cached_property
    def _space(self) -> Space:
        held = {name: value for name, value in self.params.items() if name not in self._estimated}
        return Space(self.model._structure, held)

    @property
    def _theta(self) -> Array:
        return np.clip(self._space.coordinates(self.params), *self._box)

    def _require_estimate(self) -> None:
        if self.status == "failed":
            raise ValueError(
                f"The fit of {self.model.name} failed, so it has no estimates to use. {self.message}"
            )
