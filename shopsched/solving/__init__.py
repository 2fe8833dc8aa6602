"""The table of methods, and the hybrid that joins models, bounds and heuristics."""
