"""Abdi et al.: the new odd log-logistic generalised half-normal law, `noll-ghn`."""
