"""Which column holds the times, the flags or the counts, and which rows are not data."""
