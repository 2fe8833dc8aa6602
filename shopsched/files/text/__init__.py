"""Benchmark files, which are numbers in a known order."""
