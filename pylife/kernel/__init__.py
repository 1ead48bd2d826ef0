"""The batched log-odds kernel.

A model is a chain of monotone maps (steps) that takes log x to z = log(F/S). Each step knows its
value, slope, derivatives and inverse; `chain` composes them. Callers silence NumPy's floating-point
warnings, because overflow to infinity is the intended answer in the far tails.
"""
