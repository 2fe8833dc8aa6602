"""The search for objectives that sum over jobs, where no single path decides."""
