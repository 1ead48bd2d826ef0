"""Every model in mpmath, from its textbook formulas: the arbiter where doubles give out.

It shares no code with the library. F and S are carried side by side, because no affordable
precision recovers S = 1e-5000 from 1 − F.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import mpmath as mp

Number = Any
DIGITS = 60


class Point(NamedTuple):
    cdf: Number
    sf: Number
    pdf: Number


def _log(p: Number, complement: Number) -> Number:
    return mp.log(p) if p < 0.5 else mp.log1p(-complement)


def _from_hazard(cumulative: Number, rate: Number) -> Point:
    return Point(-mp.expm1(-cumulative), mp.exp(-cumulative), rate * mp.exp(-cumulative))


def _erfc(v: Number) -> Number:
    if abs(v) < 1e30:
        return mp.erfc(v)
    return mp.exp(-v * v) / (v * mp.sqrt(mp.pi)) if v > 0 else mp.mpf(2)


def _normal(v: Number, slope: Number) -> Point:
    return Point(_erfc(-v / mp.sqrt(2)) / 2, _erfc(v / mp.sqrt(2)) / 2, mp.npdf(v) * slope)


def _ghn(x: Number, s: Number, k: Number) -> Point:
    u = (x / s) ** k
    sf = _erfc(u / mp.sqrt(2))
    return Point(mp.erf(u / mp.sqrt(2)) if u < 1 else 1 - sf, sf, 2 * mp.npdf(u) * k * u / x)


def _weibull(x: Number, s: Number, k: Number) -> Point:
    return _from_hazard((x / s) ** k, k * (x / s) ** k / x)


def _gamma(x: Number, s: Number, k: Number) -> Point:
    u = x / s
    pdf = u**k * mp.exp(-u) / mp.gamma(k) / x
    if u < k + 1:
        cdf = pdf * x / k * mp.hyp1f1(1, k + 1, u)
        return Point(cdf, 1 - cdf, pdf)
    sf = mp.gammainc(k, u, mp.inf, regularized=True)
    return Point(1 - sf, sf, pdf)


def _half_logistic(x: Number, s: Number) -> Point:
    e = mp.exp(-x / s)
    return Point(mp.tanh(x / s / 2), 2 * e / (1 + e), 2 * e / (1 + e) ** 2 / s)


def _loglogistic(x: Number, s: Number, k: Number) -> Point:
    u = (x / s) ** k
    return Point(u / (1 + u), 1 / (1 + u), k * u / x / (1 + u) ** 2)


def _birnbaum_saunders(x: Number, s: Number, k: Number) -> Point:
    root = mp.sqrt(x / s)
    return _normal((root - 1 / root) / k, (root + 1 / root) / (2 * k * x))


def _nhl(x: Number, alpha: Number, beta: Number) -> Point:
    e, fast = mp.exp(-x), mp.exp(-beta * x)
    log_cdf = _log(-mp.expm1(-beta * x), fast) - alpha * mp.log1p(e)
    pdf = (alpha * e + beta * fast + (beta - alpha) * fast * e) / (1 + e) ** (alpha + 1)
    return Point(mp.exp(log_cdf), -mp.expm1(log_cdf), pdf)


def _power_lindley(x: Number, theta: Number, k: Number) -> Point:
    y = x**k
    rate = theta**2 * (1 + y) / (1 + theta + theta * y) * k * y / x
    return _from_hazard(theta * y - mp.log1p(theta * y / (1 + theta)), rate)


def _pareto(x: Number, s: Number, k: Number) -> Point:
    return _from_hazard(k * mp.log(x / s), k / x) if x >= s else Point(*map(mp.mpf, (0, 1, 0)))


_SCALE, _SCALE_SHAPE = ("scale",), ("scale", "shape")
_BASELINES: dict[str, tuple[tuple[str, ...], Callable[..., Point]]] = {
    "power-lindley": (("theta", "shape"), _power_lindley),
    "lindley": (("theta",), lambda x, theta: _power_lindley(x, theta, 1)),
    "ghn": (_SCALE_SHAPE, _ghn),
    "weibull": (_SCALE_SHAPE, _weibull),
    "gamma": (_SCALE_SHAPE, _gamma),
    "lomax": (_SCALE_SHAPE, lambda x, s, k: _from_hazard(k * mp.log1p(x / s), k / (s + x))),
    "loglogistic": (_SCALE_SHAPE, _loglogistic),
    "pareto": (_SCALE_SHAPE, _pareto),
    "birnbaum-saunders": (_SCALE_SHAPE, _birnbaum_saunders),
    "gompertz": (
        _SCALE_SHAPE,
        lambda x, s, k: _from_hazard(k * mp.expm1(x / s), k * mp.exp(x / s) / s),
    ),
    "hn": (_SCALE, lambda x, s: _ghn(x, s, 1)),
    "hl": (_SCALE, _half_logistic),
    "exponential": (_SCALE, lambda x, s: _weibull(x, s, 1)),
    "rayleigh": (_SCALE, lambda x, s: _weibull(x, s, 2)),
    "shl": ((), lambda x: _half_logistic(x, 1)),
    "nhl": (("alpha", "beta"), _nhl),
    "lognormal": (("mu", "sigma"), lambda x, m, s: _normal((mp.log(x) - m) / s, 1 / (s * x))),
}


def _exp(g: Point, a: Number) -> Point:
    log_cdf = a * _log(g.cdf, g.sf)
    return Point(mp.exp(log_cdf), -mp.expm1(log_cdf), a * g.pdf * mp.exp(log_cdf) / g.cdf)


def _lehmann2(g: Point, a: Number) -> Point:
    sf, cdf, pdf = _exp(Point(g.sf, g.cdf, g.pdf), a)
    return Point(cdf, sf, pdf)


def _noll(g: Point, a: Number, b: Number) -> Point:
    top, rest = g.cdf**a, g.sf**b
    pdf = g.pdf * top / g.cdf * rest / g.sf * (a * g.sf + b * g.cdf) / (top + rest) ** 2
    return Point(top / (top + rest), rest / (top + rest), pdf)


def _mo(g: Point, c: Number) -> Point:
    total = g.cdf + c * g.sf
    return Point(g.cdf / total, c * g.sf / total, c * g.pdf / total**2)


def _beta(g: Point, a: Number, b: Number) -> Point:
    front = g.cdf**a * g.sf**b / mp.beta(a, b)
    pdf = g.pdf * front / (g.cdf * g.sf)
    # DLMF 8.17.8: a series of positive terms, taken on the side where it converges fast.
    if g.cdf < (a + 1) / (a + b + 2):
        cdf = front / a * mp.hyper([a + b, 1], [a + 1], g.cdf, maxterms=10**6)
        return Point(cdf, 1 - cdf, pdf)
    sf = front / b * mp.hyper([a + b, 1], [b + 1], g.sf, maxterms=10**6)
    return Point(1 - sf, sf, pdf)


_GENERATORS: dict[str, tuple[tuple[str, ...], Callable[..., Point]]] = {
    "exp": (("alpha",), _exp),
    "oll": (("alpha",), lambda g, a: _noll(g, a, a)),
    "noll": (("alpha", "beta"), _noll),
    "kw": (("a", "b"), lambda g, a, b: _lehmann2(_exp(g, a), b)),
    "beta": (("a", "b"), _beta),
    "eg": (("a", "b"), lambda g, a, b: _exp(_lehmann2(g, a), b)),
    "mc": (("a", "b", "c"), lambda g, a, b, c: _beta(_exp(g, c), a, b)),
    "mo": (("c",), _mo),
    "lehmann2": (("lam",), _lehmann2),
    "tiihl": (("lam",), lambda g, lam: _mo(_exp(g, lam), mp.mpf(1) / 2)),
    "tihl": (("lam",), lambda g, lam: _mo(_lehmann2(g, lam), 2)),
}


def point(model: str, params: Mapping[str, Number], x: Number) -> Point:
    """F, S and f at `x`, at mpmath's current precision."""
    baseline = next(b for b in _BASELINES if model == b or model.endswith(f"-{b}"))
    left = dict(params)

    def take(name: str) -> Number:
        return mp.mpf(left.pop(min(key for key in left if key.split("_")[0] == name)))

    names, formula = _BASELINES[baseline]
    result = formula(mp.mpf(x), *map(take, names))
    if result.cdf == 0:
        return result
    for generator in reversed(model.removesuffix(baseline).split("-")[:-1]):
        names, formula = _GENERATORS[generator]
        result = formula(result, *map(take, names))
    return result


def logs(model: str, params: Mapping[str, Number], x: Number) -> Point:
    """log F, log S and log f at `x`."""
    cdf, sf, pdf = point(model, params, x)
    return Point(_log(cdf, sf), _log(sf, cdf), mp.log(pdf))
