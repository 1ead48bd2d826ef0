"""Lifetime data: samples, their description and their empirical curves."""
