import numba
import numpy as np
import pytest

from shopsched.runtime.simd import (
    LANES,
    if_less,
    lanes_below,
    load,
    lowest_lane,
    smallest,
    spread,
    store,
    total,
)


@numba.njit
def mix(numbers, out, start):
    a, b = load(numbers, start), load(numbers, LANES)
    store(out, 0, if_less(a, b, max(a, b) - min(a, b), a * spread(2, numbers) + b))
    return lowest_lane(lanes_below(a, b))


@pytest.mark.parametrize("dtype", [np.uint16, np.int64, np.float32])
def test_vectors_compute_what_numpy_does(dtype):
    numbers = np.random.default_rng(1).integers(0, 60_000, 2 * LANES).astype(dtype)
    a, b, out = numbers[1 : LANES + 1], numbers[LANES:], np.zeros(LANES, dtype)
    assert mix(numbers, out, 1) == (a < b).argmax()
    assert out.tolist() == np.where(a < b, b - a, a * 2 + b).tolist()
    if numba.config.BOUNDSCHECK:
        with pytest.raises(IndexError):
            mix(numbers, out, LANES + 1)


@pytest.mark.parametrize("dtype", [np.int32, np.int64, np.float32])
def test_the_total_and_the_smallest_of_a_vector(dtype):
    numbers = np.arange(-20, LANES - 20, dtype=dtype) ** 3
    assert numba.njit(lambda numbers: total(load(numbers, 0)))(numbers) == numbers.sum()
    mixed = np.roll(numbers, 5)
    assert numba.njit(lambda numbers: smallest(load(numbers, 0)))(mixed) == numbers.min()
