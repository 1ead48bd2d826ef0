"""The graph of a formula, its algebra and its derivatives."""
