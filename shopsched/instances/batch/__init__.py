"""Parallel batch machines: jobs share a machine in batches that fit its capacity."""
