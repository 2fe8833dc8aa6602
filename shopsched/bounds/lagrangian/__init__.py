"""The Lagrangian relaxation of capacity: time has a price, and each job is on its own."""
