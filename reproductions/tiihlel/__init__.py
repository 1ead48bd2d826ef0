"""The type II half-logistic exponentiated Lomax law, `tiihl-exp-lomax`."""
