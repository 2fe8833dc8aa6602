"""Keys of the notes that any method may leave in a run."""

# The plan that breaks the hard limits least so far. It is checked before it is used.
NEAREST = "nearest plan"
POOLING = "pooling"  # whether the search's threads add up their work, so that each core counts
