"""Estimation: objectives, a batched optimiser, and the search behind `fit`."""
