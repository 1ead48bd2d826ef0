"""What a printed number, a header and a label can mean. Nothing here reads a file."""
