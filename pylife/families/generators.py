"""The generators, each composed from the kernel's five primitives."""

from pylife.families.definitions import Generator
from pylife.kernel.chain import Link, link
from pylife.kernel.incomplete import Beta
from pylife.kernel.linear import Flip, Tilt
from pylife.kernel.powers import OddsPower, Power


def _survival_power(name: str) -> tuple[Link, ...]:
    return link(Flip), link(Power, name), link(Flip)


GENERATORS = {
    "exp": Generator(("alpha",), (link(Power, "alpha"),), "exponentiated", r"G^\alpha"),
    "oll": Generator(
        ("alpha",),
        (link(OddsPower, "alpha", "alpha"),),
        "odd log-logistic",
        r"G^\alpha / (G^\alpha + (1 - G)^\alpha)",
    ),
    "noll": Generator(
        ("alpha", "beta"),
        (link(OddsPower, "alpha", "beta"),),
        "new odd log-logistic",
        r"G^\alpha / (G^\alpha + (1 - G)^\beta)",
    ),
    "kw": Generator(
        ("a", "b"), (link(Power, "a"), *_survival_power("b")), "Kumaraswamy", r"1 - (1 - G^a)^b"
    ),
    "beta": Generator(("a", "b"), (link(Beta, "a", "b"),), "beta", r"I_G(a, b)"),
    "eg": Generator(
        ("a", "b"),
        (*_survival_power("a"), link(Power, "b")),
        "exponentiated generalised",
        r"(1 - (1 - G)^a)^b",
    ),
    "mc": Generator(
        ("a", "b", "c"), (link(Power, "c"), link(Beta, "a", "b")), "McDonald", r"I_{G^c}(a, b)"
    ),
    "mo": Generator(("c",), (link(Tilt, "c"),), "Marshall–Olkin", r"G / (G + c\,(1 - G))"),
    "lehmann2": Generator(
        ("lam",), _survival_power("lam"), "Lehmann type II", r"1 - (1 - G)^\lambda"
    ),
    "tiihl": Generator(
        ("lam",),
        (link(Power, "lam"), link(Tilt, 0.5)),
        "type II half-logistic",
        r"2 G^\lambda / (1 + G^\lambda)",
    ),
    "tihl": Generator(
        ("lam",),
        (*_survival_power("lam"), link(Tilt, 2.0)),
        "type I half-logistic",
        r"(1 - (1 - G)^\lambda) / (1 + (1 - G)^\lambda)",
    ),
}
