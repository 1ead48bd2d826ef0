"""Baselines, generators, and the models and distributions composed from them."""
