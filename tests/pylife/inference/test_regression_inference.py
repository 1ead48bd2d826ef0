"""A regression's intervals, tests, predictions and residuals."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import pylife
from pylife.plots.regression import residuals
from tests.support.covariates import table

ROWS = table(150)
NEW = {"age": [45, 70], "site": ["west", "east"]}
RATE = pylife.formula("1 - exp(-a*x^b)")
Z = stats.norm.ppf(0.975)


def regress(terms="age + site", model="weibull", rows=ROWS, **options):
    return pylife.regress(rows, f"time ~ {terms}", model, event="status", **options)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["weibull", "shl", "oll-weibull", RATE])
def test_the_test_just_rejects_at_a_profile_end(model):
    fit = regress(model=model)
    names = [name for name in fit.se if name not in ("scale", "a", "site[T.north]")]
    for name, ends in fit.confint(0.9, "profile", names).iterrows():
        assert ends.lower < (fit.coefficients | fit.params)[name] < ends.upper
        for end in ends:
            drop = fit.loglik - regress(model=model, fixed={name: end}).loglik
            assert 2 * drop == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-3)


def test_an_infinite_coefficient_has_one_finite_limit():
    rows = ROWS.assign(status=ROWS.status * (ROWS.site != "west"))
    with pytest.warns(pylife.FitWarning):
        fit = regress(rows=rows)
    ratio, lower, upper = fit.time_ratios(method="profile", side="lower").loc["site[T.west]"]
    drop = fit.loglik - regress(rows=rows, fixed={"site[T.west]": np.log(lower)}).loglik
    assert (ratio, upper, 2 * drop) == (np.inf, np.inf, pytest.approx(stats.chi2.ppf(0.9, 1)))


def test_a_time_ratio_is_a_ratio_of_quantiles():
    fit = regress(model="gamma")
    east, west = fit.predict({"age": 50, "site": ["east", "west"]}, "quantile", 0.2).estimate
    margin = np.exp(Z * fit.se["site[T.west]"] * np.array([0, -1, 1]))
    assert fit.time_ratios().loc["site[T.west]"].to_numpy() == pytest.approx(west / east * margin)


def test_a_term_is_tested_without_its_interactions():
    pairs = {
        "age": ("site", "age + site"),
        "site": ("age", "age + site"),
        "age:site": ("age + site", "age * site"),
    }
    found = regress("age * site").tests()
    assert list(found.df) == [1, 2, 2]
    for term, (null, full) in pairs.items():
        assert tuple(found.loc[term]) == pytest.approx(pylife.lr_test(regress(null), regress(full)))


def test_lr_test_takes_plain_fits_and_checks_the_data():
    plain, fit = pylife.fit(ROWS.time, "exponential", event=ROWS.status), regress()
    assert pylife.lr_test(plain, fit)[:2] == (pytest.approx(2 * (fit.loglik - plain.loglik)), 4)
    with pytest.raises(ValueError, match="same data"):
        pylife.lr_test(regress("age", rows=ROWS[1:]), fit)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "at", "method", "scale"),
    [
        ("median", None, "median", np.log),
        ("mean", None, "mean", np.log),
        ("quantile", 0.1, "ppf", np.log),
        ("hazard", 25.0, "hazard", np.log),
        ("survival", 25.0, "sf", lambda s: -np.log(-np.log(s))),
    ],
)
@pytest.mark.parametrize(("model", "shapes"), [("gamma", ["shape"]), ("shl", []), (RATE, ["b"])])
def test_a_prediction_is_the_delta_methods(model, shapes, function, at, method, scale):
    fit, arguments = regress(model=model), [] if at is None else [at]
    law = {"gamma": stats.gamma, "shl": stats.halflogistic}.get(model, stats.weibull_min)

    def theirs(point):
        row = law(*point[4:], scale=np.exp(point[:4] @ [1, 45, 0, 1]))
        hazard = method == "hazard"
        return scale(row.pdf(at) / row.sf(at) if hazard else getattr(row, method)(*arguments))

    names = [*fit.coefficients, *shapes]
    point = np.array([(fit.coefficients | fit.params)[name] for name in names])
    slopes = (
        np.array([theirs(point + h) - theirs(point - h) for h in 1e-6 * np.eye(len(names))]) / 2e-6
    )
    error = np.sqrt(slopes @ fit.cov.loc[names, names].to_numpy() @ slopes)
    found = scale(fit.predict(NEW, function, at)[["estimate", "lower", "upper"]].to_numpy()[0])
    assert found == pytest.approx(theirs(point) + Z * error * np.array([0, -1, 1]), abs=1e-6)
    own = getattr(fit.distribution({"age": 45, "site": "west"}), method)(*arguments)
    assert scale(own) == pytest.approx(theirs(point))


def test_predictions_keep_their_labels_and_may_be_one_sided():
    fit, rows = regress(), ROWS.iloc[[5, 2]]
    bound = fit.predict(rows, "survival", [10, 20], 0.95, side="lower")
    assert (list(bound.index), list(bound.time)) == ([5, 5, 2, 2], [10, 20, 10, 20])
    assert list(bound.lower) == pytest.approx(
        list(fit.predict(rows, "survival", [10, 20], 0.9).lower)
    )
    assert (bound.upper == 1).all()


def test_an_infinite_mean_is_said_to_have_no_limits():
    fit = regress(model="loglogistic", fixed={"shape": 0.8})
    with pytest.warns(pylife.FitWarning, match="infinite"):
        assert (fit.predict(NEW, "mean").estimate == np.inf).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (({"age": 50, "site": "south"},), "row 0, column 'site': 'south' is not among the levels"),
        (({"age": [50, np.inf], "site": "east"},), "row 1, column 'age': the value is inf"),
        (({"age": [50, 0], "site": "east"},), r"row 1, column 'age': log\(age\) has no finite"),
        (({"age": 50},), "Unknown column 'site'"),
        ((NEW, "quantile", 1.5), "between 0 and 1"),
        ((NEW, "survival", np.nan), "between 0 and inf"),
        ((NEW, "survival"), "needs a time"),
        ((NEW, "median", 0.1), "not taken at"),
        ((NEW, "survivor", 1), "Did you mean 'survival'"),
    ],
)
def test_a_bad_prediction_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        regress("log(age) + site").predict(*arguments)


@pytest.mark.parametrize(
    ("times", "columns"),
    [("time", {"event": "status", "entry": "entry"}), ("low", {"upper": "high"})],
)
def test_weibull_martingale_residuals_are_its_scores(times, columns):
    found = pylife.regress(ROWS, f"{times} ~ age + site", **columns).residuals()
    assert [found.martingale.sum(), found.martingale @ ROWS.age] == pytest.approx([0, 0], abs=1e-5)
    assert (np.sign(found.deviance) == np.sign(found.martingale)).all()


def test_the_plot_follows_the_line_under_late_entry_only_for_the_right_model():
    rows = table(4000, 5)
    rows["entry"] = np.random.default_rng(5).uniform(0, 40, len(rows))
    rows = rows[rows.entry < rows.time]

    def gap(model):
        fit = regress("age + dose + site", model, rows, entry="entry")
        x, y = residuals(fit, Figure().add_subplot()).lines[1].get_data()
        return np.abs(y - x)[x < 2].max()

    assert gap("weibull") < 0.1 < gap("exponential")
