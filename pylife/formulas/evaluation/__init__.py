"""The values of a graph, in doubles and at higher precision."""
