"""The one engine that judges every paper, built in or described in a file."""
