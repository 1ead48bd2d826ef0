"""What this paper adds to its description."""

from typing import Any

import numpy as np

import pylife
from reproductions.engine.claims.hazards import hazard_claim
from reproductions.engine.evidence.context import Rows
from reproductions.engine.paper.contents.declaration import Additions, Finding
from reproductions.engine.paper.contents.verdicts import Claim, overall
from reproductions.nhl import simulation
from reproductions.nhl.formulas import FORMULAS
from reproductions.nhl.tables import APPLICATIONS, DESCRIBED


def _slice_peaks(fit: pylife.Fit) -> int:
    """The most peaks along one parameter, with the other held at its estimate."""
    counts = []
    for name, value in fit.params.items():
        laws = fit.model(**fit.params | {name: value * np.geomspace(0.01, 100, 801)[:, None]})
        rises = np.diff(laws.logpdf(fit.data.values()).sum(axis=1)) > 0
        counts.append(int((rises[:-1] & ~rises[1:]).sum()))
    return max(counts)


def _unimodality(rows: Rows) -> Claim:
    fits = [rows[each.name, "NHL"].check.fit for each in APPLICATIONS]
    peaks = [int((fit.optima["where"] == "interior").sum()) for fit in fits]
    slices = [_slice_peaks(fit) for fit in fits]
    readings = {overall(count == 1 for count in counts) for counts in (peaks, slices)}
    return Claim(
        "The profile likelihoods are unimodal",
        readings.pop() if len(readings) == 1 else "withheld",
        f"On the two data sets the true profiles have {peaks[0]} and {peaks[1]} peaks, but slices "
        f"through the optimum have {slices[0]} and {slices[1]}. Our copy lacks the figures, so we "
        "cannot tell which were drawn.",
    )


def _claims(rows: Rows) -> list[Claim]:
    return [
        _unimodality(rows),
        hazard_claim("nhl", ["alpha", "beta"], ["decreasing", "increasing", "bathtub", "unimodal"]),
        *simulation.claims(),
    ]


def _second_peaks(rows: Rows) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for each in APPLICATIONS:
        optima = rows[each.name, "NHL"].check.fit.optima
        for rank, peak in enumerate(optima[optima["where"] == "interior"].itertuples(), 1):
            found |= {
                f"{each.data_name}, peak {rank}: {name}": getattr(peak, name)
                for name in ("beta", "loglik")
            }
    return found


ADDITIONS = Additions(
    findings=[
        Finding(
            "second-peak",
            "The likelihood has a second peak",
            "On both data sets there is a lower peak with β below 1. The paper's estimates are "
            "at the higher one.",
            _second_peaks,
        )
    ],
    claims=_claims,
    formulas=FORMULAS,
    records=[simulation.STUDY.record],
    cited_as="Hashempour and Alizadeh (2024)",
    acronym="NHL",
)
PAPER = DESCRIBED.built_in("nhl", ADDITIONS)
