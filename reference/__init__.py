"""R through rpy2 and mpmath: the independent answers that the library is checked against."""
