"""What a journal table says: its caption, its cells and its notes."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite, isnan
from typing import NamedTuple

from pylife.assessment.comparison import Failure
from pylife.assessment.statistics import (
    CRITERIA,
    DISTANCES,
    OF_COUNTS,
    are_of_counts,
    check_statistic,
    tests_of_fit,
)
from pylife.data.sample import Sample
from pylife.distributions.model import Model
from pylife.errors import FitWarning, unknown_name
from pylife.estimation.criteria.methods import METHODS
from pylife.estimation.estimate import Estimate
from pylife.reports import digits
from pylife.reports.headings import heading
from pylife.reports.journal_estimates import Estimates, statistics_at
from pylife.reports.journal_layout import NOTHING, JournalRow, JournalTable
from pylife.reports.model_names import written_name
from pylife.reports.report import Report
from pylife.reports.typeset import Typeset, bold, joined, number, words

STATISTICS = ("nll", "loglik", *CRITERIA, *DISTANCES, "ks_pvalue", *OF_COUNTS)
_USUAL = ("nll", "aic", "bic", "w_star", "a_star", "ks", *OF_COUNTS)
_NEED_COMPLETE_DATA = (*DISTANCES, "ks_pvalue", *OF_COUNTS)
_LARGER_IS_BETTER = ("loglik", "ks_pvalue", "chi2_pvalue")
# Each model pools its own cells, so neither of these ranks the models.
_UNRANKED = ("chi2", "chi2_df")

_BOUNDARY, _UNIDENTIFIED, _LOCAL, _FAILED = "†", "‡", "¶", "§"
_FOOTNOTES = {
    _BOUNDARY: "Boundary fit: no interior optimum was found, so the row gives the best point within "
    "the limits of the search, without standard errors. Running to the edge: ",
    _UNIDENTIFIED: "Not identified: the data determine some parameters only in combination. Their "
    "values are arbitrary and have no standard errors, and the criteria count only what is "
    "identified. Affected: ",
    _LOCAL: "Local optimum: the fit improves elsewhere, but at no regular optimum, for ",
    _FAILED: "No fit was found for ",
}


class JournalEntry(NamedTuple):
    """A row to be. With no `label` it takes its model's name."""

    fit: Estimate | Failure
    label: str = ""
    symbols: Mapping[str, str] = {}


@dataclass(kw_only=True)
class JournalReport(Report):
    """A comparison that is shown as its journal table. Its paragraphs say where the data come from."""

    table: JournalTable

    def render(self, form: str) -> str:
        source = " ".join(block for block in self.blocks if isinstance(block, str))
        return self.table.with_source(source).render(form)


def chosen_statistics(
    sample: Sample, models: Sequence[Model], asked: Sequence[str] | None, by: str | None
) -> list[str]:
    """By default the usual ones that these data define, with the one that ranks the rows."""
    of_counts = are_of_counts(models)
    if asked is None:
        usual = [
            name
            for name in _USUAL
            if name in tests_of_fit(sample, of_counts) or name not in _NEED_COMPLETE_DATA
        ]
        return [name for name in STATISTICS if name in usual or name == by != "loglik"]
    names = list(dict.fromkeys([asked] if isinstance(asked, str) else asked))
    for name in names:
        if name not in STATISTICS:
            raise unknown_name("statistic", name, STATISTICS)
        check_statistic(name, sample, of_counts)
    return names


def tabulate(
    entries: Sequence[JournalEntry],
    sample: Sample,
    statistics: Sequence[str],
    caption: str | None = None,
) -> JournalTable:
    fits = {i: each.fit for i, each in enumerate(entries) if isinstance(each.fit, Estimate)}
    methods = list(dict.fromkeys(fit.method for fit in fits.values()))
    rows, remarks = [], {mark: list[Typeset]() for mark in _FOOTNOTES}
    with warnings.catch_warnings():
        # An undefined statistic is told in a note.
        warnings.simplefilter("ignore", FitWarning)
        values = {i: statistics_at(fit, statistics) for i, fit in fits.items()}
        columns = {name: {i: values[i][name] for i in fits} for name in statistics}
        places = {name: digits.statistic_place(name, columns[name].values()) for name in columns}
        shown = [_column(name, columns[name], places[name]) for name in statistics]
        for i, label in enumerate(_labels(entries, len(methods) > 1)):
            cells, details = _estimates(entries[i], label, places)
            for mark, detail in details.items():
                remarks[mark].append(words(label) + (" (" + detail + ")" if detail.text else ""))
            marked = joined("", [label, *map(_raised, details)])
            rows.append(JournalRow(marked, cells, [column.get(i, NOTHING) for column in shown]))
    undefined = any(isnan(each) for row in values.values() for each in row.values())
    notes = [joined(" ", _general_notes(statistics, len(fits) > 1, methods, undefined))]
    notes += [
        _raised(mark) + f" {_FOOTNOTES[mark]}" + joined("; ", found) + "."
        for mark, found in remarks.items()
        if found
    ]
    return JournalTable(
        words(_caption(sample, methods, bool(statistics)) if caption is None else caption),
        [heading(name) for name in statistics],
        rows,
        [note for note in notes if note.text],
    )


def _labels(entries: Sequence[JournalEntry], with_methods: bool) -> list[str]:
    """No two are alike, so that a note, or an audit, can tell the rows apart."""
    labels, seen = [], Counter[str]()
    for fit, given, _ in entries:
        label = given or ": ".join(filter(None, [written_name(fit.model), fit.formula]))
        if with_methods and not given and isinstance(fit, Estimate):
            label += f" ({fit.method.upper()})"
        seen[label] += 1
        labels.append(label + f" ({seen[label]})" * (seen[label] > 1))
    return labels


def _column(name: str, values: Mapping[int, float], place: int) -> dict[int, Typeset]:
    """Values that print alike share the honour of being best."""
    texts = {
        i: digits.statistic_text(name, each, place) for i, each in values.items() if not isnan(each)
    }
    finite = [i for i in texts if isfinite(values[i]) and name not in _UNRANKED]
    choose = max if name in _LARGER_IS_BETTER else min
    best = texts[choose(finite, key=values.__getitem__)] if finite and len(values) > 1 else None
    return {i: bold(number(text)) if text == best else number(text) for i, text in texts.items()}


def _estimates(
    entry: JournalEntry, label: str, places: Mapping[str, int]
) -> tuple[dict[Typeset, Typeset], dict[str, Typeset]]:
    """A row's estimates, and what each of its footnotes has to say of it."""
    fit, details = entry.fit, {}
    if isinstance(fit, Failure):
        return {}, {_FAILED: words(fit.reason.rstrip("."))}
    try:
        estimates = Estimates(fit, entry.symbols)
        cells = estimates.cells(places)
    except ValueError as error:
        raise ValueError(
            f"The symbols of {label}: {error} Give each symbol in terms of the parameters, as in "
            "{'k': 'shape', 'λ': '1/scale'}."
        ) from None
    if fit.status == "boundary":
        details[_BOUNDARY] = joined(", ", estimates.symbols_for(fit.runaway))
    if fit.flat:
        flat = [*fit.confounded, *(name for each in fit.flat for name in each.split(" and "))]
        details[_UNIDENTIFIED] = joined(", ", estimates.symbols_for(flat))
    is_beaten = any(each.objective < fit.objective - 1e-4 for each in fit.optima)
    if (fit.status == "unidentified" and is_beaten) or (fit.status == "converged" and fit.message):
        details[_LOCAL] = words("")
    return cells, details


def _raised(mark: str) -> Typeset:
    return Typeset(mark, mark, rf"\textsuperscript{{{words(mark).latex}}}", f"<sup>{mark}</sup>")


def _caption(sample: Sample, methods: Sequence[str], has_statistics: bool) -> str:
    by = f" by {METHODS[methods[0]].title}" if len(methods) == 1 else ""
    also = ", and goodness of fit," * has_statistics
    return f"Estimates{by} (standard errors in parentheses){also} for {sample}."


def _general_notes(
    statistics: Sequence[str], has_rivals: bool, methods: Sequence[str], undefined: bool
) -> Iterator[Typeset | str]:
    if has_rivals and statistics:
        yield "The best value of each statistic is " + Typeset("starred.", *["in bold."] * 3)
    if corrected := [heading(name) for name in statistics if name.endswith("_star")]:
        yield joined(" and ", corrected) + (
            f" {'are' if corrected[1:] else 'is'} in the corrected form of Chen and Balakrishnan."
        )
    if "chi2" in statistics:
        yield "For the chi-square test, counts are pooled until each cell expects five."
    if "ks_pvalue" in statistics:
        yield "The p-value does not allow for the fitting, and so is too large."
    if set(methods) - {"mle"} and set(statistics) - set(_NEED_COMPLETE_DATA):
        yield "The likelihood is taken at the estimates, and only maximum likelihood maximises it."
    if undefined:
        yield "A dash in a fitted row is a statistic that is undefined at the estimates."
