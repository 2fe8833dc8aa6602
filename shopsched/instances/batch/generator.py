"""Jia, Li, Wen and Li's generator."""

from collections.abc import Sequence

import numpy as np

from shopsched.instances import fields, limits
from shopsched.instances.batch.shop import BatchShop
from shopsched.instances.errors import InputError
from shopsched.instances.numbers import whole

_CAPACITIES = (10,) * 5 + (25,) * 3 + (65,) * 2
_SMALL_SHARE = 0.7


def generate(
    seed: int, *, jobs: int = 90, capacities: Sequence[int] = _CAPACITIES, max_time: int = 48
) -> BatchShop:
    """Two thirds of the jobs are of the smallest class, two thirds of the rest of the next, and so
    on. A class's sizes are Poisson with half its capacity as their mean, and cut to the class."""
    jobs, longest = whole(jobs, "jobs", 1), whole(max_time, "max_time", 1)
    limits.check_count(jobs, limits.MAX_OPERATIONS, "jobs")
    capacities = [
        whole(each, "a capacity", 1) for each in fields.items_of(capacities, "capacities")
    ]
    if max(capacities) > 10**9:
        raise InputError("the generator takes capacities up to 1,000,000,000")
    rng, classes = np.random.default_rng(seed), sorted(set(capacities))
    sizes: list[int] = []
    for lower, capacity in zip([1, *classes], classes, strict=False):
        count = jobs - len(sizes)
        if capacity != classes[-1]:
            count = round(2 * count / 3)
        small = round(_SMALL_SHARE * count)
        drawn = rng.poisson(capacity / 2, 20 * count + 200).clip(max=capacity)
        if np.count_nonzero((lower < drawn) & (drawn <= capacity / 2)) >= small:
            drawn = drawn[drawn > lower]
        below, above = drawn[drawn <= capacity / 2], drawn[drawn > capacity / 2]
        chosen = np.concatenate([below[:small], above[: count - small]])
        sizes += chosen.clip(min(lower + 1, capacity), capacity).tolist()
    times = rng.integers(min(8, longest), longest + 1, jobs).tolist()
    return BatchShop(zip(times, sizes, strict=True), capacities, name=f"batch-{jobs}-{seed}")
