"""Heuristics for parallel batch machines."""
