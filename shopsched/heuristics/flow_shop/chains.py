"""The methods of Wei, Yang and Feng's survey that choose each job by its neighbour."""

import numpy as np

from shopsched.instances.flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel
from shopsched.runtime.run import Run


def widmer_hertz(shop: ScaledShop, run: Run) -> None:
    """Cheapest insertion into a path, with a distance between jobs."""
    order = np.random.default_rng(run.seed).permutation(shop.job_count)
    _shortest_path(shop.time.astype(float), order, run.stop)
    run.offer(shop.plan_of(order), "widmer-hertz")


def sl(shop: ScaledShop, run: Run) -> None:
    """Always append the job that leaves the last machine idle least."""
    _offer_chain(shop, run, np.arange(shop.job_count), 0, "sl")


def swh(shop: ScaledShop, run: Run) -> None:
    """`sl` from every first job."""
    for first in range(shop.job_count):
        _offer_chain(shop, run, np.r_[first, :first, first + 1 : shop.job_count], 1, "swh")
        if run.over:
            break


def _offer_chain(shop: ScaledShop, run: Run, order: Array, fixed: int, source: str) -> None:
    _least_idle(shop.time, order, fixed, np.zeros(shop.machine_count, np.int64), run.stop)
    run.offer(shop.plan_of(order), source)


@kernel
def _least_idle(time: Array, order: Array, fixed: int, free: Array, stop: Array) -> None:
    """Ties go to the least idle time on all machines, and then to the job listed first."""
    for position in range(len(order)):
        if stop[0]:
            return
        best, least = position, (1 << 62, 0, 0)
        for candidate in range(position, position + 1 if position < fixed else len(order)):
            end = idle = total = 0
            for machine in range(len(free)):
                idle = max(0, end - free[machine])
                total += idle
                end = free[machine] + idle + time[order[candidate], machine]
            if (idle, total, order[candidate]) < least:
                best, least = candidate, (idle, total, order[candidate])
        order[position], order[best] = order[best], order[position]
        end = 0
        for machine in range(len(free)):
            end = free[machine] = max(end, free[machine]) + time[order[position], machine]


@inline
def _distance(time: Array, a: int, b: int) -> float:
    m = time.shape[1]
    distance = time[a, 0] + time[b, m - 1]
    for j in range(2, m + 1):
        distance += (m - j) * abs(time[a, j - 1] - time[b, j - 2])
    return distance


@inline
def _move_forward(order: Array, source: int, target: int) -> None:
    for position in range(source, target, -1):
        order[position], order[position - 1] = order[position - 1], order[position]


@kernel
def _shortest_path(time: Array, order: Array, stop: Array) -> None:
    """Begin with the nearest pair, and insert the other jobs as they come in `order`."""
    if len(order) < 2:
        return
    first, second, least = 0, 1, np.inf
    for a in range(len(order)):
        if stop[0]:
            return
        for b in range(len(order)):
            if a != b and _distance(time, order[a], order[b]) < least:
                first, second, least = a, b, _distance(time, order[a], order[b])
    _move_forward(order, first, 0)
    _move_forward(order, second + (second < first), 1)
    for count in range(2, len(order)):
        if stop[0]:
            return
        job = order[count]
        best, least = 0, _distance(time, job, order[0])
        for position in range(1, count + 1):
            added = _distance(time, order[position - 1], job)
            if position < count:
                added += _distance(time, job, order[position])
                added -= _distance(time, order[position - 1], order[position])
            if added < least:
                best, least = position, added
        _move_forward(order, count, best)
