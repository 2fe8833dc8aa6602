"""Heuristics for the flexible job shop."""
