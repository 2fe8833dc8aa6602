"""Searches that judge each plan under many draws at once."""
