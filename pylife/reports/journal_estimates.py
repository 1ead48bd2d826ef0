"""One fit's estimates in a paper's symbols, rounded for print."""

from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np

from pylife.arrays import Array
from pylife.assessment.notation import Notation, all_forms, is_constant
from pylife.assessment.statistics import Goodness
from pylife.estimation.criteria.likelihood import log_likelihood
from pylife.estimation.estimate import Estimate
from pylife.formulas.text.printing import as_text
from pylife.graph.doubles import in_doubles
from pylife.graph.written import symbols
from pylife.reports import digits
from pylife.reports.typeset import Typeset, number, symbol, words


@np.errstate(all="ignore")
def statistics_at(
    fit: Estimate, names: Collection[str], params: Mapping[str, float] | None = None
) -> dict[str, float]:
    """By default at the estimates. One that is undefined is NaN."""
    dist = fit.dist if params is None else fit.model(**params)
    loglik = fit.loglik if params is None else log_likelihood(dist.law, fit.data)
    goodness = Goodness(fit.data, dist, fit.n_params, loglik)
    return {name: -loglik if name == "nll" else getattr(goodness, name) for name in names}


class Estimates:
    """`stated` gives symbols in terms of the parameters. The other parameters stand for themselves."""

    def __init__(self, fit: Estimate, stated: Mapping[str, str]) -> None:
        self._fit, forms = fit, all_forms(fit.model, stated, fit.fixed)
        mapped = {name for tree in forms.values() for name in symbols(tree)}
        self._constants = {
            name: float(in_doubles(tree, fit.params))
            for name, tree in forms.items()
            if is_constant(tree, fit.fixed)
        } | {name: value for name, value in fit.fixed.items() if name not in mapped}
        self._free = {name: as_text(forms[name]) for name in forms if name not in self._constants}
        if clash := [name for name in forms if name in fit.fixed and name not in mapped]:
            raise ValueError(f"{clash[0]} is both a symbol and a fixed parameter's name.")
        names = [*self._free, *self._constants]
        if not stated:
            names.sort(key=fit.model.parameters.index)
        # Two names, such as a1 and a_1, may be typeset alike.
        style = symbol if len({symbol(name).text for name in names}) == len(names) else words
        self._symbols = {name: style(name) for name in names}

    @cached_property
    def _notation(self) -> Notation:
        return Notation(self._fit.model, self._free, self._fit.fixed)

    def symbols_for(self, parameters: Collection[str]) -> list[Typeset]:
        """The symbols that depend on any of these parameters."""
        return [
            self._symbols[name]
            for name in self._free
            if set(symbols(self._notation.trees[name])) & set(parameters)
        ]

    def cells(self, places: Mapping[str, int]) -> dict[Typeset, Typeset]:
        """The cell of each symbol. `places` are those of the statistics that must follow from them."""
        cells = {
            name: number(f"{value:.10g}") + " (fixed)" for name, value in self._constants.items()
        }
        if self._free:
            cells |= self._estimated(places)
        return {shown: cells[name] for name, shown in self._symbols.items()}

    @np.errstate(all="ignore")
    def _estimated(self, places: Mapping[str, int]) -> dict[str, Typeset]:
        fit, notation = self._fit, self._notation
        values, exact = notation.to_symbols(fit.params), statistics_at(fit, places)
        if not np.isfinite(values).all():
            name = notation.symbols[np.isfinite(values).argmin()]
            raise ValueError(f"{name} = {self._free[name]} has no finite value at the estimates.")
        recovered = notation.to_params(values)
        for name, value in fit.params.items():
            if not np.isclose(recovered[name], value, rtol=1e-6, atol=1e-12):
                raise ValueError(f"{name} cannot be recovered from them.")

        def misfit(rounded: Array) -> float:
            """The largest change in a statistic, in halves of its last printed place."""
            params = {name: float(each) for name, each in notation.to_params(rounded).items()}
            if not np.isfinite(list(params.values())).all():
                return np.inf
            found = statistics_at(fit, places, params)
            changes = [
                2 * abs(found[name] - value) / 10.0 ** places[name]
                for name, value in exact.items()
                if np.isfinite(value)
            ]
            return float(np.nan_to_num(changes, nan=np.inf).max(initial=0))

        errors, sound = self._errors(), digits.sound_digits(fit.covariance)
        first = [
            digits.first_place(value, error, fit.space.range(notation.base(name)).low < 0)
            for name, value, error in zip(self._free, values, errors, strict=True)
        ]
        chosen, cells = digits.sufficient_places(values, first, misfit), {}
        for name, value, error, place in zip(self._free, values, errors, chosen, strict=True):
            shown, *beside = map(number, digits.estimate_texts(value, error, place, sound))
            cells[name] = shown + " (" + beside[0] + ")" if beside else shown
        return cells

    def _errors(self) -> list[float]:
        """By the delta method. A boundary fit has none: its curvature is that of a point on the way."""
        fit, notation, errors = self._fit, self._notation, []
        stretch = [fit.space.range(name).slope(fit.params[name]) for name in fit.estimated]
        columns = [notation.space.free.index(name) for name in fit.estimated]
        gradients = notation.slopes(fit.params)[:, columns] * stretch
        for tree, gradient in zip(notation.trees.values(), gradients, strict=True):
            if fit.status == "boundary" or set(symbols(tree)) & set(fit.confounded):
                errors.append(np.nan)
                continue
            # A variance overflows for a scale whose standard error does not.
            size = np.abs(gradient).max()
            errors.append(
                float(size * np.sqrt(gradient / size @ fit.covariance @ (gradient / size)))
            )
        return errors
