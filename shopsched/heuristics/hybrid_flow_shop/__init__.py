"""Heuristics for the hybrid flow shop."""
