"""The coordinates in which a model is fitted, their limits, and what the data can identify."""
