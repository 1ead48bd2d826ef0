"""The five papers' faults, gathered under their few causes."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from reproductions.engine.claims.faults import Fault
from reproductions.engine.paper.contents.verdicts import SEVERITIES
from reproductions.engine.result import Audit
from reproductions.output.evidence import FEW_DIGITS, least_tail

LOST_DIGITS = "A formula loses its digits"
NO_OPTIMUM = "There is no single optimum"
STOPPED = "The optimiser stops early"
WRONG_FORMULA = "A formula is mistyped"
WRONG_NUMBER = "A number disagrees with its own table"
_BY_FINDING = {
    LOST_DIGITS: ("rounding-error", "stalled-bootstrap"),
    STOPPED: ("optimum-not-reached",),
    NO_OPTIMUM: ("unidentified",),
    WRONG_FORMULA: (
        "misbracketed-quantile",
        "stray-factor",
        "squared-statistics",
        "one-standard-error",
    ),
    WRONG_NUMBER: (
        "one-digit-slip",
        "does-not-follow",
        "rounded-twice",
        "repeated-row",
        "asymmetric-matrix",
        "table-13-is-floods",
    ),
}


def cause(result: Audit, fault: Fault) -> str:
    """A fit that fell short is put down to lost digits only where its own estimates show them lost."""
    if fault.finding == "optimum-not-reached":
        tables = fault.table.split(", ")
        check = next(
            result.rows[n, fault.row] for n in tables if (n, fault.row) in result.rows
        ).check
        if check.model.structure.baseline_name == "ghn" and least_tail(check) < FEW_DIGITS:
            return LOST_DIGITS
        if check.is_edge_fit:
            return NO_OPTIMUM
    return next((name for name, keys in _BY_FINDING.items() if fault.finding in keys), "Other")


def tally(results: Sequence[Audit]) -> pd.DataFrame:
    """A row for each cause, the commonest first, with its faults by severity and its papers."""
    found = [
        (cause(each, fault), fault.severity, each) for each in results for fault in each.faults
    ]
    rows = [
        {
            "cause": name,
            "faults": total,
            **{key: sum(each[:2] == (name, key) for each in found) for key in reversed(SEVERITIES)},
            "in": ", ".join(
                dict.fromkeys(r.paper.additions.acronym for c, _, r in found if c == name)
            ),
        }
        for name, total in Counter(each[0] for each in found).most_common()
    ]
    return pd.DataFrame(rows)
