"""Formulations of the flexible job shop."""
