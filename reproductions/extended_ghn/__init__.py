"""Duarte Sanchez, Freitas and Cordeiro: the extended generalised half-normal law, `eg-ghn`."""
