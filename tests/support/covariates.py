"""Seeded tables of lifetimes with covariates, and a likelihood for them that shares no code with pylife."""

import warnings

import numpy as np
import pandas as pd

import pylife


def table(n=120, seed=1, law=None):
    """`life` is the true time, and `time` and `status` the same under right censoring."""
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame(
        {"age": rng.normal(60, 9, n), "dose": rng.uniform(1, 8, n), "group": np.arange(n) % 3}
    )
    rows["site"] = np.array(["east", "north", "west"])[rows.group]
    plain = 30 * rng.weibull(1.6, n) if law is None else law.rvs(n, rng)
    effect = -0.02 * (rows.age - 60) + 0.1 * rows.dose + np.array([0, 0.5, -0.3])[rows.group]
    rows["life"] = plain * np.exp(effect)
    limit = rows.life.median() * rng.lognormal(0.8, 0.5, n)
    rows["time"], rows["status"] = np.minimum(rows.life, limit), (rows.life <= limit).astype(int)
    rows["units"] = rng.integers(1, 4, n)
    rows["entry"] = rows.time * rng.uniform(0, 0.7, n) * (rng.random(n) < 0.5)
    # In turn: exact, and censored on the right, on the left and within an interval.
    kind, below = np.arange(n) % 4, rows.life * rng.uniform(0.4, 1, n)
    rows["low"] = np.choose(kind, [rows.life, below, 0, below])
    rows["high"] = np.choose(kind, [rows.life, np.inf, 2 * below + rows.life, 1.3 * rows.life])
    return rows


def loglik(law, shift, lower, upper, entry=0.0):
    """Of times that are exp(`shift`) times those of a frozen SciPy `law`."""
    lower, upper, speed = np.asarray(lower), np.asarray(upper), np.exp(-np.asarray(shift))
    with np.errstate(all="ignore"):
        between = np.log(law.sf(lower * speed) - law.sf(upper * speed))
        terms = np.where(lower == upper, law.logpdf(lower * speed) - shift, between)
        return (terms - law.logsf(np.asarray(entry) * speed)).sum()


def upper_ends(rows):
    return np.where(rows.status == 1, rows.time, np.inf)


def hessian(function, point, widths):
    steps = np.diag(widths)

    def mixed(a, b):
        return sum(i * j * function(point + i * a + j * b) for i in (1, -1) for j in (1, -1))

    return np.array([[mixed(a, b) for b in steps] for a in steps]) / np.outer(widths, widths) / 4


def newton_step(function, point, widths):
    """The step to the maximum, and the standard errors there."""
    gradient = [function(point + h) - function(point - h) for h in np.diag(widths)] / (2 * widths)
    inverse = np.linalg.inv(-hessian(function, point, widths))
    return inverse @ gradient, np.sqrt(np.diag(inverse))


def regress_on(rows, model, formula, on, columns=None, **options):
    formula = formula if "~" in formula else f"{formula} ~ 1"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pylife.FitWarning)
        return pylife.regress(rows, formula, model, on=on, **(columns or {}), **options)
