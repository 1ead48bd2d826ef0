"""Models fitted to one data set, as a paper prints them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pylife import datasets
from pylife.arrays import Array
from pylife.assessment.notation import Notation
from pylife.data.sample import Sample, as_sample
from pylife.errors import unknown_name
from reproductions.engine.paper.vocabulary.conventions import Convention
from reproductions.engine.paper.vocabulary.estimators import Estimator
from reproductions.engine.paper.vocabulary.headers import STATISTICS, meanings
from reproductions.engine.paper.vocabulary.printed import Printed, PrintedTable


def row(model: str, **symbols: str) -> Notation:
    return Notation(model, symbols, {})


def caveat_of(data_name: str) -> str:
    """The sentence that must stand beside a verdict on this built-in data set. Most have none."""
    return datasets.info(data_name).unverified if data_name in datasets.names() else ""


@dataclass(frozen=True)
class Application:
    """Models fitted to one data set, and the tables that print the results.

    Attributes:
        rows: Each row label's model and notation. A printed row that has none is not checked.
        proposed: The label of the row that the paper declares best.
        criteria: The headers on which it does so; by default every statistic printed.
        columns: The statistic under a header, where that is not the usual one.
        misprints: For a row whose printed pdf is not its cdf's, the evidence.
        explanations: The paper's own, which are tried first.
        estimators: For a row, those that its description, label or caption names.
        conventions: For a statistic, the definition that this table uses, if it is an unusual one.
        passed_over: The headers of statistics whose p-values or ranks are printed but not checked.
        unprinted: The criteria on which the paper claims a win on these data without printing their
            values, each with the last decimal place that the paper gives it elsewhere.
        is_acknowledged: False for data that the paper used without saying so, and claims nothing of.
    """

    data_name: str
    data: Array | Sample
    tables: Sequence[PrintedTable]
    rows: Mapping[str, Notation]
    proposed: str | None = None
    criteria: Sequence[str] | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    misprints: Mapping[str, str] = field(default_factory=dict)
    explanations: Sequence[Any] = ()
    estimators: Mapping[str, Sequence[Estimator]] = field(default_factory=dict)
    conventions: Mapping[str, Convention] = field(default_factory=dict)
    passed_over: Sequence[str] = ()
    unprinted: Mapping[str, float] = field(default_factory=dict)
    is_acknowledged: bool = True

    def __post_init__(self) -> None:
        for label in (*self.rows, *filter(None, [self.proposed])):
            if label not in self.labels:
                raise unknown_name("row of the printed table", label, self.labels)
        for header in self.criteria or ():
            if header not in self.headers:
                raise unknown_name("criterion", header, self.headers)
        _ = self.headers

    @cached_property
    def sample(self) -> Sample:
        return as_sample(self.data)

    @cached_property
    def has_built_in_data(self) -> bool:
        """The values are compared, because a user's file may have the name of a built-in data set."""
        return (
            self.data_name in datasets.names()
            and self.sample.complete
            and np.array_equal(self.sample.values(), np.sort(datasets.load(self.data_name)))
        )

    @property
    def caveat(self) -> str:
        """The sentence that must stand beside every verdict on these data. It is usually empty."""
        return caveat_of(self.data_name) if self.has_built_in_data else ""

    @property
    def name(self) -> str:
        return self.tables[-1].name

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(label for table in self.tables for label in table.rows))

    @property
    def unchecked(self) -> list[str]:
        return [label for label in self.labels if label not in self.rows]

    @cached_property
    def headers(self) -> dict[str, str]:
        """The statistic under each header that holds one."""
        found = [
            (column, self.statistic(label, column))
            for label in self.rows
            for column in self.printed(label)
        ]
        return {column: name for column, name in found if name}

    @cached_property
    def compared(self) -> dict[str, str]:
        """The statistic under each header on which the models are ranked, printed or not."""
        unprinted = {each: self.columns.get(each) or meanings(each)[0] for each in self.unprinted}
        return unprinted | self.headers

    def printed(self, label: str) -> dict[str, Printed]:
        return {
            column: cell
            for table in self.tables
            for column, cell in table.rows.get(label, {}).items()
        }

    def statistic(self, label: str, column: str) -> str | None:
        """The statistic in a column, or None for an estimate or its standard error."""
        symbols = self.rows[label].symbols
        if column in symbols or (column.startswith("se(") and column[3:-1] in symbols):
            return None
        if name := self.columns.get(column) or next(iter(meanings(column)), None):
            return name
        if column.startswith("se(") and self.columns.get(column[3:-1]) == "ks":
            return "ks_pvalue"
        raise ValueError(
            f"Column {column!r} of row {label!r} is neither one of its symbols ({', '.join(symbols)}) "
            f"nor a known statistic. Declare it under columns as one of: {', '.join(STATISTICS)}, or skip."
        )
