"""The checks can fail: a corrupted printed cell, datum or formula is caught."""

from dataclasses import replace

import pytest

from pylife.distributions import model
from pylife.families.definitions import generator
from pylife.families.generators import GENERATORS, PREFIXES
from pylife.kernel.chain import link
from pylife.kernel.linear import Tilt
from reference import bridge
from reference.record import StaleRecord
from reference.source import Source
from reproductions.engine import expectations
from reproductions.engine.audit import audit
from reproductions.engine.paper.vocabulary.printed import Printed, PrintedTable
from tests.support.audits import PAPERS

PAPER = PAPERS["noll_hl"]
TABLE = PAPER.applications[1]
RECORD = Source("R is left out of this test.")


def run(source=RECORD, **changes):
    result = audit(replace(PAPER, applications=[replace(TABLE, **changes)]), source, ["2"])
    return expectations.departures(result, whole=False), result.r_problems


@pytest.mark.slow
def test_the_uncorrupted_table_passes():
    assert run() == ([], [])


@pytest.mark.slow
def test_a_corrupted_printed_cell_is_caught():
    rows = TABLE.tables[0].rows
    changed = rows | {"BHL": rows["BHL"] | {"AIC": Printed("213.21")}}
    assert run(tables=[PrintedTable("2", changed)])[0] == [
        "noll_hl, 2, BHL, AIC: erratum, expected reproduced"
    ]


@pytest.mark.slow
def test_a_corrupted_datum_is_caught_and_makes_the_record_stale():
    data = TABLE.sample.lower.copy()
    data[30] += 0.1
    assert len(run(None, data=data)[0]) > 10
    with pytest.raises(StaleRecord, match="--record-r"):
        run(data=data)


@pytest.mark.slow
def test_a_corrupted_formula_is_caught_by_the_paper_and_by_r(monkeypatch):
    # The formula and its fast path are spoiled alike, or the fit's own confirmation would stop it.
    links = (*GENERATORS["noll"].links, link(Tilt, 1.01))
    spoiled = generator("spoiled", "G^alpha/(G^alpha + 1.01*(1 - G)^beta)", "alpha beta", links)
    monkeypatch.setitem(PREFIXES, "noll", spoiled)
    monkeypatch.setattr(model, "_named", model._named.__wrapped__)
    departures, r_problems = run(
        rows={label: replace(row, model=row.family.name) for label, row in TABLE.rows.items()}
    )
    assert departures
    assert r_problems
    assert all("NOLL-HL" in line for line in departures + r_problems)


def test_changed_r_code_makes_the_record_stale(monkeypatch):
    source = bridge.source
    monkeypatch.setattr(bridge, "source", lambda name: source(name).replace("a - 1", "a"))
    with pytest.raises(StaleRecord):
        run()


@pytest.mark.slow
def test_a_corrupted_record_is_caught():
    source = Source("R is left out of this test.")
    source.record.rows["noll_hl/2/W"]["answers"]["printed"]["w_star"] += 1e-7
    assert len(run(source)[1]) == 1
