"""The lines that recompute a cell of a table of fits, or of a summary of the data."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

import pylife
from pylife.data.sample import Sample
from pylife.files.writing.atomic import write_whole
from pylife.reports.tables import as_csv
from reproductions.engine.audit import Audit
from reproductions.engine.evidence.context import RowContext
from reproductions.engine.evidence.information import OTHER_SOURCES
from reproductions.engine.paper.contents.application import Application
from reproductions.engine.paper.contents.declaration import Recipe
from reproductions.engine.paper.contents.verdicts import Cell
from reproductions.engine.paper.vocabulary.headers import LIKELIHOODS
from reproductions.output.recipes import in_python, in_r
from reproductions.output.recipes.writing import MOST_TYPED, Data, columns_of

# In R, from the data x; z is x standardised by the root mean square.
_SUMMARIES = {
    "min": "min(x)",
    "max": "max(x)",
    "mean": "mean(x)",
    "median": "median(x)",
    "sd": "sd(x)",
    "q1": "quantile(x, 0.25)",
    "q3": "quantile(x, 0.75)",
    "skewness": "mean(z^3)",
    "kurtosis": "mean(z^4) - 3",
}
_ADJUSTED = {
    "skewness": "mean(z^3)*sqrt(n*(n - 1))/(n - 2)",
    "kurtosis": "((n + 1)*(mean(z^4) - 3) + 6)*(n - 1)/((n - 2)*(n - 3))",
}


def recipe(result: Audit, cell: Cell, folder: Path) -> Recipe:
    """The lines for a judged cell. Data that are too many to type are written to a file in `folder`."""
    paper = result.paper
    if cell.table in paper.recipes:
        return paper.recipes[cell.table](result.rows, cell)
    for summary in paper.summaries:
        if summary.table.name == cell.table:
            return _of_summary(cell, summary.adjusted)
    application = paper.application_of[cell.table]
    row = RowRecipes(result.rows[application.name, cell.row], folder)
    if cell.column in row.check.statistic_columns:
        return row.statistic(cell.column)
    if cell.column in row.check.notation.symbols:
        return row.estimate(cell.column)
    symbol = cell.column[3:-1]
    return row.covariance({"variance": (symbol, symbol)}, "sqrt(variance)")


def summary_in_r(statistic: str, adjusted: bool = False) -> list[str]:
    """The lines of R that put a summary of ``x`` in ``cell``."""
    formula = (_SUMMARIES | _ADJUSTED if adjusted else _SUMMARIES)[statistic]
    moments = ["n <- length(x)", "z <- (x - mean(x))/sqrt(mean((x - mean(x))^2))"]
    return [*moments * (statistic in _ADJUSTED), f"cell <- {formula}"]


def _of_summary(cell: Cell, adjusted: bool) -> Recipe:
    data, name = Data(Sample(pylife.datasets.load(cell.row)), cell.row, None), cell.column.lower()
    return Recipe(
        in_python.script(
            *in_python.data_lines(data),
            f"print('ours:', pylife.describe(x, adjusted={adjusted})[{name!r}])",
        ),
        in_r.script(
            *in_r.data_lines(data), *summary_in_r(name, adjusted), in_r.shown("ours:", "cell")
        ),
    )


def _data(application: Application, folder: Path | None) -> Data:
    sample, name = application.sample, application.data_name
    columns = columns_of(sample)
    file = None
    if folder and len(next(iter(columns.values()))) > MOST_TYPED:
        folder.mkdir(parents=True, exist_ok=True)
        write_whole(file := (folder / "why_data.csv").resolve(), as_csv(pd.DataFrame(columns)))
    return Data(sample, name if application.has_built_in_data else None, file)


class RowRecipes:
    """The recipes for the cells of one fitted row."""

    def __init__(self, row: RowContext, folder: Path | None = None) -> None:
        # The cells are shown at the estimates as they are printed, even if one is a slip.
        self.row, self.check = row, row.as_printed
        data = _data(self.check.application, folder)
        self.python, self.r = in_python.PythonLines(self.check, data), in_r.RLines(self.check, data)

    def _both(self, python: list[str], r: list[str], comment: str = "") -> Recipe:
        opening = [f"# {comment}"] * bool(comment)
        return Recipe(
            in_python.script(*self.python.setup(), *opening, *python),
            in_r.script(*self.r.setup(), *opening, *r),
        )

    def statistic(self, column: str, comment: str = "") -> Recipe:
        name = self.check.statistic_columns[column]
        convention = self.check.application.conventions.get(name)
        return self._formula(convention.formula if convention else name, comment)

    def _formula(self, formula: str, comment: str = "") -> Recipe:
        check = self.check
        if not check.sample.complete and not any(each in formula for each in LIKELIHOODS):
            formula = "loglik"
            comment = (
                "This statistic has no agreed form under censoring, so here is the log-likelihood."
            )
        return self._both(self.python.statistic(formula), self.r.statistic(formula), comment)

    def estimate(self, symbol: str, comment: str = "") -> Recipe:
        if not (self.check.estimator.method and self.check.optimum):
            return self._formula(
                "loglik", "We cannot repeat the estimation, so here is the log-likelihood."
            )
        if symbol in self.check.unidentified:
            comment = (
                comment or "The likelihood does not determine this estimate, so any value will do."
            )
        return self._both(self.python.estimate(symbol), self.r.estimate(symbol), comment)

    def covariance(
        self, pairs: Mapping[str, tuple[str, str]], formula: str, centre: str = ""
    ) -> Recipe:
        """A `formula` in the covariances of some `pairs` of symbols, added to a symbol's estimate."""
        check, symbols = self.check, [symbol for pair in pairs.values() for symbol in pair]
        lost = [symbol for symbol in symbols if symbol in check.unidentified]
        if lost or check.fit.runaway or not (check.estimator.method and check.optimum):
            comment = "No standard error or covariance exists here, so here is the estimate."
            return self.estimate((lost or symbols)[0], comment)
        free = list(check.notation.space.free)
        places = [free.index(name) for name in check.fit.estimate.estimated]
        slope = dict(
            zip(
                check.notation.symbols,
                check.notation.slopes(check.fit.params)[:, places],
                strict=True,
            )
        )
        slopes = {name: tuple(slope[symbol] for symbol in pair) for name, pair in pairs.items()}
        python, r = (
            each.covariance(slopes, f"{each.symbol(centre)} {formula}" if centre else formula)
            for each in (self.python, self.r)
        )
        if check.fit.method != "mle":
            r = ["# R has no standard error for this estimator, so here is the estimate."]
            r += self.r.estimate(symbols[0])
        source = OTHER_SOURCES.get(self.row.information.source)
        return self._both(
            python,
            r,
            f"The row uses {source}; this is from the observed information." * bool(source),
        )
