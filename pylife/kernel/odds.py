"""A probability held as log-odds, so that both of its tails keep full precision."""

import numpy as np

from pylife.arrays import Array
from pylife.kernel.lazy import lazy

# Below exp(FLOOR) a probability is in its first-order limit to far better than double precision,
# yet its square is still a normal number. Steps clip there and carry the rest in logs.
FLOOR = -300.0
TINY = float(np.exp(FLOOR))
# What an `Odds` can be given, instead of computing it.
KNOWN = ("z", "log_cdf", "log_sf", "cdf", "sf")


class Odds:
    """z = log(F/S), with F, S and their logs computed on first use."""

    def __init__(self, z: Array, **known: Array) -> None:
        self.z = z
        self.__dict__.update(known)

    @lazy
    def _size(self) -> Array:
        return np.abs(self.z)

    @lazy
    def _ratio(self) -> Array:
        """The smaller of F and S over the larger."""
        return np.exp(-self._size)

    @lazy
    def _excess(self) -> Array:
        return np.log1p(self._ratio)

    # NumPy's minimum is several times quicker against an array than against a number.

    @lazy
    def log_cdf(self) -> Array:
        return np.minimum(self.z, np.zeros(self.z.shape)) - self._excess

    @lazy
    def log_sf(self) -> Array:
        return np.minimum(-self.z, np.zeros(self.z.shape)) - self._excess

    @lazy
    def cdf(self) -> Array:
        return np.exp(self.log_cdf) if "log_cdf" in vars(self) else 1.0 / (1.0 + np.exp(-self.z))

    @lazy
    def sf(self) -> Array:
        return np.exp(self.log_sf)

    @lazy
    def log_density(self) -> Array:
        """log(dF/dz) = log F + log S."""
        return -2.0 * self._excess - self._size

    @lazy
    def log_density_derivative(self) -> Array:
        """The derivative of `log_density`, which is S − F."""
        return np.copysign((1.0 - self._ratio) / (1.0 + self._ratio), -self.z)

    def flipped(self) -> "Odds":
        """The same point with F and S exchanged."""
        twins = {"log_cdf": "log_sf", "log_sf": "log_cdf", "cdf": "sf", "sf": "cdf"}
        known = {twins[name]: value for name, value in vars(self).items() if name in twins}
        return Odds(-self.z, **known)

    def take(self, rows: Array | slice) -> "Odds":
        """Some rows of the batch, with whatever has been computed for them."""
        known = vars(self).keys() & KNOWN
        return Odds(**{name: getattr(self, name)[rows] for name in known})
