"""The parametric and the non-parametric bootstrap."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pylife.arrays import Array, Real
from pylife.assessment.statistics import (
    DISTANCES,
    distance_statistics,
    goodness_of,
    information_criteria,
)
from pylife.errors import check_count, unknown_name
from pylife.estimation.criteria.likelihood import likelihood
from pylife.estimation.criteria.methods import METHODS
from pylife.estimation.estimate import Estimate
from pylife.estimation.replicates import (
    FAILED,
    OUTCOMES,
    Replicates,
    batch_rows,
    fit_rows,
    fit_samples,
)
from pylife.families.law import Law
from pylife.inference.bands import band, percentile_limits
from pylife.inference.confidence import Confidence
from pylife.inference.intervals import sided
from pylife.progress import progress_bar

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

    fit: Any
    estimate: Estimate
    kind: str
    seed: int
    replicates: pd.DataFrame

    @property
    def counts(self) -> dict[str, int]:
        """How many refits converged, ran away and failed."""
        return {name: int((self.replicates.outcome == name).sum()) for name in OUTCOMES}

    def summary(self, level: float = 0.95, *, side: str = "both") -> pd.DataFrame:
        """Each parameter's estimate, bias, standard error and percentile interval."""
        fit, confidence = self.estimate, Confidence(level, side)
        names = [name for name in fit.params if name not in fit.fixed]
        values, estimate = self._usable[names], pd.Series(fit.params)[names]
        # Estimates can be so large that their squares overflow.
        size = values.abs().max().replace(0, 1)
        relative = values / size
        ends = values.quantile([confidence.tail, 1 - confidence.tail]).to_numpy()
        table = pd.DataFrame(
            {
                "estimate": estimate,
                "bias": relative.mean() * size - estimate,
                "se": relative.std() * size,
            }
        ).assign(**sided(fit, names, ends.T, confidence))
        table.loc[list(fit.confounded), "bias":] = np.nan
        return table

    def pvalues(self) -> pd.DataFrame:
        """P-values of the distance statistics that allow for the parameters having been fitted."""
        if self.kind != "parametric":
            raise ValueError("P-values need a parametric bootstrap, which samples from the model.")
        found = goodness_of(self.estimate)
        observed = pd.Series({name: getattr(found, name) for name in DISTANCES})
        values = self._usable[list(DISTANCES)]
        pvalue = (1 + (~(values < observed)).sum()) / (1 + len(values))
        pvalue = pvalue.where(observed.notna())
        error = np.sqrt(pvalue * (1 - pvalue) / len(values))
        return pd.DataFrame({"statistic": observed, "pvalue": pvalue, "pvalue_se": error})

    def band(
        self,
        function: str,
        at: Real,
        level: float = 0.95,
        *,
        side: str = "both",
        given: float = 0.0,
    ) -> pd.DataFrame:
        """Pointwise percentile intervals, with the arguments of `Fit.band`."""
        theta = self.estimate.space.coordinates(self._usable).T.reshape(len(self._usable), -1)
        limits = percentile_limits(theta)
        return band(
            self.estimate, function, at, Confidence(level, side), "bootstrap", limits, given
        )

    @property
    def _usable(self) -> pd.DataFrame:
        usable = self.replicates[self.replicates.outcome != "failed"]
        if len(usable) < 2:
            raise ValueError(f"Only {len(usable)} of the {len(self.replicates)} refits succeeded.")
        return usable

    @property
    def heading(self) -> str:
        counts = ", ".join(f"{number} {name}" for name, number in self.counts.items())
        return f"{self.kind.capitalize()} bootstrap, seed {self.seed}: {counts}"

    def __repr__(self) -> str:
        return f"{self.heading}\n{self.summary()}"

    def _repr_html_(self) -> str:
        return f"<p>{self.heading}</p>{self.summary().to_html()}"


def refits(fit: Estimate, replications: int, kind: str, seed: int) -> pd.DataFrame:
    check_count("replications", replications, 2)
    check_count("seed", seed, 0)
    if kind not in KINDS:
        raise unknown_name("kind of bootstrap", kind, KINDS)
    if kind == "parametric" and not fit.data.complete:
        raise ValueError(
            "The parametric bootstrap is not defined under censoring or late entry, for which "
            "there is no model. Use kind='nonparametric'."
        )
    rng = np.random.default_rng(seed)
    rows = batch_rows(fit.data.n if fit.data.complete else len(fit.data.lower))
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
    return pd.concat(parts, ignore_index=True)


def _complete_batch(fit: Estimate, kind: str, size: int, rng: np.random.Generator) -> pd.DataFrame:
    times = fit.data.values("The bootstrap")
    shape = (size, len(times))
    samples = np.sort(
        fit.dist.rvs(shape, rng) if kind == "parametric" else rng.choice(times, shape)
    )
    found = fit_samples(METHODS[fit.method], fit.space, samples, fit.theta, fit.bounds)
    laws = Law(fit.model.structure, fit.space.params(found.theta[:, None, :]))
    table = _table(fit, found, laws.logpdf(samples).sum(axis=1))
    return table.assign(**distance_statistics(laws.odds(samples)))


def _censored_batch(fit: Estimate, size: int, rng: np.random.Generator) -> pd.DataFrame:
    sample = fit.data
    counts = rng.multinomial(sample.n, sample.weights / sample.n, size).astype(float)
    objective = likelihood(fit.space, sample, counts)
    found = fit_rows(objective, fit.theta, fit.region, size)
    return _table(fit, found, -objective(found.theta, np.arange(size)).value - objective.offset)


def _table(fit: Estimate, found: Replicates, loglik: Array) -> pd.DataFrame:
    outcome = np.array(OUTCOMES)[np.where(np.isnan(loglik), FAILED, found.outcome)]
    criteria = information_criteria(loglik, fit.n_params, fit.data.n)
    return pd.DataFrame(
        {"outcome": outcome, **fit.space.params(found.theta), "loglik": loglik, **criteria}
    )
