"""Generated lifetime distributions: their mathematics, estimation and goodness of fit."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Names load on first use, so that `pylife --help` does not import the numerical stack.
if TYPE_CHECKING:
    from pylife import datasets, plots
    from pylife.assessment.adequacy import goodness_fit
    from pylife.assessment.comparison import compare, lr_test
    from pylife.assessment.statistics import Goodness, goodness
    from pylife.data.description import describe
    from pylife.data.sample import Sample
    from pylife.errors import FitWarning
    from pylife.estimation.fitting import fit
    from pylife.families.distribution import Distribution
    from pylife.families.model import Model, baseline, model, models
    from pylife.files.lifetimes import read_data
    from pylife.results.fit import Fit
    from pylife.results.storage import load_fit
    from pylife.simulation.study import simulate

_HOMES = {
    "assessment.adequacy": ["goodness_fit"],
    "assessment.comparison": ["compare", "lr_test"],
    "assessment.statistics": ["Goodness", "goodness"],
    "data.description": ["describe"],
    "data.sample": ["Sample"],
    "errors": ["FitWarning"],
    "estimation.fitting": ["fit"],
    "families.distribution": ["Distribution"],
    "families.model": ["Model", "baseline", "model", "models"],
    "files.lifetimes": ["read_data"],
    "results.fit": ["Fit"],
    "results.storage": ["load_fit"],
    "simulation.study": ["simulate"],
}
__version__ = "0.1.0"
__all__ = [
    "Distribution",
    "Fit",
    "FitWarning",
    "Goodness",
    "Model",
    "Sample",
    "baseline",
    "compare",
    "datasets",
    "describe",
    "fit",
    "goodness",
    "goodness_fit",
    "load_fit",
    "lr_test",
    "model",
    "models",
    "plots",
    "read_data",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name in ("datasets", "plots"):
        return import_module(f"pylife.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"pylife.{home}"), name)
    raise AttributeError(f"module 'pylife' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
