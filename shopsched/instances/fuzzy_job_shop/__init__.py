"""The job shop with triangular fuzzy times and due windows."""
