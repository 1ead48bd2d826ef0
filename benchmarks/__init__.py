"""Speed and calibration, each measured beside a peer or a known truth in one run."""

import os

THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
# One core, as for the peers. This must precede NumPy's import.
for _variable in THREAD_VARIABLES:
    os.environ.setdefault(_variable, "1")
