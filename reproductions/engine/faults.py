"""The findings that the engine makes by itself, in any paper."""

from reproductions.engine.paper import Finding
from reproductions.engine.verdicts import AT_OPTIMUM

FINDINGS = {
    each.key: each
    for each in (
        Finding(
            "optimum-not-reached",
            "The optimum was not reached",
            f"No estimates that print like these come within {AT_OPTIMUM} of the refit's log-likelihood.",
        ),
        Finding(
            "does-not-follow",
            "A number does not follow from its own row",
            "Other cells confirm the row's model and data, but no estimates that print like the "
            "row's give this number.",
        ),
        Finding(
            "other-sample-size",
            "The criteria imply another sample size",
            "The gap between two information criteria depends only on n and the number of "
            "parameters. In most rows it gives one n, which is not that of the data.",
        ),
        Finding(
            "other-parameter-count",
            "The criteria count another number of parameters",
            "Every criterion of the row that is out of line follows if the model is given "
            "another number of parameters.",
        ),
        Finding(
            "plain-against-corrected",
            "Plain and corrected W or A are confused",
            "The number is the plain statistic where Chen and Balakrishnan's is named, or the "
            "other way round.",
        ),
        Finding(
            "one-digit-slip",
            "A one-digit slip",
            "Changing one digit other than the last, or swapping two neighbours, gives the right number.",
        ),
        Finding(
            "rounded-twice",
            "A number is rounded twice",
            "It is just short of a half in the next place, was rounded up to that half, and then up again.",
        ),
        Finding(
            "padded-zeros",
            "Zeros stand in for digits",
            "The number was rounded to fewer digits and then filled out with zeros.",
        ),
        Finding(
            "repeated-row",
            "A row repeats another model's",
            "The number is the same as in another model's row, and does not follow from this "
            "row's own model.",
        ),
        Finding(
            "rounding-error",
            "The number is rounding error",
            "The baseline's cdf is so near 0 or 1 at some observations that plain double arithmetic "
            "loses it. The printed number is not the exact one, and is no further from it than "
            "plain doubles are seen to stray. A standard error comes from second differences, which "
            "magnify that noise a millionfold: where it exceeds 1e-6 they can give any value.",
        ),
        Finding(
            "unidentified",
            "Parameters that cannot be identified",
            "The likelihood depends on these parameters only through one combination. Their "
            "separate estimates are arbitrary, and they have no standard errors, covariances or "
            "intervals.",
        ),
        Finding(
            "differenced-hessian",
            "A standard error from finite differences",
            "It follows from second differences with R's fixed step of 0.001, and is within 1% "
            "of the exact value. This is no fault.",
        ),
        Finding(
            "coarse-differences",
            "The Hessian was differenced too coarsely",
            "It follows from second differences with R's fixed step of 0.001, but that step is "
            "too large for these parameters, and the result is more than 1% from the exact value.",
        ),
        Finding(
            "truncated",
            "Digits are truncated",
            "The printed digits are the refit's cut short, not rounded. This is no fault.",
        ),
        Finding(
            "changed-ranking",
            "The ranking changes",
            "Once every model is refitted, the models stand in another order than the printed one.",
        ),
        Finding(
            "damaged-copy",
            "Our copy is damaged",
            "The cell, or an estimate that it rests on, cannot be read in our copy of the paper. "
            "This is not the authors' fault.",
        ),
    )
}
