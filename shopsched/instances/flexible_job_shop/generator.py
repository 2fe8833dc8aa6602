"""Random flexible job shops."""

import numpy as np

from shopsched.instances import fields, limits
from shopsched.instances.errors import InputError
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.flexible_job_shop.works import generate_works
from shopsched.instances.numbers import exact, number, plain, whole


def generate(
    seed: int,
    *,
    jobs: int = 10,
    machines: int = 6,
    operations: int | None = None,
    flexibility: int = 3,
    max_time: int = 20,
    max_release: int = 0,
    max_weight: int = 1,
    due_factor: float | None = None,
    works: bool = False,
    families: int | None = None,
    operators: int | None = None,
) -> FlexibleJobShop:
    """Each job has `operations` operations (one for each machine by default).

    An operation has from 1 to `flexibility` machines, with times from 1 to `max_time`. With
    `due_factor`, a job is due at its release plus that factor times its work at shortest times.

    `works` makes a real shop instead, with shifts, `families` that need setups, and `operators`.
    """
    if works or families is not None or operators is not None:
        if (max_time, max_release, max_weight) != (20, 0, 1):
            raise InputError("a works has its own times, releases and weights; leave those out")
        return generate_works(
            seed, jobs, machines, operations, flexibility, due_factor, families, operators
        )
    jobs, machines = whole(jobs, "jobs", 1), whole(machines, "machines", 1)
    names = fields.numbered_machines(machines)
    length = machines if operations is None else whole(operations, "operations", 1)
    widest = min(whole(flexibility, "flexibility", 1), machines)
    limits.check_count(jobs * length, limits.MAX_OPERATIONS, "operations")
    limits.check_count(jobs * length * widest, limits.MAX_OPTIONS, "machine options")
    if due_factor is not None and not number(due_factor, "due_factor"):
        raise InputError("due_factor is 0; it must be more")

    rng = np.random.default_rng(seed)
    counts = rng.integers(1, widest + 1, (jobs, length)).tolist()
    times = rng.integers(1, whole(max_time, "max_time", 1) + 1, (jobs, length, widest)).tolist()
    releases = rng.integers(0, whole(max_release, "max_release") + 1, jobs).tolist()
    weights = rng.integers(1, whole(max_weight, "max_weight", 1) + 1, jobs).tolist()
    records = []
    for job in range(jobs):
        chain = []
        for count, row in zip(counts[job], times[job], strict=True):
            eligible = sorted(rng.choice(machines, count, replace=False).tolist())
            chain.append({names[m]: time for m, time in zip(eligible, row, strict=False)})
        record = {"operations": chain, "release": releases[job], "weight": weights[job]}
        if due_factor is not None:
            work = sum(min(options.values()) for options in chain)
            record["due"] = plain(releases[job] + exact(due_factor) * work)
        records.append(record)
    return FlexibleJobShop(records, names, name=f"flexible-{jobs}x{machines}-{seed}")
