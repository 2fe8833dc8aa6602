"""Lower bounds for parallel batch machines."""
