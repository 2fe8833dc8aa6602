"""Mappings: the user's own account of a source's tables, as SQL in a TOML file."""
