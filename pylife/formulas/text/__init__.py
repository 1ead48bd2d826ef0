"""From text to a graph, and from a graph to text, TeX and R."""
