"""Uncertainty beyond Wald errors: profiles, bands and the bootstrap."""
