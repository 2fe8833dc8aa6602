"""Formulations of the real line."""
