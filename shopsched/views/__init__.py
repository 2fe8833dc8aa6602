"""What each problem shows of a result, as plain data: its chart, its lines and its sheets."""
