"""The subcommand `regress`."""

import io
import json

import pandas as pd
import pytest

import pylife
from pylife.cli import main
from tests.support.covariates import table

ROWS = table(60)[["time", "status", "age", "site"]].round(3).replace({"site": {"east": "none"}})
FORMULA = "time ~ age + site"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    ROWS.to_csv("units.csv", index=False)

    def command(*words, file="units.csv", formula=FORMULA):
        return main(["regress", file, formula, "--event", "status", *words]), *capsys.readouterr()

    return command


def test_every_kind_of_file_gives_pythons_fit(run, tmp_path):
    fit = pylife.regress(ROWS, FORMULA, "lognormal", event="status")
    body = ROWS.assign(unit=ROWS.index).to_csv(sep=";", decimal=",", index=False)
    foot = f"{ROWS.time.mean():.6f};;;;Mean".replace(".", ",")
    (tmp_path / "german.csv").write_text(f"Prüfung\n\n{body}{foot}\n", encoding="utf-16")
    ROWS.to_excel("units.xlsx", index=False)
    for file in ("units.csv", "german.csv", "units.xlsx"):
        found = json.loads(run("--model", "lognormal", "--json", file=file)[1])
        assert found["coefficients"] == pytest.approx(fit.coefficients)
        assert found["se"] == pytest.approx(fit.se)


def test_tests_and_predictions_reach_json_and_csv(run, tmp_path):
    (tmp_path / "new.csv").write_text("site\nwest\nnone\n")
    words = "--tests", "--predict", "new.csv", "--survival", "20", "--fixed", "shape=2"
    fit = pylife.regress(ROWS, "time ~ site", event="status", fixed={"shape": 2})
    expected = list(fit.predict({"site": ["west", "none"]}, "survival", 20).lower)
    found = json.loads(run(*words, "--json", formula="time ~ site")[1])
    assert [row["lower"] for row in found["predictions"]["survival"]] == pytest.approx(expected)
    assert found["tests"][0]["pvalue"] == pytest.approx(fit.tests().pvalue["site"])
    tidy = pd.read_csv(io.StringIO(run(*words, "--format", "csv", formula="time ~ site")[1]))
    assert list(tidy.lower[tidy.kind == "survival"]) == pytest.approx(expected)


def test_a_level_stays_text_in_a_report(run, tmp_path):
    ROWS.replace({"site": {"west": r"x<i>\input{y}"}}).to_csv("units.csv", index=False)
    assert run("-o", "report.html")[0] == 0
    page = (tmp_path / "report.html").read_text()
    assert "x&lt;i&gt;" in page and "x<i>" not in page and "data:image/png" in page
    assert r"\input{" not in run("--format", "latex")[1]


@pytest.mark.parametrize(("cell", "message"), [("", "is missing"), ("old", "is not a number")])
def test_a_bad_cell_is_named_by_its_row_in_the_file(run, cell, message):
    ROWS.assign(age=ROWS.age.astype(str).where(ROWS.index != 3, cell)).to_csv(
        "units.csv", index=False
    )
    status, _, error = run()
    assert status == 2 and "row 5, column 'age'" in error and message in error


def test_exit_codes(run):
    assert run("--model", "gpd", "--fixed", "shape=-1", "Intercept=-9", "age=0")[0] == 1
    assert "need --predict" in run("--quantiles", "0.1")[2]
    ROWS.assign(status=ROWS.status * (ROWS.site != "west")).to_csv("units.csv", index=False)
    status, shown, warning = run("--json")
    assert (status, json.loads(shown)["status"]) == (0, "boundary") and "rises" in warning


def test_a_saved_regression_predicts_as_the_command_did(run, tmp_path):
    (tmp_path / "new.csv").write_text("site,age\nwest,50\nnone,61.5\n")
    words = "--save", "fit.json", "--predict", "new.csv", "--mean", "--bands", "profile", "--json"
    found = json.loads(run(*words)[1])
    new = {"site": ["west", "none"], "age": [50, 61.5]}
    expected = pylife.load_fit("fit.json").predict(new, "mean", method="profile")
    assert [row["lower"] for row in found["predictions"]["mean"]] == list(expected.lower)
    assert found["prediction_limits"] == "profile"
    assert "overwritten" in run("--save", "units.csv")[2]


def test_the_bootstrap_gives_a_summary_and_the_limits_of_predictions(run, tmp_path):
    (tmp_path / "new.csv").write_text("site,age\nwest,50\n")
    found = json.loads(run("--bootstrap", "50", "--seed", "3", "--predict", "new.csv", "--json")[1])
    resampled = pylife.regress(ROWS, FORMULA, event="status").bootstrap(50, "nonparametric", 3)
    errors = {row["parameter"]: row["se"] for row in found["bootstrap"]["summary"]}
    assert errors == pytest.approx(dict(resampled.summary().se))
    expected = resampled.band("quantile", 0.5, rows={"site": "west", "age": 50}).upper.item()
    assert found["predictions"]["median"][0]["upper"] == pytest.approx(expected)
