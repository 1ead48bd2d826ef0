"""From a table's file, in any format, to rows of plain cells."""
