"""The parametric and the non-parametric bootstrap."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pylife.arrays import Array, Real
from pylife.assessment.statistics import DISTANCES, distance_statistics, information_criteria
from pylife.errors import FitWarning, check_count, unknown_name
from pylife.estimation.likelihood import likelihood
from pylife.estimation.methods import METHODS
from pylife.estimation.replicates import (
    FAILED,
    OUTCOMES,
    Replicates,
    batch_rows,
    fit_rows,
    fit_samples,
)
from pylife.inference.bands import band
from pylife.inference.wald import tail_probability
from pylife.progress import progress_bar

if TYPE_CHECKING:
    from pylife.results.fit import Fit

KINDS = ("parametric", "nonparametric")


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """Refits to resamples, made by `Fit.bootstrap`.

    Summaries keep runaway fits at the point where they stopped. They leave out failed ones, which
    have no estimate; `counts` shows both.

    Attributes:
        replicates: A row for each resample: its ``outcome``, parameters, log-likelihood,
            information criteria and, for complete data, distance statistics.
    """

    fit: "Fit"
    kind: str
    seed: int
    replicates: pd.DataFrame

    @property
    def counts(self) -> dict[str, int]:
        """How many refits converged, ran away and failed."""
        return {name: int((self.replicates.outcome == name).sum()) for name in OUTCOMES}

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Each parameter's estimate, bias, standard error and percentile interval."""
        tail = tail_probability(level)
        names = [name for name in self.fit.params if name not in self.fit.fixed]
        values, estimate = self._usable[names], pd.Series(self.fit.params)[names]
        table = pd.DataFrame(
            {"estimate": estimate, "bias": values.mean() - estimate, "se": values.std()}
        )
        table["lower"], table["upper"] = values.quantile(tail), values.quantile(1 - tail)
        table.loc[list(self.fit._entangled), "bias":] = np.nan
        return table

    def pvalues(self) -> pd.DataFrame:
        """P-values of the distance statistics that allow for the parameters having been fitted."""
        if self.kind != "parametric":
            raise ValueError("P-values need a parametric bootstrap, which samples from the model.")
        observed = pd.Series({name: getattr(self.fit.goodness, name) for name in DISTANCES})
        values = self._usable[list(DISTANCES)]
        pvalue = (1 + (~(values < observed)).sum()) / (1 + len(values))
        pvalue = pvalue.where(observed.notna())
        error = np.sqrt(pvalue * (1 - pvalue) / len(values))
        return pd.DataFrame({"statistic": observed, "pvalue": pvalue, "pvalue_se": error})

    def band(self, function: str, at: Real, level: float = 0.95) -> pd.DataFrame:
        """Pointwise percentile intervals, with the arguments of `Fit.band`."""
        tail = tail_probability(level)
        theta = self.fit._space.coordinates(self._usable).T.reshape(len(self._usable), -1)
        return band(
            self.fit,
            function,
            at,
            theta,
            lambda _, values: np.quantile(values, [tail, 1 - tail], axis=0, method="inverted_cdf"),
        )

    @property
    def _usable(self) -> pd.DataFrame:
        usable = self.replicates[self.replicates.outcome != "failed"]
        if len(usable) < 2:
            raise ValueError(f"Only {len(usable)} of the {len(self.replicates)} refits succeeded.")
        return usable

    def _heading(self) -> str:
        counts = ", ".join(f"{number} {name}" for name, number in self.counts.items())
        return f"{self.kind.capitalize()} bootstrap, seed {self.seed}: {counts}"

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self.summary()}"

    def _repr_html_(self) -> str:
        return f"<p>{self._heading()}</p>{self.summary().to_html()}"


def bootstrap(fit: "Fit", replications: int, kind: str, seed: int) -> Bootstrap:
    check_count("replications", replications, 2)
    check_count("seed", seed, 0)
    if kind not in KINDS:
        raise unknown_name("kind of bootstrap", kind, KINDS)
    if kind == "parametric" and not fit.data.complete:
        raise ValueError(
            "The parametric bootstrap is not defined under censoring or late entry, for which "
            "there is no model. Use kind='nonparametric'."
        )
    rng, rows = (
        np.random.default_rng(seed),
        batch_rows(fit.data.n if fit.data.complete else len(fit.data.lower)),
    )
    sizes = [min(rows, replications - done) for done in range(0, replications, rows)]
    parts = []
    with np.errstate(all="ignore"), progress_bar(replications, "Resamples", None) as bar:
        for size in sizes:
            parts.append(
                _complete_batch(fit, kind, size, rng)
                if fit.data.complete
                else _censored_batch(fit, size, rng)
            )
            bar.update(size)
    result = Bootstrap(fit, kind, seed, pd.concat(parts, ignore_index=True))
    if result.counts["converged"] < replications:
        warnings.warn(f"{fit.model.name}: {result._heading()}.", FitWarning, stacklevel=3)
    return result


def _complete_batch(fit: "Fit", kind: str, size: int, rng: np.random.Generator) -> pd.DataFrame:
    times = fit.data.values("The bootstrap")
    shape = (size, len(times))
    samples = np.sort(
        fit.dist.rvs(shape, rng) if kind == "parametric" else rng.choice(times, shape)
    )
    found = fit_samples(METHODS[fit.method], fit._space, samples, fit._theta)
    dists = fit.model(**fit._space.params(found.theta[:, None, :]))
    table = _table(fit, found, dists.logpdf(samples).sum(axis=1))
    return table.assign(**distance_statistics(dists._odds(samples)))


def _censored_batch(fit: "Fit", size: int, rng: np.random.Generator) -> pd.DataFrame:
    sample = fit.data
    counts = rng.multinomial(sample.n, sample.weights / sample.n, size).astype(float)
    objective = likelihood(fit._space, sample, counts)
    found = fit_rows(objective, fit._theta, fit._box, size)
    return _table(fit, found, -objective(found.theta, np.arange(size)).value - objective.offset)


def _table(fit: "Fit", found: Replicates, loglik: Array) -> pd.DataFrame:
    outcome = np.array(OUTCOMES)[np.where(np.isnan(loglik), FAILED, found.outcome)]
    criteria = information_criteria(loglik, fit.n_params, fit.data.n)
    return pd.DataFrame(
        {"outcome": outcome, **fit._space.params(found.theta), "loglik": loglik, **criteria}
    )
