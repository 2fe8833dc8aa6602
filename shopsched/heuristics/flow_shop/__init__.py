"""Heuristics for the permutation flow shop."""
