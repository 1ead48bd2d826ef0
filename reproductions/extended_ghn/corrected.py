"""The W* and A* in the text, which square Table 1's W and A after subtracting their bias rows."""

from functools import partial

import numpy as np

from reproductions.engine.paper import Checks
from reproductions.engine.printed import Span, read_table, span_of
from reproductions.engine.verdicts import Cell, Evidence, Outcome, decide
from reproductions.extended_ghn.bootstrap import PRINTED as BIASES
from reproductions.extended_ghn.tables import APPLICATION, HERE

PRINTED = read_table(HERE / "table_1-text.csv")
_N = len(APPLICATION.data)
_FACTORS = {"W": 1 + 0.5 / _N, "A": 1 + 0.75 / _N + 2.25 / _N**2}


def squared(label: str, letter: str) -> Span | None:
    """(statistic − bias)² times the small-sample factor, from the printed digits of both."""
    gaps = np.subtract.outer(
        APPLICATION.printed(label)[letter].span, BIASES.rows[label][letter].span
    )
    return span_of(gaps**2 * _FACTORS[letter])


def cells(checks: Checks) -> list[Cell]:
    found = []
    for label, row in PRINTED.rows.items():
        check = checks[APPLICATION.name, label]
        for column, printed in row.items():
            name = APPLICATION.headers[column[0]]
            evidence = Evidence(
                check.refit[name],
                check.spans[name],
                Outcome("consistent" if check.at_optimum else "superseded"),
            )
            outcome = Outcome("erratum", "squared-statistics", "the squared form gives {}")
            evidence.rivals.append((partial(squared, label, column[0]), outcome))
            verdict, finding, note = decide(printed, evidence)
            found.append(
                Cell(
                    PRINTED.name,
                    label,
                    column,
                    printed.text,
                    verdict,
                    finding,
                    check.at_printed[name],
                    evidence.refit,
                    note=note,
                )
            )
    return found
