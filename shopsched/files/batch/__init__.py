"""Batch machines in files."""
