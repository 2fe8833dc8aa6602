"""Lower bounds for the real line."""
