"""The hybrid flow shop in files."""
