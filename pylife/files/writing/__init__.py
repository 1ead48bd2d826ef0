"""Writing results, so that a file is either whole or untouched."""
