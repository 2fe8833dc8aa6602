"""The flexible job shop in files."""
