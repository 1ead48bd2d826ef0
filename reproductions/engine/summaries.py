"""Judging a table of descriptive statistics."""

from collections.abc import Iterator

import pylife
from reproductions.engine.paper import Summary
from reproductions.engine.verdicts import Cell, Evidence, Outcome, decide


def judge_summary(summary: Summary) -> Iterator[Cell]:
    for label, cells in summary.table.rows.items():
        described = pylife.describe(pylife.datasets.load(label), adjusted=summary.adjusted)
        for column, printed in cells.items():
            value = float(described[column.lower()])
            outcome = decide(printed, Evidence(value, None, Outcome("consistent")))
            yield Cell(
                summary.table.name,
                label,
                column,
                printed.text,
                outcome.verdict,
                outcome.finding,
                refit=value,
                note=outcome.note,
            )
