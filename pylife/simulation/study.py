"""A study: every batch that a design needs, and the table that sums them up."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Protocol

import pandas as pd

from pylife.arrays import Array
from pylife.progress import progress_bar
from pylife.simulation.batches import Batch, Fits, SamplingDesign, batches
from pylife.simulation.summary import summarise
from pylife.simulation.workers import completed


class Store(Protocol):
    """Where finished batches wait."""

    def has(self, method: str, batch: Batch) -> bool: ...

    def check_writable(self) -> None: ...

    def add(self, batch: Batch, results: Mapping[str, Fits]) -> None: ...

    def read(self, method: str, batch: Batch) -> Fits: ...


@dataclass(frozen=True)
class Study:
    design: SamplingDesign
    sizes: list[int]
    methods: list[str]
    replications: int

    @property
    def size(self) -> int:
        """The number of fits."""
        return len(self.sizes) * len(self.methods) * self.replications

    def complete(self, store: Store, jobs: int, cluster: Any, progress: bool | None) -> None:
        """Run whatever the store lacks."""
        calls = [
            (batch, missing)
            for n in self.sizes
            for batch in batches(n, self.replications)
            if (missing := tuple(name for name in self.methods if not store.has(name, batch)))
        ]
        if not calls:
            return
        store.check_writable()
        left = sum(batch.rows * len(missing) for batch, missing in calls)
        with (
            progress_bar(self.size, "Fits", progress, self.size - left) as bar,
            closing(completed(self.design.run, calls, jobs, cluster)) as finished,
        ):
            for batch, results in finished:
                store.add(batch, results)
                bar.update(batch.rows * len(results))

    def table(self, store: Store) -> pd.DataFrame:
        truth, free = self.design.dist.params, self.design.space.free

        def errors(method: str, n: int, name: str) -> Iterator[tuple[Array, Array]]:
            for batch in batches(n, self.replications):
                values, outcome = store.read(method, batch)
                yield values[:, free.index(name)] - truth[name], outcome

        return pd.DataFrame(
            {
                "method": method,
                "n": n,
                "parameter": name,
                "true": truth[name],
                "replications": self.replications,
            }
            | summarise(errors(method, n, name), self.replications)
            for method in self.methods
            for n in self.sizes
            for name in free
        )
