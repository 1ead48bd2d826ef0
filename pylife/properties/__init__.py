"""Mathematical properties, written once for every composed model."""
