"""Ding, Zhu and Liu's generator."""

import numpy as np

from shopsched.instances import limits
from shopsched.instances.hybrid_flow_shop.shop import HybridFlowShop, stages_of
from shopsched.instances.numbers import whole


def generate(
    seed: int,
    *,
    jobs: int = 10,
    stages: int | None = None,
    machines: object = 2,
    max_wait: object = 5,
    max_time: int = 10,
    max_weight: int = 5,
) -> HybridFlowShop:
    """`machines` and `max_wait` are one value for all stages, or a list. There are 3 stages unless
    `stages` or the list of machines says otherwise."""
    listed = len(machines) if isinstance(machines, list | tuple) else 1
    count = whole(stages, "stages", 1) if stages is not None else listed if listed > 1 else 3
    jobs = whole(jobs, "jobs", 1)
    limits.check_count(jobs * count, limits.MAX_OPERATIONS, "operations")
    rng = np.random.default_rng(seed)
    times = rng.integers(1, whole(max_time, "max_time", 1) + 1, (jobs, count)).tolist()
    weights = rng.integers(1, whole(max_weight, "max_weight", 1) + 1, jobs).tolist()
    return HybridFlowShop(
        ({"times": row, "weight": weight} for row, weight in zip(times, weights, strict=True)),
        stages_of([f"S{stage}" for stage in range(1, count + 1)], machines, max_wait),
        name=f"hybrid-{jobs}x{count}-{seed}",
    )
