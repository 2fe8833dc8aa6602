"""From columns to meanings: what each table and each of its columns is about."""
