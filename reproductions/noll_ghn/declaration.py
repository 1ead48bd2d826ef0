"""What this paper adds to its description."""

from reproductions.engine.claims.hazards import hazard_claim
from reproductions.engine.evidence.context import Rows
from reproductions.engine.paper.contents.data_sets import caveat_of
from reproductions.engine.paper.contents.declaration import Additions, Finding
from reproductions.engine.paper.contents.verdicts import Claim
from reproductions.noll_ghn import findings, simulation
from reproductions.noll_ghn.formulas import FORMULAS
from reproductions.noll_ghn.tables import DESCRIBED


def _claims(rows: Rows) -> list[Claim]:
    shapes = hazard_claim(
        "noll-ghn", ["shape", "alpha", "beta"], ["increasing", "bathtub", "unimodal"], scale=1.0
    )
    return [shapes, *simulation.claims()]


ADDITIONS = Additions(
    findings=[
        Finding(
            "log-logistic-limit",
            "OLLGHN has no interior optimum on two data sets",
            "On the guinea pigs and the OTIS scores its likelihood is bounded, but has no peak. As α "
            "and θ grow and λ falls, the model tends to the log-logistic law, and its likelihood rises "
            f"towards that law's maximum. The printed rows are points on the way. {caveat_of('otis_iq')}",
            findings.log_logistic_limit,
        ),
        Finding(
            "halfbeak-size",
            "Halfbeak has 71 values",
            "The text speaks of 73 failure times. Table 1's summary is that of the 71 used here.",
            findings.halfbeak_size,
        ),
    ],
    claims=_claims,
    formulas=FORMULAS,
    records=[simulation.SMALL.record, simulation.METHODS.record],
    cited_as="Abdi et al.",
    acronym="NOLL-GHN",
)
PAPER = DESCRIBED.built_in("noll_ghn", ADDITIONS)
