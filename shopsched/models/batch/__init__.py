"""Formulations of parallel batch machines."""
