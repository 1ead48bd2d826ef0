"""The two kinds of catalogue entry, and making each from its formula."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pylife.arrays import Real
from pylife.families.formula import PROBABILITIES, Formula
from pylife.families.ranges import POSITIVE, Range
from pylife.families.tails import Tail
from pylife.formulas.text.parsing import Parser
from pylife.formulas.text.printing import as_tex
from pylife.graph.written import X, substituted
from pylife.kernel.chain import Link


@dataclass(frozen=True)
class Generator:
    """A chain from log-odds to log-odds. `tex` is the new cdf in terms of G, and `formula` in x."""

    parameters: tuple[str, ...]
    links: tuple[Link, ...]
    title: str
    tex: str
    formula: Formula | None = None
    # Whether it takes the whole part of the lifetime, which needs no link.
    discretises: bool = False


@dataclass(frozen=True)
class Baseline:
    """A chain from the coordinate of x, which is usually its log, to log-odds. `tex` is the cdf.

    `tails` takes the parameters other than the scale, and is None where they are not declared.
    """

    parameters: tuple[str, ...]
    links: tuple[Link, ...]
    tails: Callable[..., tuple[Tail, Tail]] | None
    title: str
    tex: str
    # The parameter that a change of unit moves; it is the argument of the first link.
    scale: str | None = "scale"
    # The ranges of the parameters that are not simply positive.
    ranges: Mapping[str, Range] = field(default_factory=dict)
    # Parameters whose size follows the data's unit, where there is no such scale.
    rates: tuple[str, ...] = ()
    # The parameter at which the support starts, and which the first failure therefore limits.
    threshold: str | None = None
    # The support at scale one, from the other parameters, where that is not the whole domain.
    support: Callable[..., tuple[Real, Real]] | None = None
    # Whether one start is enough for maximum likelihood without late entry. It is where the law
    # of log x is a log-concave location-scale family.
    single_peak: bool = False
    domain: Range = POSITIVE
    formula: Formula | None = None
    # Whether some units may never fail, and whether the values are whole numbers.
    defective: bool = False
    counts: bool = False
    # For each parameter that has one, the value below which the likelihood has no maximum.
    regular_from: Mapping[str, float] = field(default_factory=dict)
    # The `Combination`, for a mixture or for competing causes.
    combination: Any = None
    # The arguments of `pylife.formula`, `mixture` or `competing` that make it again.
    recipe: Mapping[str, Any] | None = None


def baseline_of(formula: Formula, title: str) -> Baseline:
    threshold, high = formula.threshold, formula.support[1]
    return Baseline(
        tuple(formula.ranges),
        formula.links,
        None,
        title,
        as_tex(formula.cdf) if formula.cdf else "",
        scale=None,
        ranges=formula.ranges,
        rates=formula.rates,
        threshold=threshold,
        support=(lambda **params: (params[threshold], high)) if threshold else formula.ends,
        domain=formula.domain,
        formula=formula,
        defective=formula.defective,
        counts=formula.counts,
    )


def baseline(
    title: str,
    cdf: str,
    parameters: str,
    chain: Sequence[Link] = (),
    tails: Callable[..., tuple[Tail, Tail]] | None = None,
    *,
    pdf: str = "",
    ranges: Mapping[str, Range] | None = None,
    starts_at: str = "",
    domain: Range = POSITIVE,
    ends: Callable[..., tuple[Real, Real]] | None = None,
    **facts: Any,
) -> Baseline:
    """An entry, with its parameters in order. A `chain` of the kernel's steps is an optional fast path."""
    parser = Parser()
    allowed = {name: (ranges or {}).get(name, POSITIVE) for name in parameters.split()}
    formula = Formula(parser.parse(cdf), parser.parse(pdf) if pdf else None, allowed)
    entry = baseline_of(
        replace(formula, support=(starts_at or domain.low, domain.high), ends=ends), title
    )
    if not chain:
        return entry
    scale = "scale" if "scale" in allowed and domain == POSITIVE else None
    usual = {"scale": scale, "support": None, "domain": domain}
    rates = () if (usual | facts)["scale"] else entry.rates
    return replace(
        entry, **{"links": tuple(chain), "tails": tails, "rates": rates, **usual, **facts}
    )


def count_baseline(title: str, pmf: str, parameters: str, **ranges: Range) -> Baseline:
    """An entry from its probabilities on 0, 1, 2 and so on."""
    allowed = {name: ranges.get(name, POSITIVE) for name in parameters.split()}
    tree = Parser(counts=True).parse(pmf)
    entry = baseline_of(Formula(None, tree, allowed, counts=True), title)
    return replace(entry, tex=f"P(X = x) = {as_tex(tree)}")


def generator(
    title: str,
    cdf: str,
    parameters: str,
    chain: Sequence[Link] = (),
    pdf: str = "",
    defective: bool = False,
    **ranges: Range,
) -> Generator:
    """An entry from its cdf in terms of G. A `chain` of the kernel's steps is an optional fast path.

    `pdf` is the derivative in G, where papers print it in a form that rounds less than the plain one.
    """
    parser = Parser(["G"])
    tree, slope = parser.parse(cdf), substituted(parser.parse(pdf), {"G": X}) if pdf else None
    allowed = {name: ranges.get(name, POSITIVE) for name in parameters.split()}
    formula = Formula(substituted(tree, {"G": X}), slope, allowed, PROBABILITIES, defective)
    return Generator(tuple(allowed), tuple(chain) or formula.links, title, as_tex(tree), formula)
