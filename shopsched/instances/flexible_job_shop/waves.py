"""The greedy plan of a shop with very many jobs, made for hundreds of operations at a time.

All first operations are placed, then all second ones, and so on. That leaves no machine waiting for
long only where jobs far outnumber machines and are released together.
"""

from typing import TYPE_CHECKING

import numpy as np

from shopsched.instances.scaled import Array, Plan

if TYPE_CHECKING:
    from shopsched.instances.flexible_job_shop.scaled import ScaledShop

_WAVE = 200  # operations that choose their machines at once, unaware of each other


def suits(shop: "ScaledShop") -> bool:
    jobs, longest = len(shop.release), np.diff(shop.first_operation).max()
    together = np.ptp(shop.release) <= shop.shortest.sum() / shop.machine_count / 100
    crowded = jobs >= 20 * shop.machine_count and shop.size >= longest * max(_WAVE, jobs / 2)
    spread = 3 * shop.machine_count >= _WAVE
    return bool(shop.size >= 500 * _WAVE and together and crowded and spread)


def plan_in_waves(shop: "ScaledShop") -> Plan:
    plan = np.zeros((2, shop.size), np.int64)
    ready, free = shop.release.copy(), np.zeros(shop.machine_count, np.int64)
    lengths = np.diff(shop.first_operation)
    for position in range(lengths.max()):
        waiting = np.flatnonzero(lengths > position)
        waiting = waiting[np.argsort(ready[waiting], kind="stable")]
        for jobs in np.array_split(waiting, -(-len(waiting) // _WAVE)):
            operations = shop.first_operation[jobs] + position
            options = _soonest_ending(shop, operations, ready[jobs], free)
            time = shop.option_time[options]
            starts = _queued(shop.option_machine[options], time, ready[jobs], free)
            plan[:, operations], ready[jobs] = (options, starts), starts + time
    return plan


def _soonest_ending(shop: "ScaledShop", operations: Array, ready: Array, free: Array) -> Array:
    first, last = shop.first_option[operations], shop.first_option[operations + 1] - 1
    options = np.minimum(first[:, None] + np.arange((last - first).max() + 1), last[:, None])
    time = shop.option_time[options]
    ends = np.maximum(ready[:, None], free[shop.option_machine[options]] * (time > 0)) + time
    return first + ends.argmin(axis=1)


def _queued(machine: Array, time: Array, ready: Array, free: Array) -> Array:
    """The starts, if each machine takes its operations in turn. It updates `free`."""
    starts, queue = ready.copy(), np.flatnonzero(time)
    queue = queue[np.argsort(machine[queue], kind="stable")]
    machine, time = machine[queue], time[queue]
    before = np.cumsum(time) - time
    idle = np.maximum(ready[queue], free[machine]) - before
    # An offset that grows from machine to machine keeps their running maxima apart.
    offset = np.cumsum(np.diff(machine, prepend=-1) > 0) * (np.ptp(idle) if len(idle) else 0)
    starts[queue] = np.maximum.accumulate(idle + offset) - offset + before
    np.maximum.at(free, machine, starts[queue] + time)
    return starts
