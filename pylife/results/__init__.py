"""The result of a fit, and its file format."""
