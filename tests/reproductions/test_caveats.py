"""A verdict that rests on data which we could not check says so, wherever it stands."""

from dataclasses import replace

import pylife
import reproductions

RECALLED = pylife.datasets.info("otis_iq").unverified


def test_only_the_recalled_scores_are_unverified():
    assert [n for n in pylife.datasets.names() if pylife.datasets.info(n).unverified] == ["otis_iq"]
    assert "recalled" in RECALLED


def test_the_caveat_goes_with_the_values_and_not_with_the_name_alone():
    (application,) = reproductions.load("extended_ghn").applications
    assert application.caveat == RECALLED
    assert replace(application, data=application.data + 1).caveat == ""
    assert replace(application, data_name="my_copy.csv").caveat == ""


def test_each_table_and_each_row_of_a_summary_has_the_caveat_of_its_own_data():
    abdi, duarte = reproductions.load("noll_ghn"), reproductions.load("extended_ghn")
    assert [table for table in abdi.tables if abdi.caveat(table, "GHN")] == ["3"]
    assert (abdi.caveat("1", "otis_iq"), abdi.caveat("1", "kevlar")) == (RECALLED, "")
    assert {duarte.caveat(table) for table in duarte.tables} == {RECALLED}
