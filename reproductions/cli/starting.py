"""The start of `pylife-reproduce`: workers import the numerical stack while this process does."""

import os
from argparse import Namespace

from pylife.simulation.pool import Pool

# What the workers' tasks need.
_MODULES = ("reproductions.engine.audit", "reproductions.output.figures")


def run(options: Namespace) -> int:
    # The matrices are tiny, and NumPy's idle threads would spin on the cores that the workers need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    other_work = ("paper", "table", "why", "starter", "record_r", "remake_studies")
    with Pool(options.jobs) as pool:
        # Any other work may be short, so it starts workers only if it proves long.
        if not any(getattr(options, name) for name in other_work):
            pool.start(_MODULES)
        from reproductions import commands

        return commands.run(options, pool)
