"""The permutation flow shop: all jobs visit all machines, in one job order."""
