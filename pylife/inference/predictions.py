"""What a regression says of a row: its law, and that law's curves with their limits."""

import numpy as np
import pandas as pd

from pylife.arrays import Array, Real
from pylife.data.sample import LOG_TIME, warn_caller
from pylife.distributions.distribution import Distribution
from pylife.errors import unknown_name
from pylife.estimation.covariates.acceleration import Scaled
from pylife.estimation.covariates.rows import RowLaws
from pylife.estimation.estimate import Estimate
from pylife.estimation.parameters.space import Space
from pylife.estimation.parameters.symmetry import symmetry_of
from pylife.inference.bands import curve_columns, limits_by
from pylife.inference.confidence import Confidence
from pylife.inference.curves import SCALES, Curves
from pylife.inference.groups import determined_laws

MAX_PREDICTIONS = 10_000_000
# Each function, and the curve that it is a point of.
_FUNCTIONS = {"median": "quantile", "mean": "mean"} | {name: name for name in SCALES}


@np.errstate(all="ignore")
def predictions(
    fit: Estimate,
    rows: pd.DataFrame | None,
    function: str,
    at: Real,
    method: str | Array,
    confidence: Confidence,
) -> pd.DataFrame:
    if function not in _FUNCTIONS:
        raise unknown_name("function", function, _FUNCTIONS)
    method, limits = limits_by(method)
    argument = SCALES[function].argument if function in SCALES else ""
    points, laws = _points(function, argument, at), determined_laws(fit.usable(), rows)
    index = fit.coding.index if rows is None else rows.index
    if len(points) * len(index) > MAX_PREDICTIONS:
        raise ValueError(f"The limit is {MAX_PREDICTIONS:,} predictions at a time.")
    has_limits = method != "wald" or not (fit.at_edge or np.isnan(fit.covariance).any())
    columns = curve_columns(
        fit, Curves(laws), _FUNCTIONS[function], points, confidence, limits if has_limits else None
    )
    if not has_limits:
        warn_caller(
            f"A {fit.status} fit gives no limits for its predictions, except by the method "
            f"'profile'. {fit.message}"
        )
    elif np.isnan(list(columns.values())).any():
        warn_caller(f"The {function} has no limits where it is infinite, or too far into a tail.")
    # Without covariates, one law serves every row.
    shape = len(index), len(points)
    table = pd.DataFrame(
        {name: np.broadcast_to(each.T, shape).ravel() for name, each in columns.items()},
        index=index.repeat(len(points)),
    )
    if argument:
        table.insert(0, argument, np.tile(points, len(index)))
    table.attrs["method"] = method
    return table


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


def distribution(fit: Estimate, row: pd.DataFrame) -> Distribution:
    if len(row) != 1:
        raise ValueError(f"A distribution is that of one row, not of {len(row):,}.")
    return distribution_of(fit, determined_laws(fit.usable(), row))


@np.errstate(all="ignore")
def distribution_of(fit: Estimate, law: RowLaws) -> Distribution:
    """One row's: a member of the model where that has a scale, or else of the model with one added."""
    model, own = fit.model, law.params(fit.theta)
    params = fit.params | {name: float(own[name][0]) for name in law.covariates}
    shift = params.pop(LOG_TIME, 0.0)
    if isinstance(searched := fit.coding.model, Scaled):
        shift += np.log(fit.point[searched.added])
    if not shift:
        return model(**params)
    if (symmetry := symmetry_of(Space(model.structure))).powers:
        return model(**symmetry.rescaled(params, shift))
    scaled = Scaled(model)
    return scaled(**params, **{scaled.added: np.exp(shift)})
