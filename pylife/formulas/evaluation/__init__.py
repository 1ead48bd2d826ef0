"""The values of a formula: in doubles with derivatives or with an error bound, and at any precision."""
