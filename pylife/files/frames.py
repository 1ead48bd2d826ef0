"""Lifetimes with their covariates, from a DataFrame or from a file."""

import io
import warnings
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pylife.arrays import Array
from pylife.data.columns import at_row, check_present, column
from pylife.data.sample import BadValue, Sample, check_one_censoring, warn_caller
from pylife.errors import FitWarning
from pylife.files import lifetimes
from pylife.files.columns import flags
from pylife.files.contents import cells, names
from pylife.files.contents.text import CODE_PAGE, NAME_IT, read_bytes
from pylife.files.lifetimes import blamed_on, code_page_named
from pylife.files.structure.tables import open_source, open_table

_FLAGS = ("event", "censored")


def lifetimes_in(
    frame: pd.DataFrame, parts: Mapping[str, str], covariates: Collection[str], signed: bool = False
) -> Sample:
    """The sample whose `times`, `event` and other parts are in the columns named."""
    check_one_censoring(*map(parts.get, (*_FLAGS, "upper")))
    if len(set(parts.values())) < len(parts):
        raise ValueError("One column cannot play two parts.")
    values: dict[str, Any] = {}
    try:
        for part, name in parts.items():
            if "upper" not in parts or part not in ("times", "upper"):
                check_present(frame, name)
            found = column(frame, name).to_numpy()
            if part in _FLAGS and found.dtype.kind == "O":
                values["event"], remark = flags.failures(
                    part, [str(each).strip() for each in found]
                )
                if remark:
                    warn_caller(f"column {name!r} {remark}")
            else:
                values[part] = found
        sample = Sample(**values, signed=signed)
    except BadValue as error:
        raise at_row(frame, error.index, parts[error.field], error.cause) from None
    if parts.keys().isdisjoint({*_FLAGS, "upper"}):
        for name in set(map(str, frame.columns)) - {*parts.values(), *covariates}:
            if names.meaning(name) in (*_FLAGS, "status"):
                warn_caller(
                    f"column {name!r} is not used, so every time is taken for a failure. If it "
                    "tells which are censored, name it as event or censored."
                )
    return sample


class TableFile:
    """A file with a header, in which the columns named in `known` are expected."""

    def __init__(
        self,
        source: str,
        known: Mapping[str, str],
        sheet: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
    ) -> None:
        self.name = "standard input" if source == "-" else source
        with blamed_on(self.name):
            self._content = open_source(io.BytesIO(read_bytes(source)), sheet, encoding)
            with code_page_named(self._content):
                self._table = open_table(self._content, known, decimal, lists=False)
                self._rows = list(self._table.rows())
        self._layout, self._said = self._table.layout, set[str]()

    def others(self, used: Collection[str]) -> list[str]:
        """The names of the columns that are not among these."""
        with blamed_on(self.name):
            taken = {self._layout.find(name) for name in used}
        return [name for j, name in enumerate(self._layout.header) if name and j not in taken]

    def lifetimes(
        self, parts: Mapping[str, str], covariates: Collection[str], signed: bool = False
    ) -> lifetimes.Reading:
        """As `read_data` reads them. The rows that it passes over, at the foot, are dropped here too."""
        with blamed_on(self.name), code_page_named(self._content):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", FitWarning)
                reading = lifetimes.read_table(self._table, parts, self._content, signed)
            needless = tuple(
                f"column {self._layout.name(self._layout.find(name))} is not used"
                for name in covariates
            )
        remarks = [each for each in reading.remarks if not each.startswith(needless)]
        self._warn(remarks := [*remarks, *reading.sample.remarks])
        del self._rows[len(reading.sample.lower) :]
        return reading._replace(remarks=tuple(remarks))

    def texts(self, wanted: Collection[str]) -> pd.DataFrame:
        """Those columns' cells as they are written, with rows labelled by their numbers in the file."""
        table, rows = self._table, self._rows
        frame = pd.DataFrame(index=pd.Index([row.number for row in rows], name="row"))
        with blamed_on(self.name):
            wide = next((row for row in rows if len(row.cells) > table.layout.width), None)
            short = next((row for row in rows if len(row.cells) < table.least_width), None)
            self._warn(lifetimes.check_widths(table, wide, short) + table.remarks())
            for name in wanted:
                index = self._layout.find(name)
                frame[name] = pd.Series([row.cell(index) for row in rows], frame.index, object)
        if self._content.assumed and not "".join(set(frame.to_numpy().flat)).isascii():
            self._warn([f"the {CODE_PAGE}. {NAME_IT}"])
        return frame

    def numbers(self, texts: pd.Series) -> Array:
        """A column of `texts` under the file's decimal mark, with NaN where a cell is no number.

        Raises:
            ValueError: If a number is ambiguous, or has another decimal mark than the rest.
        """
        name, written, marks = str(texts.name), texts.tolist(), self._table.marks
        with blamed_on(self.name):
            index = self._layout.find(name)
            values = marks.numbers(index, written, zip(texts.index, written, strict=True))
            for row in np.flatnonzero(np.isnan(values)).tolist():
                if cells.is_number(written[row]):
                    cause = cells.why_not_a_number(written[row], marks.of(index))
                    raise at_row(texts.to_frame(), row, name, cause)
        self._warn(marks.remarks)
        return values

    def _warn(self, remarks: list[str]) -> None:
        """Give each remark as a warning, unless it has been given before."""
        for remark in remarks:
            if remark not in self._said:
                self._said.add(remark)
                warn_caller(f"{self.name}: {remark}")
