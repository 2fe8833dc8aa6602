"""Formulations of the hybrid flow shop."""
