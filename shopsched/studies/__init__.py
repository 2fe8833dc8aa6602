"""Sweeps over instances and methods, and the papers' experiments."""
