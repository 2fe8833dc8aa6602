"""Heuristics for the fuzzy job shop."""
