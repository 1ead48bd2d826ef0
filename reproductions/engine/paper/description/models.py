"""One [[tables.rows]] section of a description: a model, in the symbols that head its columns."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

import pylife
from pylife.assessment.notation import Notation, all_forms, is_constant, parsed
from pylife.families.typed import NotADistribution
from pylife.formulas.text.printing import as_text
from pylife.formulas.text.spelling import spelt_out
from pylife.graph.algebra import Term
from pylife.graph.doubles import in_doubles
from pylife.graph.written import symbol, symbols
from reproductions.engine.paper.vocabulary.headers import bare_symbol, heads_estimates, meanings
from reproductions.engine.paper.vocabulary.markup import unmarked
from reproductions.engine.paper.vocabulary.printed import Printed

TEXTS = ("cdf", "sf", "pdf")


def model_of(entry: Mapping[str, Any]) -> tuple[pylife.Model, str]:
    """The row's model; and if its pdf is not its cdf's, the evidence, in which case the cdf is used."""
    texts = {role: entry[role] for role in TEXTS if entry.get(role)}
    options = {key: entry[key] for key in ("ranges", "support", "baseline") if key in entry}
    if "scipy." in (entry.get("model", "") + entry.get("baseline", "")).lower():
        raise ValueError("an audit takes built-in models and formulas only.")
    if entry.get("model"):
        if texts or options:
            raise ValueError(f"give either model or {next(iter(texts | options))}, not both.")
        return pylife.model(entry["model"]), ""
    try:
        return pylife.formula(**texts, **options, name=entry["label"]), ""
    except NotADistribution as fault:
        if "pdf" not in texts or len(texts) == 1:
            raise
        del texts["pdf"]
        evidence = str(fault).split(" Parameters are")[0]
        return pylife.formula(**texts, **options, name=entry["label"]), evidence


def fixed_in(family: pylife.Model, entry: Mapping[str, Any]) -> dict[str, float]:
    fixed = family.structure.respelt(entry.get("fixed", {}))
    return {name: float(value) for name, value in fixed.items()}


def forms_of(family: pylife.Model, entry: Mapping[str, Any]) -> dict[str, Term]:
    return all_forms(family, entry.get("symbols", {}), fixed_in(family, entry))


def with_marked_constants(
    family: pylife.Model, entry: Mapping[str, Any], cells: Mapping[str, Printed]
) -> tuple[dict[str, Any], list[str]]:
    """The section with the parameters held that the row marks as fixed, and the columns that did so."""
    forms, fixed, columns = forms_of(family, entry), fixed_in(family, entry), []
    stated = dict(entry.get("symbols", {}))
    for column, cell in cells.items():
        name = next((name for key in _KEYS for name in forms if key(name) == key(column)), None)
        if not (name and cell.is_fixed and cell.legible):
            continue
        if not is_constant(forms[name], fixed):
            if forms[name].args:
                raise ValueError(f"{column} is printed as fixed. Give its parameter under fixed.")
            fixed[forms[name].data] = cell.value
        value = float(in_doubles(forms[name], fixed))
        if not cell.is_rounding_of((value, value)):
            raise ValueError(f"{column} is fixed at {value:g}, but printed as {cell.text}.")
        stated.pop(name, None)
        columns.append(column)
    return {**entry, "fixed": fixed, "symbols": stated}, columns


def notation_of(
    family: pylife.Model,
    entry: Mapping[str, Any],
    columns: Collection[str],
    declared: Collection[str],
) -> Notation:
    """`columns` are those in which the row prints something, and `declared` those known to be statistics."""
    forms = forms_of(family, entry)
    named = dict.fromkeys(
        column[3:-1] if column.startswith("se(") else column for column in columns
    )
    left = [column for column in named if column not in declared]
    waiting, headed = dict(forms), {}
    for key in _KEYS:
        # ℓ is a likelihood, though Unicode makes it an l; and A is no way to write a.
        for column in [
            each for each in left if "ℓ" not in each and (key in _KEYS[:2] or not meanings(each))
        ]:
            if name := next((name for name in waiting if key(name) == key(column)), None):
                headed[column] = waiting.pop(name)
                left.remove(column)
    used = {column: _symbols_in(column, forms) for column in left if not meanings(column)}
    # The simplest first, so that log(α) stands for α, and α*β then for β.
    for column in sorted(used, key=lambda each: len(used[each])):
        if heads_estimates(column) and len(forms) == len(waiting) == 1:
            headed[column] = waiting.popitem()[1]
        elif unused := [name for name in used[column] if name in waiting]:
            headed[column] = parsed(_as_expression(column), forms, column)
            del waiting[unused[0]]
    trees = {column: headed[column] for column in named if column in headed} | waiting
    return Notation(
        family, {name: as_text(tree) for name, tree in trees.items()}, fixed_in(family, entry)
    )


def _as_expression(header: str) -> str:
    """Print leaves out the brackets of log λ."""
    return re.sub(r"\b(log|ln|exp|sqrt) ?(\w+)$", r"\1(\2)", header)


def _symbols_in(header: str, names: Collection[str]) -> list[str]:
    """None at all if the header is not an expression in these names."""
    try:
        tree = parsed(_as_expression(header), {name: symbol(name) for name in names}, header)
    except ValueError:
        return []
    return list(symbols(tree))


def spelling(name: str) -> str:
    """What θ₁, theta_1 and an estimate of either have in common. The catalogue's lam is λ."""
    return re.sub(r"^lam(?=\d*$)", "lambda", re.sub("[ _]", "", spelt_out(unmarked(name))))


# From the strictest likeness of a header and a symbol to the loosest.
_KEYS: tuple[Callable[[str], str], ...] = (
    str,
    spelling,
    lambda name: spelling(bare_symbol(name)),
    lambda name: spelling(bare_symbol(name)).lower(),
)
