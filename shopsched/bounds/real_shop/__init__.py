"""Bounds for a real shop, and proofs that it has no schedule."""
