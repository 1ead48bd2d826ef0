"""A model's name as the literature writes it: noll-ghn is NOLL-GHN."""

from pylife.distributions.model import Model, model
from pylife.families.baselines import BASELINES
from pylife.families.generators import PREFIXES

_INITIALS = "ghn hn hl shl nhl lfr oll noll eg mo tiihl tihl zb rb eep gep gev gpd zi"
# Where neither capitals nor a baseline's title will do.
_WRITTEN = {name: name.upper() for name in _INITIALS.split()} | {
    "pareto": "Pareto",
    "inverse-weibull": "inverse Weibull",
    "f": "F",
    "gumbel": "Gumbel",
    "gengamma": "generalised gamma",
    "nmcure": "non-mixture cure",
    "lehmann2": "Lehmann II",
    "betaexp": "BetaExp",
    "betaext": "BetaExt",
    "mbeta": "MBeta",
    "expkw": "ExpKw",
    "mokw": "MOKw",
    "kwoll": "KwOLL",
    "oddgamma": "odd gamma",
    "loggamma1": "log-gamma I",
    "loggamma2": "log-gamma II",
    "texp": "TExp",
    "gtransmuted": "GTransmuted",
    "weibullx": "Weibull-X",
    "logisticx": "logistic-X",
    "oddweibull": "odd Weibull",
    "oddge": "odd GE",
}


def written_name(family: Model) -> str:
    """A name that the user gave to a baseline is kept letter for letter."""
    structure = family.structure
    name = structure.baseline_name
    if BASELINES.get(name) is structure.baseline:
        name = _written(name, structure.baseline.title)
    return "-".join([*(_written(each, each) for each in structure.generators), name])


def model_written_as(text: str) -> Model | None:
    """The built-in model with this written name, whichever dash it is typed with."""
    text = text.replace("–", "-")
    for name, baseline in BASELINES.items():
        if text == _written(name, baseline.title).replace("–", "-"):
            return model(name)
    for name in PREFIXES:
        rest = text.removeprefix(f"{_written(name, name)}-")
        if rest != text and (inner := model_written_as(rest)):
            return model(name, inner)
    return None


def _written(name: str, otherwise: str) -> str:
    text = _WRITTEN.get(name, otherwise)
    return text[0].upper() + text[1:]
