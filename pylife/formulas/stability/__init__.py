"""Rewriting a formula so that neither tail loses its digits."""
