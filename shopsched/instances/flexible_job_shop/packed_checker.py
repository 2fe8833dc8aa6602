"""The checker's rules for the textbook's shop, on all rows at once.

It only ever passes a schedule. Whatever it does not pass is checked row by row, which says why.
"""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.limits import MAX_MAGNITUDE
from shopsched.instances.numbers import Exact, Number
from shopsched.instances.packed import PackedSchedule, numbers_in

Wholes = NDArray[np.int64]


def passed(
    shop: FlexibleJobShop, rows: PackedSchedule
) -> tuple[dict[str, Number], list[Exact]] | None:
    """Each job's end and each machine's workload, if the schedule is valid."""
    routes, scale = shop.routes, shop.time_scale
    if shop.features or scale % 3 == 0 or not _one_row_each(shop, rows):
        return None
    releases = np.array([job.release for job in shop.jobs], np.float64)
    start, end = _counted(rows.start, scale), _counted(rows.end, scale)
    release, time = _counted(releases, scale), _counted(routes.time, scale)
    if start is None or end is None or release is None or time is None:
        return None

    taken = routes.machine == np.repeat(rows.machine, np.diff(routes.first_option))
    if not (np.add.reduceat(taken, routes.first_option[:-1], dtype=np.int64) == 1).all():
        return None
    ready = np.roll(end, 1)
    ready[routes.first_operation[:-1]] = release
    if (end - start != time[taken]).any() or (start < ready).any():
        return None
    if _overlap(rows.machine, start, end):
        return None

    workloads = np.zeros(len(shop.machines), np.int64)
    np.add.at(workloads, rows.machine, end - start)
    ends = numbers_in(rows.end[routes.first_operation[1:] - 1])
    return (
        dict(zip(rows.job_names, ends, strict=True)),
        [Fraction(work, scale) for work in workloads.tolist()],
    )


def _one_row_each(shop: FlexibleJobShop, rows: PackedSchedule) -> bool:
    """For each operation, in the shop's order."""
    first = shop.routes.first_operation
    job = np.repeat(np.arange(len(shop.jobs)), np.diff(first))
    return (
        rows.job_names == tuple(each.name for each in shop.jobs)
        and rows.machine_names == shop.machines
        and np.array_equal(rows.job, job)
        and np.array_equal(rows.operation, np.arange(len(job)) - first[job] + 1)
    )


def _counted(values: NDArray[np.float64], scale: int) -> Wholes | None:
    """In parts of 1/`scale`, if each is exactly a number of those."""
    parts = np.rint(values * scale)
    fitting = (np.abs(parts) < MAX_MAGNITUDE) & (parts / scale == values)
    return parts.astype(np.int64) if fitting.all() else None


def _overlap(machine: Wholes, start: Wholes, end: Wholes) -> bool:
    """An operation of zero time holds no machine."""
    queue = np.flatnonzero(end > start)
    queue = queue[np.argsort(start[queue])]
    narrow = machine[queue].astype(np.min_scalar_type(machine.max()))  # which sorts by counting
    queue = queue[np.argsort(narrow, kind="stable")]
    before, after = queue[:-1], queue[1:]
    return bool(((machine[before] == machine[after]) & (start[after] < end[before])).any())
