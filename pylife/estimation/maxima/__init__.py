"""Finding the optima of a criterion, and confirming their values."""
