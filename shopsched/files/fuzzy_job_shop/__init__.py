"""The fuzzy job shop in files."""
