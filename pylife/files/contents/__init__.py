"""From a file's bytes to its rows and cells, and what a cell's text means."""
