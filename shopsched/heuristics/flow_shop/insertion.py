"""Inserting a job at its best position, with Taillard's acceleration: O(nm) for all positions."""

from typing import NamedTuple

import numpy as np

from shopsched.instances.flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, step, unsigned
from shopsched.runtime.simd import LANES, load, padded, spread, store


class Sequence(NamedTuple):
    """A partial order. Positions lie along the rows, so a vector tries `LANES` of them at once."""

    time: Array  # by job and machine
    order: Array
    head: Array  # [machine, k]: when the first k jobs have left the machine
    tail: Array  # [machine, n - k]: from the start there of the last k jobs, to the end
    makespans: Array  # with the new job at each position


def new_sequence(shop: ScaledShop) -> Sequence:
    # An odd number of vectors, or all rows may compete for the same few lines of the cache
    width = (padded(shop.job_count + 1) + LANES) | LANES
    head, tail = np.zeros((2, shop.machine_count, width), shop.narrow_type)
    order = np.zeros(shop.job_count, np.uint32)
    return Sequence(shop.time.astype(shop.narrow_type), order, head, tail, head[0].copy())


@step
def refresh(sequence: Sequence, count: int, first: int, last: int) -> None:
    """Work out the heads from position `first` on, and the tails up to position `last`."""
    time, order, head, tail, _ = sequence
    machines, shift = time.shape[1], len(order) - count
    for position in range(first, count):
        job, end = order[unsigned(position)], 0
        for machine in range(machines):
            end = max(end, head[machine, unsigned(position)]) + time[job, machine]
            head[machine, unsigned(position + 1)] = end
    for position in range(last, -1, -1):
        job, rest = order[unsigned(position)], 0
        for back in range(machines):
            machine = unsigned(machines - 1 - back)
            rest = max(rest, tail[machine, unsigned(shift + position + 1)]) + time[job, machine]
            tail[machine, unsigned(shift + position)] = rest


@inline
def _try_positions(sequence: Sequence, count: int, job: int) -> None:
    time, shift = sequence.time, len(sequence.order) - count
    for position in range(0, count + 1, LANES):
        end = longest = spread(0, time)
        for machine in range(time.shape[1]):
            end = max(end, load(sequence.head[machine], position))
            end += spread(time[job, machine], time)
            longest = max(longest, end + load(sequence.tail[machine], shift + position))
        store(sequence.makespans, position, longest)


@inline
def _idle_time(sequence: Sequence, count: int, job: int, position: int) -> int:
    """Fernandez-Viagas and Framinan's estimate of the idle time that an insertion adds."""
    time, head = sequence.time, sequence.head
    end = following = idle = 0
    for machine in range(time.shape[1]):
        end = max(end, head[machine, position]) + time[job, machine]
        if position < count:
            following = max(following, end) + time[sequence.order[position], machine]
            idle += following - head[machine, position + 1]
        else:
            idle += end - head[machine, position]
    return idle


@step
def insert(sequence: Sequence, count: int, job: int, earliest: int, by_idle_time: bool) -> int:
    """Insert a job among `count` others, from position `earliest` on. Returns the makespan.

    Of equal positions it takes the first, or the one that adds the least idle time.
    """
    _try_positions(sequence, count, job)
    makespans, order = sequence.makespans, sequence.order
    least = makespans[earliest]
    for makespan in makespans[earliest : count + 1]:
        least = min(least, makespan)
    best, least_idle = earliest, 1 << 62
    for position in range(earliest, count + 1):
        if makespans[unsigned(position)] == least:
            idle = _idle_time(sequence, count, job, position) if by_idle_time else 0
            if idle < least_idle:
                best, least_idle = position, idle
            if not by_idle_time:
                break
    for position in range(count, best, -1):
        order[unsigned(position)] = order[unsigned(position - 1)]
    order[best] = job
    refresh(sequence, count + 1, best, best)
    return least


@kernel
def insert_all(
    sequence: Sequence, jobs: Array, later_half: bool, by_idle_time: bool, stop: Array
) -> None:
    """NEH's insertion phase. If it is stopped, the jobs that are left go to the end."""
    for count in range(len(jobs)):
        if stop[0]:
            sequence.order[count] = jobs[count]
        else:
            earliest = max(0, (count + 1) // 2 - 1) if later_half else 0
            insert(sequence, count, jobs[count], earliest, by_idle_time)
