"""Hashempour and Alizadeh: the new half-logistic law, `nhl`."""
