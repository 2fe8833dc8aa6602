"""Lower bounds for the fuzzy job shop."""
