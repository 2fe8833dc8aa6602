"""Large neighbourhood search on any CP-SAT model of a shop: fix most of it, and solve the rest."""
