"""The findings that are this paper's own, and their evidence."""

from functools import cache
from typing import Any

import pylife
from reproductions.engine.evidence.context import Rows
from reproductions.engine.paper.contents.declaration import Finding
from reproductions.tiihlel import sampling
from reproductions.tiihlel.exponential import stray_factor
from reproductions.tiihlel.scan import four_significant_digits
from reproductions.tiihlel.tables import APPLICATIONS

_BEARINGS, _FLOODS = APPLICATIONS[1:]


@cache
def _other_data() -> dict[str, Any]:
    row = _FLOODS.rows["EE"]
    refits = {
        f"refitted to {each.data_name}": pylife.fit(each.data, row.model).loglik
        for each in (_BEARINGS, _FLOODS)
    }
    return {"EE's printed log-likelihood": _FLOODS.printed("EE")["LL"].value, **refits}


def _pareto(rows: Rows) -> dict[str, Any]:
    found = rows[_FLOODS.name, "PARETO"].check.fit.goodness
    return {"log-likelihood": found.loglik, "A²": found.a2, "W²": found.w2, "KS": found.ks}


def _plain(rows: Rows) -> dict[str, Any]:
    bladder = APPLICATIONS[0]
    found = rows[bladder.name, "EE"].check.fit.goodness
    return {
        "EE's printed A* in Table 9": bladder.printed("EE")["A*"].value,
        "plain A²": found.a2,
        "corrected A*": found.a_star,
    }


def _caption() -> str:
    printed, bearings, floods = _other_data().values()
    return (
        f"Table 13 is captioned as the {_BEARINGS.sample.n} ball bearings, but was computed on "
        f"{_FLOODS.sample.n} flood discharges: EE's log-likelihood is printed as {printed:.4f}, and a refit "
        f"gives {floods:.4f} on the floods but {bearings:.4f} on the bearings."
    )


CAPTION = Finding(
    "table-13-is-floods",
    "Table 13 was computed on other data",
    "Its caption names the 23 ball bearings, but its criteria imply 48 values, and its numbers are "
    "those of the North Saskatchewan floods. We judge its cells on the floods, as 13-floods.",
    lambda _: _other_data(),
    summary=_caption,
)
FINDINGS = [
    CAPTION,
    Finding(
        "pareto-is-lomax",
        "The Pareto row is a Lomax law of scale 1",
        "Fitted to the floods, F(x) = 1 − (1 + x)^−θ gives that row of Table 13.",
        _pareto,
    ),
    Finding(
        "plain-statistics",
        "A* and W* are the plain statistics",
        "The paper does not define them. Unlike the other four, it prints A² and W² without Chen "
        "and Balakrishnan's transformation, and we judge them as such.",
        _plain,
    ),
    sampling.WRONG_QUANTILE,
    stray_factor.finding,
    four_significant_digits.finding,
    sampling.NOT_REGENERATED,
]
