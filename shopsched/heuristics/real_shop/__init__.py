"""Heuristics for a flexible job shop that uses the keys of a real one."""
