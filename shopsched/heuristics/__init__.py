"""The papers' methods and our own searches, compiled by numba."""
