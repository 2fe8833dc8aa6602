"""Lower bounds for the hybrid flow shop."""
