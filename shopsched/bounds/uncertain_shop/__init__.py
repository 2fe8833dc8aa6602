"""Bounds on a measure of risk, from shops in which nothing is uncertain."""
