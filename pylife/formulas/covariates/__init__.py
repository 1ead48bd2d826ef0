"""A regression's formula, such as ``time ~ age + sex``, and its design matrix."""
