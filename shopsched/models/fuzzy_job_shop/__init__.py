"""Formulations of the fuzzy job shop."""
