"""A fit's confidence band, as a plot needs it."""

from typing import Any

import numpy as np

from pylife.arrays import Array
from pylife.inference.bands import chosen_method, curve_columns, limits_by
from pylife.inference.confidence import Confidence
from pylife.inference.curves import Curves
from pylife.plots.layers import Layer
from pylife.plots.style import line


def band(
    layer: Layer, function: str, x: Array, level: float, method: str | None
) -> tuple[Array, Array, str]:
    """The points, which may be only some of `x`, the two limits there, and the label."""
    if layer.source is None:
        raise ValueError("A confidence band needs exactly one Fit, or a Regression.")
    (fit, law), confidence = layer.source, Confidence(level)
    curves = Curves(law, 0.0 if function == "hazard" else layer.seen.age)
    method = chosen_method(fit, curves, function, method, confidence)
    # Each point of a likelihood-ratio band takes many fits.
    at = np.r_[x[:10:3], x[10:-1:10], x[-1]] if method == "profile" else x
    found = curve_columns(fit, curves, function, at, confidence, limits_by(method)[1])
    label = f"{100 * level:g}% {'likelihood-ratio ' * (method == 'profile')}band"
    return at, np.array([found["lower"], found["upper"]])[:, :, 0], label


def shading(label: str, index: int = 0) -> dict[str, Any]:
    return {"color": line(index)["color"], "alpha": 0.15, "linewidth": 0, "label": label}
