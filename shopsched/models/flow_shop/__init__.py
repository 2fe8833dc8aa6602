"""Formulations of the permutation flow shop."""
