import json
from pathlib import Path

import numpy as np
import pytest

import pylife
from tests.support.quiet import fit
from tests.support.samples import late_entry, mixed_censoring

RELEASED = Path(__file__).parent / "fit_v1.json"


@pytest.mark.parametrize(
    ("data", "model", "options"),
    [
        ("kevlar", "kw-ghn", {}),
        ("ball_bearings", "lomax", {}),
        ("bladder_cancer", "tiihl-exp-lomax", {}),
        ("items_50", "weibull", {"method": "ade", "fixed": {"shape": 1}}),
        ("items_50", "shl", {}),
        ("items_50", "pareto", {"fixed": {"scale": 1}}),
        (mixed_censoring(), "lognormal", {}),
        (late_entry(), "exp-scipy.expon", {}),
    ],
)
def test_a_fit_comes_back_whole(data, model, options, tmp_path):
    found = fit(data, model, **options)
    found.save(tmp_path / "first.json")
    loaded = pylife.load_fit(tmp_path / "first.json")
    loaded.save(tmp_path / "second.json")
    assert (tmp_path / "first.json").read_text() == (tmp_path / "second.json").read_text()
    assert repr(loaded) == repr(found)
    np.testing.assert_array_equal(loaded.cov, found.cov)
    json.loads((tmp_path / "first.json").read_text(), parse_constant=pytest.fail)


def test_a_fit_of_format_1_opens():
    loaded = pylife.load_fit(RELEASED)
    fresh = pylife.fit(
        [2, 3, 5, 7, 11, 13],
        "weibull",
        event=[1, 1, 0, 1, 1, 0],
        count=[1, 2, 1, 1, 3, 1],
        entry=[0, 1, 0, 2, 0, 0],
    )
    assert loaded.params == pytest.approx(fresh.params)
    np.testing.assert_allclose(
        loaded.confint(method="profile"), fresh.confint(method="profile"), rtol=1e-6
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:100], "not JSON"),
        (lambda text: "[1]", "not a saved pylife fit"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "Upgrade pylife"),
        (lambda text: text.replace('"search"', '"other"'), "lacks 'search'"),
        (lambda text: text.replace('"weibull"', '"mine"'), "Pass yours as model="),
    ],
)
def test_a_damaged_file_is_explained(change, message, tmp_path):
    (tmp_path / "fit.json").write_text(change(RELEASED.read_text()))
    with pytest.raises(ValueError, match=message):
        pylife.load_fit(tmp_path / "fit.json")
