"""From rows of cells to printed numbers, each with its row and its column."""
