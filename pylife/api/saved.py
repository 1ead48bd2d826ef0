"""`load_fit`, which gives back a saved fit of either kind."""

from os import PathLike

from pylife.api.fit import Fit
from pylife.api.regression import Regression
from pylife.distributions.model import Model
from pylife.storage import fits


def load_fit(path: str | PathLike[str], model: Model | None = None) -> Fit | Regression:
    """The fit that `Fit.save` or `Regression.save` wrote. Nothing in the file is executed.

    Args:
        path: The file.
        model: The model again, if it was made by `pylife.baseline`, whose functions cannot be
            stored. A formula is in the file.

    Returns:
        A `Fit` or a `Regression`, with its data.

    Raises:
        ValueError: If the file is not a saved fit, is damaged, comes from a later release or is of
            another model.
        OSError: If it cannot be read.
    """
    found = fits.load(path, model)
    return Regression(found) if found.coding.predictors else Fit(found)
