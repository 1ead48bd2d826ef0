"""The quantities for which a description may give a paper's formula."""

# The usual names of each kind of argument. A formula may use any that is not a symbol of its model.
TIME, PROBABILITY, ORDER = ("x", "t", "y"), ("u", "p", "q"), ("r", "n", "k", "s")
TRANSFORM, RENYI_ORDER = (
    ("t", "s"),
    ("ρ", "rho", "ν", "nu", "δ", "delta", "γ", "gamma", "v", "r", "q"),
)
QUANTITIES: dict[str, tuple[tuple[str, ...], ...]] = {
    **dict.fromkeys(("pdf", "pmf", "cdf", "sf", "hazard", "cumulative_hazard"), (TIME,)),
    **dict.fromkeys(("reversed_hazard", "mean_residual_life", "mean_past_lifetime"), (TIME,)),
    **dict.fromkeys(("quantile", "lorenz", "bonferroni"), (PROBABILITY,)),
    **dict.fromkeys(
        ("mean", "variance", "median", "mode", "skewness", "kurtosis", "cv", "entropy"), ()
    ),
    **dict.fromkeys(("moment", "central_moment", "factorial_moment"), (ORDER,)),
    "incomplete_moment": (ORDER, TIME),
    "mgf": (TRANSFORM,),
    "renyi_entropy": (RENYI_ORDER,),
}
