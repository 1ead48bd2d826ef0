"""How a file is laid out: its delimiter, decimal mark, header, comments and table."""
