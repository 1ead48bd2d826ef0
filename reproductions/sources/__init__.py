"""From a whole paper, as a PDF or as LaTeX source, to its tables and its lists of data."""
