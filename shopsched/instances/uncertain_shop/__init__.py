"""A flexible job shop with a measure of risk to minimise, and the shops that bound it."""
