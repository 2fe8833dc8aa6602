"""Lower bounds. Each is a proof, and docs/ gives its argument."""
