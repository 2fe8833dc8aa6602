"""The flow shop in files."""
