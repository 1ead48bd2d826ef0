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
    def _larger(self) -> Array:
        return 1.0 / (1.0 + self._ratio)

    @lazy
    def _side(self) -> Array:
        return np.copysign(1.0, self.z)

    # The maximum is 1 for the larger of F and S, and otherwise their ratio. It is quicker than `where`.

    @lazy
    def cdf(self) -> Array:
        return np.maximum(self._ratio, self._side) * self._larger

    @lazy
    def sf(self) -> Array:
        return np.maximum(self._ratio, -self._side) * self._larger

    @lazy
    def log_density(self) -> Array:
        """log(dF/dz) = log F + log S."""
        return -2.0 * self._excess - self._size

    @lazy
    def log_density_derivative(self) -> Array:
        """The derivative of `log_density`, which is S − F."""
        return (self._ratio - 1.0) * self._larger * self._side

    def flipped(self) -> "Odds":
        """The same point with F and S exchanged."""
        twins = {"log_cdf": "log_sf", "log_sf": "log_cdf", "cdf": "sf", "sf": "cdf"}
        twins |= {name: name for name in ("_size", "_ratio", "_excess", "_larger")}
        known = {twins[name]: value for name, value in vars(self).items() if name in twins}
        return Odds(-self.z, **known)

    def take(self, rows: Array | slice) -> "Odds":
        """Some rows of the batch, with whatever has been computed for them."""
        known = vars(self).keys() & KNOWN
        return Odds(**{name: getattr(self, name)[rows] for name in known})
