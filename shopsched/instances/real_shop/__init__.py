"""A flexible job shop that uses the keys of a real one, in integer arrays."""
