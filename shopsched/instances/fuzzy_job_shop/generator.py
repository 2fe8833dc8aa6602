"""Random fuzzy job shops."""

import numpy as np

from shopsched.instances import fields, limits
from shopsched.instances.errors import InputError
from shopsched.instances.fuzzy_job_shop.shop import FuzzyJobShop
from shopsched.instances.numbers import whole


def generate(
    seed: int,
    *,
    jobs: int = 10,
    machines: int = 5,
    operations: int | None = None,
    max_time: int = 80,
    max_weight: int = 5,
) -> FuzzyJobShop:
    """Each job visits `operations` machines (all by default) in a random order.

    Likely times run from an eighth of `max_time` up, with low and high within 10% of them, as in Li
    and Gu's example. A window is as wide as a mean operation is long. It opens between half of a
    rough makespan (the mean job plus the mean machine load) and all of it.
    """
    jobs, names = whole(jobs, "jobs", 1), fields.numbered_machines(whole(machines, "machines", 1))
    length = len(names) if operations is None else whole(operations, "operations", 1)
    if length > len(names):
        raise InputError(f"operations is {length}; it can be as many as the machines at most")
    limits.check_count(jobs * length, limits.MAX_OPERATIONS, "operations")
    rng, longest = np.random.default_rng(seed), whole(max_time, "max_time", 1)
    likely = rng.integers(max(1, longest // 8), longest + 1, (jobs, length))
    below, above = rng.integers(0, likely // 10 + 1, (2, jobs, length))
    times = np.stack([likely - below, likely, likely + above], axis=2).tolist()
    makespan = likely.sum(dtype=float) * (1 / jobs + 1 / len(names))
    records = []
    for chain in times:
        route = (names[machine] for machine in rng.choice(len(names), length, replace=False))
        opens = round(makespan * rng.uniform(0.5, 1))
        earliness, tardiness = np.sort(rng.integers(1, whole(max_weight, "max_weight", 1) + 1, 2))
        records.append(
            {
                "operations": list(zip(route, chain, strict=True)),
                "window": (opens, opens + round(likely.mean())),
                "earliness_weight": earliness,
                "tardiness_weight": tardiness,
            }
        )
    return FuzzyJobShop(records, names, name=f"fuzzy-{jobs}x{len(names)}-{seed}")
