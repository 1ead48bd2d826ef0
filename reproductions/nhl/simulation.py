"""Section 3.3: six methods at the three pairs of parameters that `noll_hl` uses."""

from pathlib import Path

from reproductions.engine.claims.studies import (
    SIX_METHODS,
    PublishedStudy,
    least_claim,
    shrinking_claim,
)
from reproductions.engine.paper.contents.verdicts import Claim
from reproductions.noll_hl.simulation import PAIRS

# The paper's 30, 80, …, 500 does not land on 500, so that size is added. It says 1,000
# replications in words and 10,000 in its formulas; this is the larger.
STUDY = PublishedStudy(
    Path(__file__).parent / "study.csv",
    "nhl",
    PAIRS,
    [*range(30, 500, 50), 500],
    SIX_METHODS,
    10_000,
)


def claims() -> list[Claim]:
    table = STUDY.record.table()
    least = [
        ("lse", "bias", "alpha"),
        ("rtade", "bias", "beta"),
        ("rtade", "mse", "alpha"),
        ("rtade", "mse", "beta"),
    ]
    return [
        shrinking_claim(table, "Every method's bias and MSE fall as n grows", ["bias", "mse"]),
        *(least_claim(table, *each) for each in least),
    ]
