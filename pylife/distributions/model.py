"""A baseline with generators applied: a family of distributions with named parameters."""

import inspect
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from pylife.arrays import Real
from pylife.distributions.distribution import Distribution
from pylife.errors import unknown_name
from pylife.families.baselines import BASELINES
from pylife.families.combinations import Kind, combined
from pylife.families.custom import function_baseline, scipy_baseline
from pylife.families.ends import checked_values
from pylife.families.generators import GENERATORS, MODIFIERS, PREFIXES
from pylife.families.printable import tree_of
from pylife.families.structure import Structure
from pylife.families.typed import check_unreserved, typed_baseline
from pylife.formulas.text.printing import as_tex
from pylife.names import split_names

MAX_NESTED = 4


class Model:
    """A family of distributions. Call it with its parameters, by name, to get one of them.

    Attributes:
        name: The generators, outermost first, then the baseline.
        parameters: The parameters' names, from the baseline outwards. A name that is already
            taken gets a suffix: ``exp-nhl`` has ``alpha``, ``beta`` and ``alpha_2``.

    Raises:
        ValueError: When called with a parameter that is missing, unknown or out of its range.
    """

    def __init__(self, structure: Structure) -> None:
        self.structure, self.name, self.parameters = structure, structure.name, structure.parameters

    def __call__(self, **params: Real) -> Distribution:
        params = self.structure.respelt(params)
        if missing := [name for name in self.parameters if name not in params]:
            raise ValueError(f"{self.name} also needs {', '.join(missing)}.")
        values = checked_values(self.structure, {name: params[name] for name in self.parameters})
        np.broadcast_shapes(*(np.shape(value) for value in values.values()))
        return Distribution(self, values)

    def latex(self, function: str = "cdf") -> str:
        """The LaTeX of the ``cdf``, ``sf``, ``pdf`` or ``hazard``; or for a law of counts the ``pmf``.

        Raises:
            ValueError: If the model has no formula for that function.

        Example:
            >>> print(pylife.formula("1 - exp(-a*x^b)").latex("hazard"))
            a \\, b \\, {x}^{b - 1}
        """
        return as_tex(tree_of(self.structure, function))

    def __repr__(self) -> str:
        return f"<model {self.name}({', '.join(self.parameters)})>"

    def __reduce__(self) -> tuple[Any, ...]:
        recipe = recipe_of(self.structure)
        return (from_recipe, (recipe,)) if recipe else (Model, (self.structure,))


def is_known_by_name(family: Model) -> bool:
    """Whether the model's name is enough to make it again."""
    try:
        known = _named(family.name).structure.baseline
    except ValueError:
        return False
    own = family.structure.baseline
    return own is known or (
        (not own.recipe)
        and (family.structure.baseline_name.startswith("scipy.") and bool(own.scale))
    )


def model(name: "str | Model", baseline: Any = None) -> Model:
    """The model with this name, such as ``"noll-ghn"`` or ``"beta-mo-ghn"``.

    Args:
        name: Generators, outermost first, then a baseline, joined by hyphens. A positive
            ``scipy.stats`` family is a baseline too: ``"kw-scipy.invgauss"``. So is
            ``"mixture(weibull, gamma)"``. The prefixes ``cure``, ``nmcure``, ``discrete`` and ``zi``
            add a cure fraction in either form, make a law of counts, and inflate its zeros.
        baseline: A model from `pylife.formula` or `pylife.baseline`, or a ``scipy.stats``
            distribution. `name` then holds generators only.

    Returns:
        A `Model`.

    Raises:
        ValueError: For an unknown name, with the nearest known ones; or a SciPy family that can be
            negative.

    Example:
        >>> pylife.model("noll-ghn")
        <model noll-ghn(scale, shape, alpha, beta)>
    """
    if isinstance(name, Model) and baseline is None:
        return name
    if not isinstance(name, str):
        shown = repr(name) if len(repr(name)) < 80 else f"a {type(name).__name__}"
        raise TypeError(f"A model's name is a string such as 'noll-ghn', not {shown}.")
    text = name.strip().lower().replace("zero-inflated", "zi")
    if baseline is None:
        return _named(text)
    generators = text.split("-") if text else []
    _check_generators(generators)
    if not isinstance(baseline, Model):
        return Model(Structure.of(*scipy_baseline(baseline)).under(generators))
    return Model(baseline.structure.under(generators))


def mixture(*models: "str | Model") -> Model:
    """The model of units that each follow one of several laws.

    Each parameter takes its component's number, as ``shape_2`` does. Of two components, the first
    has the share ``weight``. Of more, it has ``weight_1``, the second has the share
    ``weight_2_of_rest`` of the others, and so on. A fit numbers equal models by their medians.

    Args:
        models: The components, each a name or a `Model`.

    Returns:
        A `Model`.

    Raises:
        ValueError: For fewer than 2 or more than 5 models, or a law of counts beside a continuous one.

    Example:
        >>> pylife.mixture("exponential", "weibull").parameters
        ('scale_1', 'scale_2', 'shape_2', 'weight')
    """
    return _combination("mixture", models)


def competing(*models: "str | Model") -> Model:
    """The model of the first failure from several independent causes, whose hazards therefore add.

    The cause of each failure is taken to be unknown. Parameters are named as in `mixture`.

    Args:
        models: The law of each cause's lifetime, as a name or a `Model`.

    Returns:
        A `Model`.

    Raises:
        ValueError: As `mixture` does.

    Example:
        >>> pylife.competing("weibull", "exponential").parameters
        ('scale_1', 'shape_1', 'scale_2')
    """
    return _combination("competing", models)


def _combination(kind: Kind, models: Sequence["str | Model"]) -> Model:
    return _combination_of(kind, tuple(model(each).structure for each in models))


@lru_cache(maxsize=64)
def _combination_of(kind: Kind, structures: tuple[Structure, ...]) -> Model:
    name, own = combined(kind, structures)
    if all(recipes := list(map(recipe_of, structures))):
        own = replace(own, recipe={"combination": kind, "components": recipes})
    return Model(Structure.of(name, own))


def baseline(
    pdf: Callable[..., Real],
    cdf: Callable[..., Real],
    *,
    sf: Callable[..., Real] | None = None,
    name: str = "custom",
    signed: Sequence[str] = (),
) -> Model:
    """A model from your own formulas, to fit as it is or to put under generators.

    Args:
        pdf: The density, as ``pdf(x, first, second, ...)``. Its argument names become the
            parameters' names. It must broadcast over NumPy arrays in every argument.
        cdf: The distribution function, with the same arguments.
        sf: The survival function. Without it the right tail ends where ``1 - cdf`` rounds to 0.
        name: The name shown in results.
        signed: The parameters that may be negative; the others are positive.

    Returns:
        A `Model`. Unlike `formula`'s, it is not checked to be a distribution.

    Raises:
        ValueError: If `signed` names no parameter, or a parameter has a name that results use, such
            as ``loglik``.
    """
    names = tuple(inspect.signature(pdf).parameters)[1:]
    check_unreserved(names)
    return Model(Structure.of(name, function_baseline(name, pdf, cdf, sf, signed, names)))


def formula(
    cdf: str | None = None,
    *,
    sf: str | None = None,
    pdf: str | None = None,
    ranges: Mapping[str, Sequence[float]] | None = None,
    support: Sequence[float | str] = (0, np.inf),
    baseline: "str | Model | None" = None,
    name: str | None = None,
    pmf: str | None = None,
    defective: bool = False,
) -> Model:
    """A model from its formula, typed as a paper prints it. The text is parsed, and never executed.

    Free symbols are the parameters, in the order in which they first appear.

    Args:
        cdf: The distribution function, in terms of ``x``.
        sf: The survival function, in place of `cdf`.
        pdf: The density. Beside a cdf it is checked against it. Alone it is integrated, which is slower.
        ranges: ``(low, high)`` for each parameter that is not simply positive.
        support: The least and the greatest ``x``. The least may be a parameter's name.
        baseline: A model whose cdf and density the formula calls ``G`` and ``g``. Its parameters
            come first.
        name: The name shown in results.
        pmf: In place of the others, the probability of each count ``x``. The counts are 0, 1, 2 and
            so on, unless `support` gives the least and the greatest.
        defective: Whether the survival function is meant to level off above 0 for some parameters.

    Returns:
        A `Model`.

    Raises:
        ValueError: For a mistake in the text, with its place; or for a formula that is not a
            distribution, with parameter values that show it.

    Example:
        >>> pylife.formula("(1 + l)*G - l*G^2", baseline="weibull", ranges={"l": (-1, 1)})
        <model formula-weibull(scale, shape, l)>
    """
    inner = None if baseline is None else model(baseline).structure
    texts = {"cdf": cdf, "sf": sf, "pdf": pdf} | ({} if pmf is None else {"pmf": pmf})
    name, own = typed_baseline(texts, ranges, support, inner, name, bool(defective))
    below = recipe_of(inner) if inner else None
    if below or not inner:
        stated = {key: list(map(float, ends)) for key, ends in (ranges or {}).items()}
        ends = [end if isinstance(end, str) else float(end) for end in support]
        recipe = {
            "texts": texts,
            "ranges": stated,
            "support": ends,
            "baseline": below,
            "name": name,
        } | ({"defective": True} if defective else {})
        own = replace(own, recipe=recipe)
    return Model(Structure.of(name, own))


def recipe_of(structure: Structure) -> Any:
    """What `from_recipe` needs to make the model again, fit for JSON; or None if it holds functions."""
    if structure.baseline.recipe:
        return {"generators": "-".join(structure.generators), **structure.baseline.recipe}
    return structure.name if is_known_by_name(Model(structure)) else None


def from_recipe(recipe: Any) -> Model:
    return model(recipe) if isinstance(recipe, str) else _made_again(json.dumps(recipe))


@lru_cache(maxsize=32)
def _made_again(text: str) -> Model:
    """Workers are sent the model with every batch, and compile it once."""
    recipe = json.loads(text)
    if kind := recipe.get("combination"):
        parts = map(from_recipe, recipe["components"])
        return model(
            recipe["generators"], {"mixture": mixture, "competing": competing}[kind](*parts)
        )

    def ends(pair: Sequence[Any]) -> list[Any]:
        return [float(end) if end in ("inf", "-inf") else end for end in pair]

    typed = formula(
        **recipe["texts"],
        ranges={key: ends(pair) for key, pair in recipe["ranges"].items()},
        support=ends(recipe["support"]),
        baseline=recipe["baseline"] and from_recipe(recipe["baseline"]),
        name=recipe["name"],
        defective=recipe.get("defective", False),
    )
    return model(recipe["generators"], typed)


def models() -> pd.DataFrame:
    """Every built-in baseline, generator and modifier.

    Returns:
        A DataFrame of ``name``, ``kind``, ``title``, ``parameters`` and the ``cdf`` in TeX. A law of
        the kind ``count`` shows its pmf there.
    """
    kinds: dict[str, Mapping[str, Any]] = {
        "baseline": {name: each for name, each in BASELINES.items() if not each.counts},
        "generator": GENERATORS,
        "count": {name: each for name, each in BASELINES.items() if each.counts},
        "modifier": MODIFIERS,
    }
    rows = [
        (name, kind, entry.title, ", ".join(entry.parameters), entry.tex)
        for kind, registry in kinds.items()
        for name, entry in registry.items()
    ]
    return pd.DataFrame(rows, columns=["name", "kind", "title", "parameters", "cdf"])


@cache
def _named(name: str) -> Model:
    if found := re.fullmatch(r"([^()]*?)-?(mixture|competing)\s*\((.*)\)", name):
        if name.count("(") > MAX_NESTED:
            raise ValueError(f"A model's name can hold at most {MAX_NESTED} combinations.")
        inner = {"mixture": mixture, "competing": competing}[found[2]](*split_names(found[3]))
        return model(found[1], inner)
    parts = name.split("-")
    # Some baselines have a hyphen in their own name; the longest match wins.
    for split in range(len(parts)):
        ending = "-".join(parts[split:])
        if ending in BASELINES:
            _check_generators(parts[:split], name)
            return Model(Structure.of(ending, BASELINES[ending]).under(parts[:split]))
    if parts[-1].startswith("scipy."):
        _check_generators(parts[:-1], name)
        return model("-".join(parts[:-1]), parts[-1].removeprefix("scipy."))
    known = next((i for i, part in enumerate(parts) if part not in PREFIXES), len(parts) - 1)
    prefix = "".join(f"{part}-" for part in parts[:known])
    choices = [prefix + baseline for baseline in BASELINES]
    composed = [f"{generator}-{baseline}" for generator in PREFIXES for baseline in BASELINES]
    raise unknown_name("model", name, choices, also=composed)


def _check_generators(generators: Sequence[str], whole: str = "") -> None:
    for position, generator in enumerate(generators):
        if generator not in PREFIXES:
            if not whole:
                raise unknown_name("generator", generator, PREFIXES)
            parts = whole.split("-")
            mended = ["-".join([*parts[:position], g, *parts[position + 1 :]]) for g in PREFIXES]
            error = unknown_name("model", whole, mended)
            raise ValueError(f"{generator!r} is not a generator. {error}")
