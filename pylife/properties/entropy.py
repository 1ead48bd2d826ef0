"""Shannon, Rényi and cumulative entropy."""

import numpy as np

from pylife.arrays import Array, Real
from pylife.kernel.odds import TINY
from pylife.properties.expectation import Expectations, Quantiles, elementwise, strictly_below


def _log_pdf(at: Quantiles) -> Array:
    return at.odds.log_density + at.log_slope - at.log_x


class Entropies(Expectations):
    @elementwise
    def entropy(self) -> Real:
        """Shannon's entropy, −E log f(X), in nats."""
        return self._expect(lambda at: (np.log(np.abs(_log_pdf(at))), -np.sign(_log_pdf(at))))

    @elementwise
    def renyi_entropy(self, order: Real) -> Real:
        """log(∫ f^order) / (1 − order), which is Shannon's entropy at order 1."""
        if not 0 < order < np.inf:
            raise ValueError(f"The order must be positive and finite, not {order}.")
        if order == 1:
            return self.entropy()
        if not self._has_density_power(order):
            return np.inf / (1 - order)
        return self._log_expect(lambda at: ((order - 1) * _log_pdf(at), 1.0))[0] / (1 - order)

    @elementwise
    def cumulative_entropy(self) -> Real:
        """−∫ F log F dx, which some authors call the residual entropy."""

        def per_density(at: Quantiles) -> tuple[Array, Real]:
            ratio = np.maximum(-at.odds.log_cdf, TINY) / np.maximum(at.odds.sf, TINY)
            return np.log(ratio) + at.log_x - at.log_slope, 1.0

        return self._expect(per_density) if self._has_moment(1) else np.inf

    def _has_density_power(self, order: float) -> bool:
        tails = self._structure.tails(self.params)
        if tails is None:
            return True
        left, right = tails
        return (left.kind != "power" or strictly_below((1 - left.rate) * order, 1)) and (
            right.kind != "power" or strictly_below(1, (1 + right.rate) * order)
        )
