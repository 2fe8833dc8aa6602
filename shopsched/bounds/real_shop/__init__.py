"""Lower bounds for real shops."""
