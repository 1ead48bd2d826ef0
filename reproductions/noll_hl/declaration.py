"""What this paper adds to its description."""

from typing import Any

import numpy as np

from reproductions.engine.claims.hazards import hazard_claim, read_from_plots
from reproductions.engine.evidence.context import Rows
from reproductions.engine.paper.contents.declaration import Additions, Finding
from reproductions.engine.paper.contents.verdicts import Claim
from reproductions.noll_hl import simulation
from reproductions.noll_hl.formulas import FORMULAS
from reproductions.noll_hl.tables import APPLICATIONS, DESCRIBED


def _claims(rows: Rows) -> list[Claim]:
    claimed = [
        "decreasing",
        "increasing",
        "bathtub",
        "unimodal",
        "decreasing-increasing-decreasing",
    ]
    return [
        read_from_plots(hazard_claim("noll-shl", ["alpha", "beta"], claimed)),
        *simulation.claims(),
    ]


def _mcdonald_count(_: Rows) -> dict[str, Any]:
    toys = APPLICATIONS[0]
    cells = toys.printed("McHL")
    return {
        "(BIC − AIC) / (log n − 2)": (cells["BIC"].value - cells["AIC"].value)
        / (np.log(toys.sample.n) - 2)
    }


ADDITIONS = Additions(
    findings=[
        Finding(
            "mcdonald-criteria",
            "McHL's AIC and BIC in Table 1 do not belong to its row",
            "Once a slip in γ is mended, the row's estimates, errors, W* and A* are all those of "
            "the optimum. Its AIC and BIC are not. The gap between them fits four parameters where "
            "McHL has three, and fits equally well three parameters at n = 50, the size of the "
            "other data set. We cannot tell which, if either, is the cause.",
            _mcdonald_count,
        )
    ],
    claims=_claims,
    formulas=FORMULAS,
    records=[simulation.STUDY.record],
    cited_as="Alizadeh et al. (2019)",
    acronym="NOLL-HL",
)
PAPER = DESCRIBED.built_in("noll_hl", ADDITIONS)
