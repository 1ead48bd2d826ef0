"""One unit of a simulation's work: draw some samples of one size, and fit them by each method."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pylife.arrays import Array
from pylife.distributions.distribution import Distribution
from pylife.estimation.criteria.methods import METHODS
from pylife.estimation.parameters.space import Space
from pylife.estimation.parameters.symmetry import in_units_of
from pylife.estimation.replicates import batch_rows, fit_samples
from pylife.families.law import Law

MAX_ROWS = 5000


class Batch(NamedTuple):
    """`rows` replications of size `n`, from replication `first` on."""

    n: int
    first: int
    rows: int


class Fits(NamedTuple):
    """A row for each sample: the free parameters' estimates, and an index into `OUTCOMES`."""

    values: Array
    outcome: Array


def batches(n: int, replications: int) -> list[Batch]:
    """The split depends on nothing but `n`, so neither do the samples."""
    rows = min(MAX_ROWS, batch_rows(n))
    return [
        Batch(n, first, min(rows, replications - first)) for first in range(0, replications, rows)
    ]


@dataclass(frozen=True)
class SamplingDesign:
    """What is sampled, and how it is fitted."""

    dist: Distribution
    held: dict[str, float]
    start: dict[str, float]
    seed: int

    def __reduce__(self) -> tuple[Any, ...]:
        return SamplingDesign, (self.dist, self.held, self.start, self.seed)

    @cached_property
    def space(self) -> Space:
        space = Space(self.dist.model.structure, self.held)
        # Only a coordinate without bounds has a unit, and quantiles can be slow to find.
        if not any(each.unbounded for each in space.ranges.values()):
            return space
        return in_units_of(space, self.dist.ppf([0.01, 0.5, 0.99]))

    def samples(self, batch: Batch) -> Array:
        """Sorted rows, from a random stream of the batch's own."""
        stream = np.random.SeedSequence(self.seed, spawn_key=(batch.n, batch.first))
        return np.sort(self.dist.rvs((batch.rows, batch.n), np.random.default_rng(stream)))

    def fits(self, samples: Array, method: str) -> Fits:
        space = self.space
        found = fit_samples(METHODS[method], space, samples, space.coordinates(self.start))
        params = space.params(found.theta)
        return Fits(np.column_stack([params[name] for name in space.free]), found.outcome)

    def run(self, batch: Batch, methods: tuple[str, ...]) -> tuple[Batch, dict[str, Fits]]:
        samples = self.samples(batch)
        return batch, {name: self.fits(samples, name) for name in methods}

    @np.errstate(all="ignore")
    def fingerprint(self) -> list[float]:
        """What the model computes, at the truth and with each estimated parameter moved from it.

        Two models that merely share a name differ here.
        """
        space, x = self.space, self.dist.ppf([0.01, 0.2, 0.5, 0.8, 0.99])
        moves = 0.3 * np.eye(len(space.free) + 1)[:, None, 1:]
        laws = Law(space.structure, space.params(space.coordinates(self.dist.params) + moves))
        return np.r_[np.arcsinh(x), laws.cdf(x).ravel(), (x * laws.pdf(x)).ravel()].tolist()
