"""Lower bounds for the flexible job shop."""
