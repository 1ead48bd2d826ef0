"""Objectives and their minimiser in C, for searches, simulations and bootstraps.

No model is written here. `source` prints terms of the graph as C, `toolchain` builds that with the
machine's compiler, and `problem` hands the result to the optimiser. Without a compiler, NumPy does
the work.
"""
