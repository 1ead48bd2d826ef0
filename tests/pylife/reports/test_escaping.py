import csv
import io

import pandas as pd

from pylife.reports.report import Report, Table

NAME = "=1+<b>&_x_ 50% \\input{a} |\x1b[2J"
TABLE = pd.DataFrame({NAME: [NAME], "value": [-0.123456789012]})
REPORT = Report(NAME, TABLE, {}, [NAME, Table(NAME, TABLE)])


def test_html():
    page = REPORT.render("html")
    assert "<b>" not in page
    assert page.count("=1+&lt;b&gt;&amp;") == 6


def test_latex():
    assert (
        REPORT.render("latex").count(
            r"\textless{}b\textgreater{}\&\_x\_ 50\% \textbackslash{}input\{a\}"
        )
        == 5
    )


def test_markdown():
    assert REPORT.render("markdown").count(r"&lt;b&gt;&amp;\_x\_ 50% \\input{a} \|") == 5


def test_csv_guards_text_and_keeps_every_digit():
    header, row = csv.reader(io.StringIO(REPORT.render("csv")))
    assert header[0][:3] == row[0][:3] == "'=1"
    assert row[1] == "-0.123456789012"


def test_text_cannot_drive_a_terminal():
    assert "\x1b" not in REPORT.render("text")
