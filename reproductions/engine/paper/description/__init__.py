"""From the TOML file that describes a paper to its contents, with a module for each kind of table."""
