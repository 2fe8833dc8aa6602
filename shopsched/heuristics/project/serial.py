"""The serial schedule generation scheme, forward or backward, on a table of what is free in each
tick. A machine that several activities share is one more resource."""

from typing import NamedTuple

import numpy as np

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, step, unsigned
from shopsched.runtime.simd import LANES, aligned_zeros, lanes_below, load, padded, store

FORWARD, BACKWARD = 0, 1


class Network(NamedTuple):
    """The first axis of the links and the heads is the direction."""

    time: Array
    need: Array  # [activity, resource]
    capacity: Array
    first_link: Array
    source: Array
    gap: Array
    head: Array


class Table(NamedTuple):
    free: Array  # [tick, resource]
    end: Array
    counts: Array  # of the activities that end in each tick


def shared_machines(shop: RealShop) -> Array:
    return np.flatnonzero(np.bincount(shop.option_machine[shop.option_time > 0]) > 1)


def network_of(shop: RealShop) -> Network:
    shared, resources = shared_machines(shop), len(shop.capacity)
    need = aligned_zeros((shop.size + 1, padded(resources + len(shared))), np.int32)
    need[shop.need_operation, shop.need_resource] = shop.need_amount
    need[:-1, resources : resources + len(shared)] = shop.option_machine[:, None] == shared
    need[-1, : resources + len(shared)] = np.r_[shop.capacity, [1] * len(shared)]

    links = np.hstack([[shop.link_source, shop.link_target, shop.least_gap], _job_links(shop)])
    by_target = [each[:, np.argsort(each[1])] for each in (links, links[[1, 0, 2]])]
    first = [np.searchsorted(each[1], np.arange(shop.size + 1)) for each in by_target]
    source, gap = (np.array([each[row] for each in by_target]) for row in (0, 2))
    head = np.array([shop.release[shop.job], 0 * shop.job])
    return Network(shop.option_time, need[:-1], need[-1], np.array(first), source, gap, head)


def _job_links(shop: RealShop) -> Array:
    """From the last activities of a job that another waits for, to that one's first."""
    jobs = np.split(np.arange(shop.size), shop.first_operation[1:-1])
    last, first = (
        [np.setdiff1d(own, linked) for own in jobs]
        for linked in (shop.link_source, shop.link_target)
    )
    waiting = np.repeat(np.arange(len(jobs)), np.diff(shop.first_awaited))
    pairs = zip(shop.awaited, waiting, strict=True)
    links = [(a, b, 0) for before, job in pairs for a in last[before] for b in first[job]]
    return np.array(links, np.int64).reshape(-1, 3).T


def new_table(network: Network, horizon: int) -> Table:
    free = aligned_zeros((horizon + 1, len(network.capacity)), np.int32)
    free[:] = network.capacity
    return Table(free, np.zeros(len(network.time), np.int64), np.zeros(horizon + 2, np.int64))


@inline
def _lacks(free: Array, need: Array) -> int:
    lacking = 0
    for lane in range(0, len(need), LANES):
        lacking |= lanes_below(load(free, lane), load(need, lane))
    return lacking


@step
def schedule(network: Network, table: Table, direction: int, order: Array, turned: Array) -> int:
    """Start each activity in turn as early as it can. Returns the makespan, and writes to `turned`
    the activities by falling end, which is an order for the other direction."""
    free, end, counts = table
    first, source = network.first_link[direction], network.source[direction]
    gap, makespan = network.gap[direction], 0
    for activity in order:
        time, need = network.time[activity], network.need[activity]
        start = network.head[direction, activity]
        for link in range(first[activity], first[activity + 1]):
            start = max(start, end[unsigned(source[unsigned(link)])] + gap[unsigned(link)])
        # Ticks are tried from the last back, so that a shortage skips as many as it can.
        clear, tick = start, start + time - 1
        while tick >= clear:
            if _lacks(free[unsigned(tick)], need):
                start, clear = tick + 1, start + time
                tick = start + time
            tick -= 1
        for tick in range(start, start + time):
            row = free[unsigned(tick)]
            for lane in range(0, len(need), LANES):
                store(row, lane, load(row, lane) - load(need, lane))
        end[activity] = start + time
        counts[unsigned(start + time)] += 1
        makespan = max(makespan, start + time + network.head[1 - direction, activity])
    later = 0
    for tick in range(makespan, -1, -1):
        later = counts[unsigned(tick)] = later + counts[unsigned(tick)]
        for lane in range(0, free.shape[1], LANES):
            store(free[unsigned(tick)], lane, load(network.capacity, lane))
    for activity in order:
        counts[unsigned(end[activity])] -= 1
        turned[unsigned(counts[unsigned(end[activity])])] = activity
    for tick in range(makespan + 1):
        counts[tick] = 0
    return makespan
