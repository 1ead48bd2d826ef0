"""Baselines that users bring: a SciPy distribution, or their own density and cdf."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np

from pylife.arrays import Array, Real
from pylife.errors import unknown_name
from pylife.families.definitions import Baseline
from pylife.kernel.chain import link
from pylife.kernel.lazy import lazy
from pylife.kernel.linear import Tilt
from pylife.kernel.odds import Odds
from pylife.kernel.step import DensityStep, Partials

LogFunction = Callable[..., Array]


class _Supplied(DensityStep):
    """A law given by functions of (x, *params); every derivative is a central difference."""

    functions: ClassVar[tuple[LogFunction, LogFunction, LogFunction]]
    signed: ClassVar[tuple[bool, ...]]

    def _call(self, which: int) -> Array:
        return np.asarray(self.functions[which](np.exp(self.at.z), *self.params), dtype=float)

    @lazy
    def _density(self) -> Array:
        return self._call(0) + self.at.z

    @lazy
    def value(self) -> Array:
        value = self._call(1) - self._call(2)
        # Few formulas survive x = 0 or x = ∞, where the answer is known.
        ends = np.isnan(value) & (np.abs(self.at.z) > 700)
        return np.where(ends, np.copysign(np.inf, self.at.z), value)

    @lazy
    def log_slope(self) -> Array:
        return self._density - self.out.log_density

    def log_density(self) -> Array:
        return self._density

    def density_slope(self) -> Array:
        width = 1e-6
        up, down = (type(self)(Odds(self.at.z + h), *self.params) for h in (width, -width))
        return (up._density - down._density) / (2 * width)

    def density_partials(self) -> Partials:
        return self.differenced("_density")

    def nudged(self, position: int, amount: float) -> DensityStep:
        if not self.signed[position]:
            return super().nudged(position, amount)
        params = [p + amount * (i == position) for i, p in enumerate(self.params)]
        return type(self)(self.at, *params)


def _supplied(
    functions: tuple[LogFunction, ...], names: Sequence[str], signed: Sequence[str]
) -> type[_Supplied]:
    members = {"functions": functions, "signed": tuple(name in signed for name in names)}
    return type("Supplied", (_Supplied,), members)


def scipy_baseline(family: Any) -> tuple[str, Baseline]:
    """The name and definition of a SciPy family, its name, or one frozen member of it."""
    from scipy import stats

    if isinstance(family, str):
        known = {n: f for n, f in vars(stats).items() if isinstance(f, stats.rv_continuous)}
        if family not in known:
            raise unknown_name("scipy.stats family", family, [], also=known)
        family = known[family]
    functions: Any = tuple(getattr(family, f, None) for f in ("logpdf", "logcdf", "logsf"))
    if isinstance(getattr(family, "dist", None), stats.rv_continuous):
        name, lower = f"frozen {family.dist.name}", family.support()[0]
        definition = Baseline((), (link(_supplied(functions, (), ())),), None, name, "", None)
    elif isinstance(family, stats.rv_continuous):
        shapes = tuple((family.shapes or "").replace(",", " ").split())
        # Several shapes may have to differ, as the ends of a truncated law do.
        lower = family.support(*range(1, len(shapes) + 1))[0]
        # Only SciPy's own families can be found again by name.
        own = type(getattr(stats, family.name, None)) is type(family)
        name = f"scipy.{family.name}" if own else family.name
        links = (link(Tilt, "scale"), link(_supplied(functions, shapes, ()), *shapes))
        definition = Baseline(("scale", *shapes), links, None, name, "")
    else:
        raise TypeError(
            "A baseline is a continuous scipy.stats distribution or the result of "
            f"pylife.baseline(), not {family!r}."
        )
    if not lower >= 0:
        raise ValueError(f"{name} is not a lifetime distribution: its support starts at {lower}.")
    return name, definition


def function_baseline(
    title: str,
    pdf: Callable[..., Real],
    cdf: Callable[..., Real],
    sf: Callable[..., Real] | None,
    signed: Sequence[str],
    names: tuple[str, ...],
) -> Baseline:
    """A baseline from functions of x and then the named parameters."""
    for name in signed:
        if name not in names:
            raise unknown_name(f"{title} parameter", name, names)

    def log_sf(x: Array, *params: Real) -> Array:
        return np.log(sf(x, *params)) if sf else np.log1p(-np.asarray(cdf(x, *params)))

    functions = (lambda *args: np.log(pdf(*args)), lambda *args: np.log(cdf(*args)), log_sf)
    links = (link(_supplied(functions, names, signed), *names),)
    # Any of the positive parameters may be a scale or a rate, so all get a rate's wide range.
    rates = tuple(name for name in names if name not in signed)
    return Baseline(names, links, None, title, "", None, tuple(signed), rates)
