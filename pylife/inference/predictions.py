"""What a regression says of a row: its law, and that law's curves with delta-method limits."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import logit

from pylife.arrays import Array, Real
from pylife.data.sample import Covariates, warn_caller
from pylife.distributions.distribution import Distribution
from pylife.errors import unknown_name
from pylife.estimation.covariates.acceleration import Scaled
from pylife.estimation.criteria.objective import Points
from pylife.estimation.estimate import Estimate
from pylife.estimation.parameters.space import Space
from pylife.estimation.parameters.symmetry import symmetry_of
from pylife.estimation.regression import RegressionEstimate
from pylife.inference.confidence import Confidence
from pylife.inference.curves import Curves, Graded
from pylife.inference.wald import covariance_root

MAX_PREDICTIONS = 10_000_000


def _in_proportion(value: Real, gradient: Array, shift: Array, covariates: Covariates) -> Graded:
    """A log time of the central law, and its gradient, carried to each row."""
    own = np.broadcast_to(gradient, (len(shift), gradient.shape[-1]))
    return value + shift, np.hstack([own, covariates.values.T])


def _log_quantile(core: Estimate, shift: Array, covariates: Covariates, level: float) -> Graded:
    curves = Curves(core.space.plain)
    coordinate, gradient = curves.quantile(core.theta[: len(curves.space.free)], logit([level]))
    time = core.dist.ppf(level)
    stretch = np.exp(curves.times.log_slope(coordinate)) / time
    return _in_proportion(np.log(time), gradient * stretch, shift, covariates)


def _log_mean(core: Estimate, shift: Array, covariates: Covariates, _: float) -> Graded:
    space = core.space.plain
    theta = core.theta[: len(space.free)]

    def log_mean(at: Array) -> float:
        return np.log(core.model(**space.params(at)).mean())

    steps = 1e-5 * np.eye(len(theta))
    gradient = np.array([(log_mean(theta + h) - log_mean(theta - h)) / 2e-5 for h in steps])
    return _in_proportion(np.log(core.dist.mean()), gradient, shift, covariates)


def _traced(core: Estimate, size: int, covariates: Covariates, time: float) -> tuple[Array, Array]:
    """The gradients of the log density and of the log survival probability."""
    points = Points(core.space, np.full((1, size), time), covariates)
    params, only = core.space.params(core.theta[None, None]), np.zeros(1, int)
    odds, jacobian = points.odds(params, only)
    by_density = points.stacked(points.trace(params, only).density_partials(), 1)
    return by_density[0].T, -(odds.cdf * jacobian[0]).T


def _log_cumulative(core: Estimate, shift: Array, covariates: Covariates, time: float) -> Graded:
    log_sf = core.dist.logsf(time * np.exp(-shift))
    return np.log(-log_sf), _traced(core, len(shift), covariates, time)[1] / log_sf[:, None]


def _log_hazard(core: Estimate, shift: Array, covariates: Covariates, time: float) -> Graded:
    by_density, by_survival = _traced(core, len(shift), covariates, time)
    return core.dist.law.log_hazard(time * np.exp(-shift)) - shift, by_density - by_survival


# Each function: the log on which its limits are set, and what its argument is.
_FUNCTIONS: dict[str, tuple[Callable[[Estimate, Array, Covariates, float], Graded], str]] = {
    "median": (_log_quantile, ""),
    "mean": (_log_mean, ""),
    "quantile": (_log_quantile, "probability"),
    "survival": (_log_cumulative, "time"),
    "hazard": (_log_hazard, "time"),
}


@np.errstate(all="ignore")
def predictions(
    fit: RegressionEstimate,
    rows: pd.DataFrame | None,
    function: str,
    at: Real,
    confidence: Confidence,
) -> pd.DataFrame:
    if function not in _FUNCTIONS:
        raise unknown_name("function", function, _FUNCTIONS)
    (curve, argument), core = _FUNCTIONS[function], fit.usable().core
    points, (index, shift, covariates) = _points(function, argument, at), _placed(fit, rows)
    if len(points) * len(shift) > MAX_PREDICTIONS:
        raise ValueError(f"The limit is {MAX_PREDICTIONS:,} predictions at a time.")
    root = covariance_root(np.nan_to_num(core.covariance))
    value, error = np.empty((2, len(shift), len(points)))
    for j, point in enumerate(points):
        value[:, j], gradient = curve(core, shift, covariates, point)
        error[:, j] = np.linalg.norm(gradient @ root, axis=1)
    if function != "mean":
        # At the ends of the support every member of the family gives the same answer.
        error[np.isinf(value)] = 0.0
    if core.runaway or np.isnan(core.covariance).any():
        error[:] = np.nan
        warn_caller(f"A {core.status} fit gives no limits for its predictions. {core.message}")
    elif not np.isfinite(error).all():
        error[~np.isfinite(error)] = np.nan
        warn_caller(f"The {function} has no limits where it is infinite, or too far into a tail.")
    sign, restore = (-1, _survival) if function == "survival" else (1, np.exp)
    margin = sign * confidence.z * error
    lower, upper = confidence.ends(value - margin, value + margin, -sign * np.inf, sign * np.inf)
    columns = {"estimate": value, "lower": lower, "upper": upper}
    table = pd.DataFrame(
        {name: restore(each).ravel() for name, each in columns.items()},
        index=index.repeat(len(points)),
    )
    if argument:
        table.insert(0, argument, np.tile(points, len(shift)))
    return table


def _survival(log_cumulative: Array) -> Array:
    return np.exp(-np.exp(log_cumulative))


def _points(function: str, argument: str, at: Real) -> Array:
    if not argument:
        if at is not None:
            raise ValueError(f"The {function} is not taken at a time or a probability.")
        return np.array([0.5])
    if at is None:
        raise ValueError(f"The {function} needs a {argument}, or several, as at.")
    points, high = np.ravel(np.asarray(at, dtype=float)), 1 if argument == "probability" else np.inf
    if (outside := ~((points > 0) & (points < high))).any():
        raise ValueError(f"A {argument} must lie between 0 and {high}, not {points[outside][0]}.")
    return points


def _placed(
    fit: RegressionEstimate, rows: pd.DataFrame | None
) -> tuple[pd.Index, Array, Covariates]:
    design = fit.request.design
    index, matrix = (
        (design.index, design.matrix) if rows is None else (rows.index, design.rows(rows))
    )
    if not (determined := fit.is_determined(matrix)).all():
        raise ValueError(
            f"row {index[determined.argmin()]}: these data do not determine its lifetime. "
            f"{fit.message}".strip()
        )
    return index, *fit.log_ratios(matrix)


@np.errstate(all="ignore")
def distribution(fit: RegressionEstimate, row: pd.DataFrame) -> Distribution:
    """A member of the model itself where it has a scale, and otherwise of the model with one added."""
    if len(row) != 1:
        raise ValueError(f"A distribution is that of one row, not of {len(row):,}.")
    core, model = fit.usable().core, fit.model
    shift = float(_placed(fit, row)[1][0])
    if isinstance(core.model, Scaled):
        shift += np.log(core.params[core.model.added])
    if not shift:
        return model(**fit.params)
    if (symmetry := symmetry_of(Space(model.structure))).powers:
        return model(**symmetry.rescaled(fit.params, shift))
    scaled = Scaled(model)
    return scaled(**fit.params, **{scaled.added: np.exp(shift)})
