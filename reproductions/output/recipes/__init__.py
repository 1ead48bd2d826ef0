"""A few lines of Python and of R that recompute one cell, for a reader to run."""
