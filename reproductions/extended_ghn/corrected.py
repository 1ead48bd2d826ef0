"""The W* and A* in the text, which square Table 1's W and A after subtracting their bias rows."""

import numpy as np

from reproductions.engine.evidence.case import Case
from reproductions.engine.explanations.unit import Outcome, erratum_if_within, explanation
from reproductions.engine.paper.vocabulary.printed import Span, span_of
from reproductions.extended_ghn.tables import APPLICATION, BIASES

_N = APPLICATION.sample.n
_FACTORS = {"W": 1 + 0.5 / _N, "A": 1 + 0.75 / _N + 2.25 / _N**2}


def squared(label: str, letter: str) -> Span | None:
    """(statistic − bias)² times the small-sample factor, from the printed digits of both."""
    gaps = np.subtract.outer(
        APPLICATION.printed(label)[letter].span, BIASES.rows[label][letter].span
    )
    return span_of(gaps**2 * _FACTORS[letter])


@explanation("squared-statistics", "The W* and A* in the text are squares", "paper")
def squared_statistics(case: Case) -> Outcome | None:
    """Table 1's W and A are already Chen and Balakrishnan's corrected statistics. The text takes the
    W² and A² of their definition literally: it subtracts the bias row, squares the result, and
    applies the small-sample factor a second time."""
    span = squared(case.row.check.label, case.column) if case.row else None
    return erratum_if_within(case, span, "the squared form gives {}")
