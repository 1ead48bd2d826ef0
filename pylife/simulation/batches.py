"""One unit of a simulation's work: draw some samples of one size, and fit them by each method."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pylife.arrays import Array
from pylife.estimation.methods import METHODS
from pylife.estimation.replicates import Replicates, batch_rows, fit_samples
from pylife.estimation.space import Space
from pylife.families.distribution import Distribution

MAX_ROWS = 5000


class Batch(NamedTuple):
    """`rows` replications of size `n`, from replication `first` on."""

    n: int
    first: int
    rows: int


def batches(n: int, replications: int) -> list[Batch]:
    """The split depends on nothing but `n`, so neither do the samples."""
    rows = min(MAX_ROWS, batch_rows(n))
    return [
        Batch(n, first, min(rows, replications - first)) for first in range(0, replications, rows)
    ]


@dataclass(frozen=True)
class Design:
    """What is sampled, and how it is fitted."""

    dist: Distribution
    held: dict[str, float]
    start: dict[str, float]
    seed: int

    @property
    def space(self) -> Space:
        return Space(self.dist._structure, self.held)

    def samples(self, batch: Batch) -> Array:
        """Sorted rows, from a random stream of the batch's own."""
        stream = np.random.SeedSequence(self.seed, spawn_key=(batch.n, batch.first))
        return np.sort(self.dist.rvs((batch.rows, batch.n), np.random.default_rng(stream)))

    def run(self, batch: Batch, methods: tuple[str, ...]) -> tuple[Batch, dict[str, Replicates]]:
        samples, space = self.samples(batch), self.space
        start = space.coordinates(self.start)
        return batch, {name: fit_samples(METHODS[name], space, samples, start) for name in methods}
