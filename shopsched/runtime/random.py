"""Random numbers in jitted code. Each worker owns a state, so runs repeat exactly."""

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, signed, step


def new_state(seed: int, stream: int = 0) -> Array:
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64)


@inline
def _bits(state: Array) -> int:
    """32 random bits, by Steele, Lea and Flood's SplitMix64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = state[0]
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return signed(mixed >> np.uint64(32))


@inline
def below(state: Array, count: int) -> int:
    """A whole number from 0 to `count` - 1."""
    return (_bits(state) * count) >> 32


@inline
def uniform(state: Array) -> float:
    """A number strictly between 0 and 1."""
    return (_bits(state) + 0.5) / 4294967296.0


@step
def shuffle(state: Array, items: Array, count: int) -> None:
    """Shuffle the first `count` items."""
    for position in range(count - 1, 0, -1):
        other = below(state, position + 1)
        items[position], items[other] = items[other], items[position]
