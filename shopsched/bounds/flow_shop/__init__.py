"""Lower bounds for the permutation flow shop."""
