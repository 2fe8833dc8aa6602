"""Finding evidence for a bound. Nothing here is trusted: only what the verifier derives counts."""
