"""Random flexible job shops."""

import numpy as np

from shopsched.instances import fields, limits
from shopsched.instances.errors import InputError
from shopsched.instances.flexible_job_shop.routes import Routes, firsts
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.flexible_job_shop.works import generate_works
from shopsched.instances.numbers import exact, number, plain, whole
from shopsched.instances.scaled import Array

_WIDEST_AT_ONCE = 32  # drawing all at once takes time with the square of this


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
    counts = rng.integers(1, widest + 1, jobs * length)
    times = rng.integers(1, whole(max_time, "max_time", 1) + 1, (jobs * length, widest))
    releases = rng.integers(0, whole(max_release, "max_release") + 1, jobs).tolist()
    weights = rng.integers(1, whole(max_weight, "max_weight", 1) + 1, jobs).tolist()
    taken = np.arange(widest) < counts[:, None]
    routes = Routes(
        tuple(names),
        np.arange(jobs + 1) * length,
        firsts(counts),
        _subsets(rng, machines, counts),
        times[taken].astype(np.float64),
    )
    records = [
        {"operations": route, "release": release, "weight": weight}
        for route, release, weight in zip(routes.by_job(), releases, weights, strict=True)
    ]
    if due_factor is not None:
        shortest = times.min(axis=1, where=taken, initial=times.max()).reshape(jobs, length)
        for record, release, row in zip(records, releases, shortest.tolist(), strict=True):
            record["due"] = plain(release + exact(due_factor) * sum(row))
    return FlexibleJobShop(records, names, name=f"flexible-{jobs}x{machines}-{seed}")


def _subsets(rng: np.random.Generator, machines: int, counts: Array) -> Array:
    """For each count, so many machines in rising order, just as `rng.choice` would draw them.

    That is Floyd's sampling, followed by the draws of a shuffle, which the order makes idle.
    """
    if (widest := counts.max()) > _WIDEST_AT_ONCE:
        return np.concatenate([np.sort(rng.choice(machines, n, replace=False)) for n in counts])
    turn, count = np.arange(2 * widest - 1, dtype=np.int32), counts[:, None].astype(np.int32)
    highest = np.where(turn < count, machines - count + turn, 2 * count - 1 - turn)
    chosen, drawn = np.zeros_like(highest), turn < 2 * count - 1
    chosen[drawn] = rng.integers(0, highest[drawn], endpoint=True)
    for k in range(1, widest):
        again = (chosen[:, :k] == chosen[:, k, None]).any(axis=1)
        chosen[again, k] = highest[again, k]
    ordered = np.sort(np.where(turn < count, chosen, machines)[:, :widest])
    return ordered[ordered < machines].astype(np.int64)
