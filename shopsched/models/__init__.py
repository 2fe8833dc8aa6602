"""Exact formulations, for Pyomo and for CP-SAT, and one driver for each engine."""
