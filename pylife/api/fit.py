"""`fit`, and the `Fit` that it returns."""

from collections.abc import Mapping
from typing import Any

from pylife.api.fitted import FittedModel, recorded, warn_of
from pylife.data.sample import as_sample
from pylife.distributions.model import Model
from pylife.distributions.model import model as model_named
from pylife.estimation.fitting import solve


class Fit(FittedModel):
    """A fitted model, made by `fit` or `load_fit`.

    Attributes:
        model: The `Model`.
        method: The estimator's name.
        data: The `Sample`.
        fixed: The parameters that were held, by name.
        params: The estimates by name, with the fixed parameters.
        dist: The fitted `Distribution`.
        loglik: The log-likelihood at the estimates, whatever the method.
        objective: The minimum of the method's own criterion.
        status: ``converged``, ``boundary``, ``unidentified`` or ``failed``.
        message: The reason for the status, and any better edge point. Empty if all is well.
        runaway: The parameters that have no finite estimate.
        flat: The combinations of parameters, such as ``alpha*lam``, that hide a flat direction.
        n_params: The number of estimated parameters that can be identified.
    """

    dist = recorded("estimate.dist")
    objective = recorded("estimate.objective")

    @property
    def n_nominal(self) -> int:
        """The number of parameters that were not fixed, which is how papers count them."""
        return len(self.params) - len(self.fixed)


def fit(
    data: Any,
    model: str | Model,
    method: str = "mle",
    start: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    *,
    event: Any = None,
    count: Any = None,
    entry: Any = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    censored: Any = None,
    weights: Any = None,
) -> Fit:
    """Fit a model, and warn with `FitWarning` if the result needs a second look.

    Args:
        data: Times, which are positive unless the model's support goes lower; counts; a `Sample`; or a
            ``scipy.stats.CensoredData``.
        model: A name such as ``"noll-ghn"``, or a `Model`.
        method: ``mle``, ``lse``, ``wlse``, ``cme``, ``ade``, ``rtade``, ``ltade``, ``ad2r``,
            ``ad2l``, ``ad2``, ``mps`` or ``pce``, or an abbreviation such as ``OLS``. Only ``mle``
            takes censoring and late entry.
        start: Starting values by name. With them the fit descends to the nearest optimum; without
            them it searches for every optimum and returns the best interior one.
        fixed: Parameters to hold at given values. A value may be an end of its range, such as 0, if
            the model is still a distribution there.
        event: 1 for a failure and 0 for a right-censored time.
        count: How many units each time stands for.
        entry: The age at which each unit came under observation.
        bounds: ``(low, high)`` by name, beyond which an estimate may not go.
        censored: The opposite of `event`: 1 for a right-censored time.
        weights: Sampling weights, which need not be whole. The errors are then the sandwich formula's.

    Returns:
        A `Fit`. A search that finds no estimate raises nothing, so read its ``status``.

    Raises:
        ValueError: For data that `Sample` refuses; for data that are too few, constant, all
            censored on one side or outside the model's support; for an unknown name; or for
            censoring under a method other than ``mle``.

    Example:
        >>> fit = pylife.fit(pylife.datasets.load("ball_bearings"), "weibull")
        >>> fit.status, round(fit.params["shape"], 3), round(fit.se["shape"], 3)
        ('converged', 2.103, 0.329)
        >>> censored = pylife.fit([2, 3, 5, 10], "exponential", event=[1, 1, 0, 0])
        >>> round(censored.params["scale"], 3)
        10.0
    """
    signed = model_named(model).structure.allows_zero
    sample = as_sample(data, event, count, entry, censored, signed, weights)
    return Fit(warn_of(solve(sample, model, method, start, fixed, bounds)))
