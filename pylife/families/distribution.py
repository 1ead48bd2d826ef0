"""The distribution that users hold: pointwise functions and every property."""

from pylife.properties.ageing import Ageing
from pylife.properties.entropy import Entropies
from pylife.properties.extremes import Extremes
from pylife.properties.inequality import Inequality


class Distribution(Inequality, Ageing, Entropies, Extremes):
    """A model at given parameters, made by calling a `Model`.

    Methods have SciPy's names where SciPy has them, and broadcast over arguments and parameters.

    Attributes:
        model: The `Model` it belongs to.
        params: The parameters, by name.
    """

    def order_statistic(self, rank: int, n: int) -> "Distribution":
        """The distribution of the `rank`-th smallest of `n` independent values."""
        if not (1 <= rank <= n and rank == int(rank) and n == int(n)):
            raise ValueError(f"rank and n must be whole numbers with 1 ≤ rank ≤ n: {rank}, {n}.")
        inner = self._structure
        model = type(self.model)(["beta", *inner.generators], inner.baseline_name, inner.baseline)
        a, b = model.parameters[-2:]
        return model(**self.params, **{a: rank, b: n - rank + 1})
