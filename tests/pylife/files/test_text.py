import io
import random

import pytest

from pylife.files.contents.text import Text, decode
from tests.pylife.files.reader import read, read_noting


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32-be", "gb18030"])
def test_blocks_are_whole_lines_wherever_they_are_cut(encoding):
    pieces = ["1", "é", "合", "\r", "\n", "\r\n", "\ufeff", "\u200b", "\x1a"]
    raw = "".join(random.Random(1).choices(pieces, k=400)) + "\r"
    plain = (
        raw.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").replace("\u200b", "")
    )
    text = Text(io.BytesIO((raw + "\x1a").encode(encoding)), encoding)
    assert text.lines == plain.count("\n")
    for size in (1, 2, 3, 7, 50):
        blocks = list(text.blocks(size))
        assert b"".join(blocks).decode() == plain
        assert all(block.endswith(b"\n") for block in blocks)


def test_a_named_encoding_is_checked_to_the_end():
    with pytest.raises(ValueError, match=r"not valid text.*position 600000"):
        decode(b"1\n" * 300_000 + b"\xff", "utf-8")
    with pytest.raises(ValueError, match="not a known encoding"):
        decode(b"1\n", "hex")
    assert decode("time\n".encode("utf-16")[2:], "utf-16") == "time\n"


@pytest.mark.parametrize(
    ("content", "encoding", "shown"),
    [
        ("время\n1\n2\n", "cp1251", "'âðåìÿ'"),
        ("durée\n1\n2\n", "cp1252", "'durée'"),
        ("time\n" + "1\n" * 900 + "1\u00a0200\n" + "1\n" * 900, "cp1250", "200'"),
        ("unit,time\na,1\nb,2\n合计,3\n", "gbk", "'ºÏ¼Æ'"),
        ("time\n(ч)\n1\n2\n", "koi8-r", "Windows-1252."),
    ],
    ids=["header", "western header", "cell", "total", "units"],
)
def test_a_guessed_code_page_is_named_where_it_shapes_used_text(content, encoding, shown):
    said = read_noting(content.encode(encoding))[1]
    assert all(each in said for each in ("read as Windows-1252", shown, "--encoding"))
    assert "1252" not in read_noting(content.encode(encoding), encoding=encoding)[1]


def test_a_guessed_code_page_is_named_in_an_error_that_it_may_explain():
    content = "время,event\n1,1\n2,x\n".encode("cp1251")
    with pytest.raises(ValueError, match=r"Unknown column 'время'.*Windows-1252.*--encoding"):
        read(content, "время")
    with pytest.raises(ValueError, match=r"R's 2 and 1\.$"):
        read(content, event="event")


def test_a_guessed_code_page_is_not_named_for_unused_text():
    assert read("time,город\n1,Омск\n2,x\n".encode("cp1251")).n == 2
