"""From cells to values: numbers, dates, lengths of time and names."""
