"""The distribution that users hold: a law's pointwise functions and its properties."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pylife.arrays import Real
from pylife.families.count_law import law_of
from pylife.families.law import logit
from pylife.families.tails import Tail
from pylife.properties import ageing, entropy, extremes, functions, inequality, moments


class Distribution:
    """A model at given parameters, made by calling a `Model`.

    Methods have SciPy's names where SciPy has them. `x` is a time, and `p` and `q` are
    probabilities. Arguments and parameters broadcast, and the result is a number or an array of
    their shape. A moment that diverges is ``inf``; one that is undefined, such as ∞/∞, is ``nan``.

    For a law of counts, `pdf` is the probability of a count, `sf` is that of a greater one, and
    `hazard` is that of a count given no smaller one. Where some units never fail, the mean and the
    quantiles beyond the share that does are ``inf``.

    Attributes:
        model: The `Model` it belongs to.
        params: The parameters, by name.

    Raises:
        ValueError: From any method, for a probability outside [0, 1] or another argument out of its
            range.

    Example:
        >>> dist = pylife.model("exponential")(scale=2)
        >>> dist.sf([1, 2]).round(4)
        array([0.6065, 0.3679])
        >>> print(round(dist.mean_residual_life(5), 6), dist.hazard_shape())
        2.0 constant
    """

    def __init__(self, model: Any, params: dict[str, Real]) -> None:
        self.model, self.params = model, params
        self.law = law_of(model.structure, params)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.model, self.params)

    def __repr__(self) -> str:
        return repr(self.law)

    def pdf(self, x: Real) -> Real:
        """The density."""
        return self.law.pdf(x)

    def logpdf(self, x: Real) -> Real:
        """The log of the density."""
        return self.law.logpdf(x)

    def pmf(self, x: Real) -> Real:
        """The probability of a count."""
        return np.exp(self.logpmf(x))

    def logpmf(self, x: Real) -> Real:
        """The log of the probability of a count."""
        if not self.law.structure.is_discrete:
            raise ValueError(f"{self.model.name} is continuous, so it has a pdf and no pmf.")
        return self.law.logpdf(x)

    def cdf(self, x: Real) -> Real:
        """The distribution function."""
        return self.law.cdf(x)

    def logcdf(self, x: Real) -> Real:
        """The log of the distribution function."""
        return self.law.logcdf(x)

    def sf(self, x: Real) -> Real:
        """The survival function."""
        return self.law.sf(x)

    def logsf(self, x: Real) -> Real:
        """The log of the survival function."""
        return self.law.logsf(x)

    def hazard(self, x: Real) -> Real:
        """The hazard rate, pdf/sf. At 0 and at ``inf`` it is the limit."""
        return self.law.hazard(x)

    def ppf(self, q: Real) -> Real:
        """The quantile with probability `q` below it."""
        return self.law.ppf(q)

    def isf(self, q: Real) -> Real:
        """The quantile with probability `q` above it."""
        return self.law.isf(q)

    def median(self) -> Real:
        """The median."""
        return self.ppf(0.5)

    def interval(self, confidence: Real) -> tuple[Real, Real]:
        """The interval with this probability inside and equal tails outside."""
        logit(confidence)
        tail = (1 - np.asarray(confidence)) / 2
        return self.ppf(tail), self.isf(tail)

    def support(self) -> tuple[Real, Real]:
        """The smallest and largest possible values."""
        return self.law.support()

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Real:
        """Random values. `random_state` is a seed or a NumPy generator."""
        return self.law.rvs(size, random_state)

    def tails(self) -> tuple[Tail, Tail]:
        """The leading behaviour of the left and the right tail."""
        return self.law.tails()

    def order_statistic(self, rank: int, n: int) -> "Distribution":
        """The distribution of the `rank`-th smallest of `n` independent values."""
        if not (1 <= rank <= n and rank == int(rank) and n == int(n)):
            raise ValueError(f"rank and n must be whole numbers with 1 ≤ rank ≤ n: {rank}, {n}.")
        model = type(self.model)(self.law.structure.under(["beta"]))
        a, b = model.parameters[-2:]
        return model(**self.params, **{a: rank, b: n - rank + 1})

    def std(self) -> Real:
        """The standard deviation."""
        return np.sqrt(self.var())

    def stats(self, moments: str = "mv") -> Real:
        """Mean, variance, skewness and excess kurtosis, chosen by the letters ``mvsk``."""
        methods = {"m": self.mean, "v": self.var, "s": self.skewness, "k": self.kurtosis}
        if not moments or set(moments) - set(methods):
            raise ValueError(f"moments takes letters from 'mvsk', not {moments!r}.")
        values = tuple(method() for letter, method in methods.items() if letter in moments)
        return values if len(values) > 1 else values[0]

    def moment(self, order: Real) -> Real:
        """E X^order, for any real order."""
        return moments.moment(self.law, order)

    def mean(self) -> Real:
        """The mean."""
        return moments.mean(self.law)

    def var(self) -> Real:
        """The variance."""
        return moments.var(self.law)

    def expect(
        self,
        func: Callable[[float], float] | None = None,
        lb: Real = None,
        ub: Real = None,
        conditional: bool = False,
    ) -> Real:
        """E func(X) as in SciPy: over the values from `lb` to `ub`, and given them if `conditional`."""
        ends = -np.inf if lb is None else lb, np.inf if ub is None else ub
        return functions.expect(self.law, func or float, *ends, conditional)

    def central_moment(self, order: Real) -> Real:
        """E (X − mean)^order, for a whole order."""
        return moments.central_moment(self.law, order)

    def skewness(self) -> Real:
        """The third standardised moment."""
        return moments.skewness(self.law)

    def kurtosis(self, excess: bool = True) -> Real:
        """The fourth standardised moment, less 3 unless `excess` is false."""
        return moments.kurtosis(self.law, excess)

    def factorial_moment(self, order: Real) -> Real:
        """E X(X − 1)…(X − order + 1)."""
        return moments.factorial_moment(self.law, order)

    def incomplete_moment(self, order: Real, x: Real) -> Real:
        """The integral of t^order f(t) up to `x`."""
        return moments.incomplete_moment(self.law, order, x)

    def conditional_moment(self, order: Real, x: Real, given: str = "above") -> Real:
        """E(X^order | X > x), or E(X^order | X ≤ x) when `given` is ``"below"``."""
        return moments.conditional_moment(self.law, order, x, given)

    def mgf(self, t: Real) -> Real:
        """E exp(tX), which is ``inf`` beyond its radius of convergence."""
        return moments.mgf(self.law, t)

    def bowley(self) -> Real:
        """Bowley's skewness, from the quartiles."""
        return moments.bowley(self.law)

    def moors(self) -> Real:
        """Moors's kurtosis, from the octiles."""
        return moments.moors(self.law)

    def mean_residual_life(self, x: Real) -> Real:
        """E(X − x | X > x)."""
        return ageing.mean_residual_life(self.law, x)

    def restricted_mean(self, x: Real) -> Real:
        """E min(X, x), which for a lifetime is the area under the survival curve up to `x`."""
        return ageing.restricted_mean(self.law, x)

    def mean_past_lifetime(self, x: Real) -> Real:
        """E(x − X | X ≤ x)."""
        return ageing.mean_past_lifetime(self.law, x)

    def mean_deviation(self, about: str = "mean") -> Real:
        """The mean distance of X from the ``"mean"`` or the ``"median"``."""
        return ageing.mean_deviation(self.law, about)

    def hazard_shape(self) -> Real:
        """``constant``, ``increasing``, ``decreasing``, ``bathtub``, ``unimodal``, or its runs.

        A hazard with more turns is named run by run: ``"decreasing-increasing-decreasing"``. It is
        read on 4,001 points between tail probabilities of exp(−1000), and at its two limits.
        """
        return ageing.hazard_shape(self.law)

    def entropy(self) -> Real:
        """Shannon's entropy, −E log f(X), in nats."""
        return entropy.entropy(self.law)

    def renyi_entropy(self, order: Real) -> Real:
        """log(∫ f^order) / (1 − order), which is Shannon's entropy at order 1."""
        return entropy.renyi_entropy(self.law, order)

    def cumulative_entropy(self) -> Real:
        """−∫ F log F dx, which some authors call the residual entropy."""
        return entropy.cumulative_entropy(self.law)

    def lorenz(self, p: Real) -> Real:
        """The share of the mean held by the lowest fraction `p`; ``nan`` if the mean is infinite."""
        return inequality.lorenz(self.law, p)

    def bonferroni(self, p: Real) -> Real:
        """The mean of the lowest fraction `p` over the whole mean."""
        return inequality.bonferroni(self.law, p)

    def maximum_norming(self, n: Real) -> extremes.Norming:
        """The norming constants of the largest of `n` values."""
        return extremes.maximum_norming(self.law, n)

    def minimum_norming(self, n: Real) -> extremes.Norming:
        """The norming constants of the smallest of `n` values."""
        return extremes.minimum_norming(self.law, n)


def check_single(dist: object) -> None:
    if not isinstance(dist, Distribution) or dist.law.shape:
        raise TypeError(
            "dist must be one distribution, such as pylife.model('weibull')(scale=2, shape=1)."
        )
