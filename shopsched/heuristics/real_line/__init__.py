"""The search for the real line."""
