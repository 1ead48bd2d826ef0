"""`simulate`: the bias and error of estimators, by Monte Carlo."""

import warnings
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from pylife.distributions.distribution import Distribution, check_single
from pylife.errors import FitWarning, check_count
from pylife.estimation.criteria.methods import method_named
from pylife.estimation.parameters.identifiability import redundancies
from pylife.estimation.parameters.space import Space
from pylife.estimation.request import check_continuous, named_values
from pylife.inference.confidence import Confidence
from pylife.reports.model_names import written_name
from pylife.simulation.batches import SamplingDesign
from pylife.simulation.censoring import censoring_of
from pylife.simulation.study import Study
from pylife.storage.checkpoints import Checkpoint


def simulate(
    dist: Distribution,
    sizes: Iterable[int] | int,
    replications: int = 1000,
    methods: Iterable[str] | str = ("mle",),
    seed: int = 0,
    jobs: int = 1,
    *,
    start: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    checkpoint: str | PathLike[str] | None = None,
    cluster: Any = None,
    progress: bool | None = None,
    coverage: float | None = None,
    censoring: Any = None,
) -> pd.DataFrame:
    """Draw samples from `dist`, fit each by each method, and summarise the errors.

    Every method sees the same samples, and one seed gives one result on any number of workers.

    Args:
        dist: The true distribution.
        sizes: The sample sizes.
        replications: Samples of each size.
        methods: Estimators, as for `fit`.
        seed: The random seed.
        jobs: Local worker processes; -1 is one for each core.
        start: Starting values that replace the true ones.
        fixed: Parameters to hold instead of estimating.
        checkpoint: A file that keeps finished work. The same call resumes from it, and so does a
            call with more sizes, methods or replications.
        cluster: A Dask client, cluster or scheduler address to run on instead.
        progress: Whether to show a progress bar; by default on a terminal or in a notebook.
        coverage: A confidence level, at which to measure the coverage and length of Wald intervals.
        censoring: ``{"time": t}`` censors at a fixed time (type I). ``{"failures": r}`` censors at
            the r-th failure, or at that share of the sample if r is below 1 (type II). A
            `Distribution` gives random censoring times, and ``{"share": p}`` gives uniform ones that
            censor that share on average.

    Returns:
        A row for each ``method``, ``n`` and ``parameter``. ``converged``, ``runaway`` and
        ``failed`` count the fits. ``bias``, ``abs_bias`` (the mean absolute error) and ``mse``,
        each with its Monte Carlo error in ``_se``, include runaway fits where they stopped, and
        leave out failed ones. ``median_bias`` and ``median_abs_error`` resist the runaways;
        ``bias_converged`` and ``mse_converged`` leave them out. ``rmse`` is the root of ``mse``.
        ``coverage`` and the mean ``length``, with their errors, are over the fits that converged.
        ``censored`` is the share of the units that were.

    Raises:
        ValueError: If a size is too small, the parameters cannot be identified, or the checkpoint
            is of another study.
        TypeError: If `dist` is a model, or has arrays of parameters.

    Example:
        >>> dist = pylife.model("exponential")(scale=2)
        >>> table = pylife.simulate(dist, [10, 100], 4000, seed=1)
        >>> table.mse.round(2).tolist()  # the exact values are 4/n
        [0.4, 0.04]
    """
    design = _checked_design(dist, start, fixed, seed)
    space = design.space
    names = list(
        dict.fromkeys(
            method_named(m).name for m in ([methods] if isinstance(methods, str) else methods)
        )
    )
    given_sizes = list(sizes) if isinstance(sizes, Iterable) else [sizes]
    if not (names and given_sizes):
        raise ValueError("A simulation needs at least one size and one method.")
    for n in given_sizes:
        check_count("A sample size", n, len(space.free) + 1)
    check_count("replications", replications, 2)
    if jobs != -1:
        check_count("jobs", jobs, 1)
    z = None if coverage is None else Confidence(coverage).z
    design = replace(
        design, censoring=censoring_of(censoring, dist, given_sizes), with_errors=bool(z)
    )
    if (design.censoring or space.structure.is_discrete) and names != ["mle"]:
        raise ValueError("Censored samples and counts are fitted by maximum likelihood only.")
    study = Study(design, list(dict.fromkeys(map(int, given_sizes))), names, int(replications), z)

    with closing(Checkpoint(checkpoint, design)) as store:
        study.complete(store, jobs, cluster, progress)
        table = study.table(store)
    table.attrs |= {"model": written_name(dist.model)} | ({"coverage": coverage} if z else {})
    runaway, failed = table[["runaway", "failed"]].sum() // len(space.free)
    if runaway or failed:
        message = f"Of {study.size:,} fits, {runaway:,} ran away and {failed:,} failed"
        warnings.warn(f"{message}; the table counts them.", FitWarning, stacklevel=2)
    return table


def _checked_design(
    dist: Distribution,
    start: Mapping[str, float] | None,
    fixed: Mapping[str, float] | None,
    seed: int,
) -> SamplingDesign:
    check_single(dist)
    check_count("seed", seed, 0)
    held = named_values(dist.model.structure, "fixed", fixed)
    structure = Space(dist.model.structure, held).structure
    free = Space(structure, held).free
    check_continuous(Space(structure, held))
    if not free:
        raise ValueError(f"{structure.name} has no free parameter to estimate.")
    if redundant := redundancies(structure, free):
        raise ValueError(
            f"Only {redundant[0].combination} can be identified in {structure.name}, so its parts "
            f"have no bias to measure. Hold {redundant[0].parameter} with fixed."
        )
    starts = {**dist.params, **named_values(structure, "start", start)}
    for name, allowed in Space(structure, held).ranges.items():
        if not allowed.contains(np.asarray(starts[name])):
            raise ValueError(
                f"The fits cannot start at {name} = {starts[name]:g}, which is the end of its range. "
                f"Give a start inside the range, or hold {name} with fixed."
            )
    return SamplingDesign(dist, held, starts, seed)
