"""Any model in mpmath, from its formula: the arbiter where doubles give out.

It does not use the kernel's steps. The formula is evaluated in its rewritten form, because no
affordable precision recovers S = 1e-5000 from 1 − F; the tests hold that form to the text as typed.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import mpmath as mp
import numpy as np

import pylife
from pylife.families.checking import check_of
from pylife.families.formula import Formula
from pylife.graph.algebra import Term

Number = Any
DIGITS = 60


class LawValues(NamedTuple):
    cdf: Number
    sf: Number
    pdf: Number


def formula_of(model: str | pylife.Model) -> Formula:
    family = pylife.model(model)
    if not (family.structure.formula and family.structure.formula.cdf):
        raise ValueError(f"{family.name} has no formula for its cdf.")
    return family.structure.formula


def point(model: str | pylife.Model, params: Mapping[str, Number], x: Number) -> LawValues:
    """F, S and f at `x`, to mpmath's current precision."""
    formula = formula_of(model)
    low, high = _support(formula, params)
    if not low < x < high:
        return LawValues(mp.mpf(x >= high), mp.mpf(x < high), mp.mpf(0))
    return LawValues(*_values(formula, formula.quantities.tails, params, x))


def points_from_balls(
    model: str | pylife.Model, params: Mapping[str, float], times: Sequence[float]
) -> list[LawValues]:
    """As `point` at each time, but with each log right only to a double's last digit.

    Ball arithmetic proves those digits some twenty times sooner than mpmath finds them. Wherever it
    cannot, mpmath is asked.
    """
    formula, x = formula_of(model), np.array(times)
    with np.errstate(all="ignore"):
        found = [check_of(formula, name).precisely(x, params).value for name in LawValues._fields]
    return [
        LawValues(*map(mp.exp, row)) if np.isfinite(row).all() else point(model, params, time)
        for time, row in zip(times, np.transpose(found).tolist(), strict=True)
    ]


def density(model: pylife.Model, params: Mapping[str, Number], x: Number) -> Number:
    """f alone, at a point inside the support. The model needs no cdf."""
    assert model.structure.formula
    return _values(model.structure.formula, (), params, mp.mpf(x))[0]


def _support(formula: Formula, params: Mapping[str, Number]) -> list[Number]:
    return [mp.mpf(params[end] if isinstance(end, str) else end) for end in formula.support]


def _values(
    formula: Formula, terms: Sequence[Term], params: Mapping[str, Number], x: Number
) -> list[Number]:
    """Some terms of a formula at `x`, followed by its density."""
    (low, high), digits = _support(formula, params), mp.mp.dps
    with mp.workdps(3 * digits):
        gaps = [(sign, abs(x - end)) for sign, end in ((1, low), (-1, high)) if mp.isfinite(end)]
        t = mp.fsum(sign * mp.log(gap) for sign, gap in gaps) if gaps else mp.mpf(x)
        stretch = mp.fsum(1 / gap for _, gap in gaps) if gaps else 1
    found, values = formula.quantities, [params[name] for name in formula.ranges]
    *others, slope = found.compiled.precisely([*terms, found.density.term], t, values, digits)
    return [*others, slope * stretch]


def logs(model: str | pylife.Model, params: Mapping[str, Number], x: Number) -> LawValues:
    """log F, log S and log f at `x`."""
    cdf, sf, pdf = point(model, params, x)
    return LawValues(_log(cdf, sf), _log(sf, cdf), mp.log(pdf))


def _log(p: Number, complement: Number) -> Number:
    return mp.log(p) if p < 0.5 else mp.log1p(-complement)
