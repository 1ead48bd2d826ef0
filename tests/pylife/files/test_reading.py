import io
from pathlib import Path

import numpy as np
import pytest

import pylife
from pylife.files import gathering
from pylife.files.contents import text
from pylife.files.writing.atomic import write_whole
from tests.pylife.files.reader import read

TIMES = [1.5, 20.25, 3.0, 1200.75]
CLEAN = "durée,état\n1.5,1\n20.25,0\n3,1\n1200.75,1\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.upper(),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        "Rig 7, run of 2024\n\n" + CLEAN.replace("\n", "\n\n") + ",\n",
        "2024 tests\n" + CLEAN,
        "# a remark\n" + CLEAN,
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("1200.75", '"1,200.75"').replace(",1\n", ",Yes\n").replace(",0", ",no"),
        CLEAN.replace(",1\n", ",F\n").replace(",0", ",S"),
        CLEAN.replace(",1\n", ",T\n").replace(",0", ",F"),
    ],
)
def test_every_way_of_saving_a_table_reads_alike(content):
    sample = read(content, event="état")
    assert sample.lower.tolist() == TIMES
    assert np.isfinite(sample.upper).tolist() == [True, False, True, True]


@pytest.mark.parametrize(
    "content",
    [
        "1.5\n20.25\n3\n1200.75",
        "Failure time\n1,5\n20,25\n3\n1200,75\n",
        "My test\n\nhours\n1.5\n20.25\n\n3\n1 200.75\n",
        '"","x"\n"1",1.5\n"2",20.25\n"3",3\n"4",1200.75\n',
        "2024 tests\ntime\n1.5\n20.25\n3\n1200.75",
        "1.5, 20.25, 3, 1200.75.",
        "1.5, 20.25,\n3, 1200.75",
        "1.5 20.25 3 1200.75",
        "1.5, 20.25,\n3, 1200.75,\n",
        "The data are: 1.5, 20.25, 3 and 1200.75.",
        "1,5; 20,25; 3; 1200,75",
        "x <- c(1.5, 20.25,  # the first two\n  3L, 1200.75)\n",
        "[1.5, 20.25, 3, 1200.75]",
        "[1]    1.50   20.25\n[3]    3.00 1200.75\n",
    ],
)
def test_every_way_of_listing_values_reads_alike(content):
    assert read(content).lower.tolist() == TIMES


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "no data"),
        ("time\n1\n2\nabc\n4\n", {}, "row 4: 'abc' is not a number"),
        ("time\nabc\n2\n4\n", {}, "row 2: 'abc' is not a number"),
        ("1.2x\n2\n4\n", {}, "row 1: '1.2x'"),
        ("1.5\nx\n2\n4\n", {}, "row 2: 'x'"),
        ("1.2\n3.4,5.6\n7.8\n", {}, "columns 1, 2 all hold numbers"),
        ("wear\nNA\n2\n4\n", {}, "row 2"),
        ("time\n1\n#N/A\n4\n", {}, "row 3"),
        ("time\n1\n1_000\n", {}, "row 3"),
        ("time\n1\n\n0\n", {}, "row 4: a time must be positive"),
        ("time\n1\n12+\n", {}, "row 3.*--event"),
        ("time,e\n1,1\n,0\n3,1\n", {"event": "e"}, "row 3, column 'time': the cell is empty"),
        ("time,e\n1,0\n2,2\n", {"event": "e"}, "row 3, column 'e': '2' is not an event flag"),
        ("time,e\n1,1\n2,5,0\n", {"event": "e"}, "row 3 has 3 cells"),
        ('time,note\n1,"open\n2,b\n3,c\n', {}, "row 2: a quotation mark"),
        ("time\n1,234\n2,500\n", {}, "row 2: '1,234' is ambiguous"),
        ("12,1\n15,0\n", {}, "row 1: '12,1' is ambiguous"),
        ("a,b\n1,2\n3,4\n", {}, "all hold numbers"),
        ("a,b\n1,2\n3,4\n", {"column": "bb"}, "Did you mean 'b'"),
        ("c(1, NA, 3)", {}, "row 1.*NA"),
        ("c(1, , 3)", {}, "missing between"),
        (b"\xd0\xcf\x11\xe0\x00\x01", {}, "not a text or .xlsx file"),
        (b"time\n1\n2\x00", {}, "not a text or .xlsx file"),
        (b"PK\x03\x04broken", {}, "not a readable .xlsx"),
    ],
)
def test_a_bad_or_ambiguous_file_names_the_row_and_cause(content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_options_settle_an_ambiguous_file():
    assert read("time\n1,234\n2,500\n", decimal=",").lower.tolist() == [1.234, 2.5]
    assert read('time\n"1,234"\n"2,500"\n', decimal=".").lower.tolist() == [1234, 2500]
    assert read("12,1\n15,0\n", 1, event=2).upper.tolist() == [12, np.inf]
    assert read("1 2\n3 4\n", "all").lower.tolist() == [1, 2, 3, 4]


def test_intervals_with_open_ends():
    sample = read("from,to,n\n,2,1\n2,4,3\n4,,2\n", "from", upper="to", count="n")
    assert (list(sample.kinds), sample.n) == (["right", "left", "interval"], 6)


def test_the_size_limits(tmp_path, monkeypatch):
    with (tmp_path / "sparse.csv").open("wb") as stream:
        stream.truncate(text.MAX_BYTES + 1)
    for source in (tmp_path / "sparse.csv", io.BytesIO(b"1\n" * (text.MAX_ROWS + 200))):
        with pytest.raises(ValueError, match="limit is 10,000,000 rows"):
            pylife.read_data(source)
    monkeypatch.setattr(gathering, "MAX_ROWS", 3)
    with pytest.raises(ValueError, match="too large"):
        read("c(1, 2, 3, 4)")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    write_whole(tmp_path / "out.csv", "old")
    monkeypatch.setattr(Path, "replace", full_disk)
    with pytest.raises(OSError, match="No space left"):
        write_whole(tmp_path / "out.csv", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
