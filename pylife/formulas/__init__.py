"""Typed formulas: parsed, printed, and evaluated without losing their tails.

`text` turns what a user types into a written term of `pylife.graph`, and back. `stability` translates
that into canonical form, frees it of cancellation and takes it into logs. `evaluation` runs the
result, and `compiled` joins these steps. `covariates` reads the other kind of formula, a regression's.
"""
