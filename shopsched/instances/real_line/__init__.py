"""The flow shop where it uses releases, sums over jobs, setups, no buffers or several lines."""
