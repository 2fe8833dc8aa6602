"""What the board's worker processes do. A task takes a `Shelf` and a step, and makes the next."""
