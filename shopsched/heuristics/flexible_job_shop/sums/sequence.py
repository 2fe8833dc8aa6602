"""A window's schedule: one order of its operations, with their heads and their vectors of tails.

A row of `tails` holds the longest path from the operation's start to each lane. Wherever the order
is cut, the heads before the cut and the tails after it give every lane's end.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.flexible_job_shop.sums.lanes import Lanes, lane_costs, vectors
from shopsched.heuristics.flexible_job_shop.sums.window import Cut, Window
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, signed, step, unsigned
from shopsched.runtime.simd import LANES, Vector, load, spread, store, total

NEVER = 1 << 62


class Sequence(NamedTuple):
    option: Array
    machine: Array
    time: Array
    order: Array
    rank: Array  # in `order`, as of the last update of the heads
    end: Array  # NEVER for an exit
    after: Array  # the next row on the machine
    tails: Array
    # The cut: for each job and then each machine, its first row after it and its last end before
    front: Array
    ready: Array
    load: Array
    finish: Array  # each lane's end
    spare: Array


def new_sequence(part: Cut) -> Sequence:
    window = part.window
    size, chains = window.size, len(window.release) + len(window.opening)
    tails = vectors((size + chains) * window.width)
    tails[size * window.width :] = part.exits
    return Sequence(
        option=np.zeros(size, np.uint32),
        machine=np.zeros(size, np.uint32),
        time=np.zeros(size, np.int64),
        order=np.zeros(size, np.uint32),
        rank=np.zeros(size, np.int32),
        end=np.full(size + chains, NEVER),
        after=np.zeros(size, np.uint32),
        tails=tails,
        front=np.zeros(chains, np.uint32),
        ready=np.zeros(chains, np.int64),
        load=np.zeros(len(window.opening), np.int64),
        finish=vectors(window.width),
        spare=np.zeros(2 * size, np.uint32),
    )


@inline
def assign(window: Window, sequence: Sequence, node: int, option: int) -> None:
    """`machine` counts from the last job, as `front` and `ready` do."""
    sequence.option[node], sequence.time[node] = option, window.option_time[option]
    sequence.machine[node] = len(window.release) + window.option_machine[option]


@inline
def through(window: Window, sequence: Sequence, start: int, row: int, lane: int) -> Vector:
    """The lanes' ends by the paths that enter `row` at `start`."""
    return load(sequence.tails, signed(row) * window.width + lane) + spread(start, sequence.tails)


@inline
def across_cut(window: Window, sequence: Sequence, lane: int) -> Vector:
    ends = load(window.floor, lane)
    for chain in range(len(sequence.front)):
        ends = max(
            ends, through(window, sequence, sequence.ready[chain], sequence.front[chain], lane)
        )
    return ends


@inline
def rewind(window: Window, sequence: Sequence) -> None:
    jobs = len(window.release)
    for job in range(jobs):
        sequence.ready[job] = window.release[job]
    for machine in range(len(window.opening)):
        sequence.ready[unsigned(jobs + machine)] = window.opening[machine]


@step
def update_heads(window: Window, sequence: Sequence, count: int) -> None:
    """Time the first `count` of the order, and leave the cut behind them."""
    rewind(window, sequence)
    ready = sequence.ready
    for rank in range(count):
        node = sequence.order[rank]
        job, machine = window.job[node], sequence.machine[node]
        end = max(ready[job], ready[machine]) + sequence.time[node]
        sequence.end[node] = ready[job] = ready[machine] = end
        sequence.rank[node] = rank
    for chain in range(len(ready)):
        sequence.front[chain] = window.size + chain
    for lane in range(0, window.width, LANES):
        store(sequence.finish, lane, across_cut(window, sequence, lane))


@inline
def update_tail(window: Window, sequence: Sequence, node: int, after: int) -> None:
    sequence.after[node] = after
    tails, width, time = sequence.tails, window.width, spread(sequence.time[node], sequence.tails)
    own, by_job, by_machine = node * width, window.follower[node] * width, after * width
    lane = 0
    while True:
        store(
            tails,
            own + lane,
            max(load(tails, by_job + lane), load(tails, by_machine + lane)) + time,
        )
        lane += LANES
        if lane == width:
            return


@step
def update_tails(window: Window, sequence: Sequence, count: int) -> None:
    """Carry the cut from behind the first `count` of the order to before them."""
    for rank in range(count - 1, -1, -1):
        node = sequence.order[unsigned(rank)]
        machine = sequence.machine[node]
        update_tail(window, sequence, node, sequence.front[machine])
        sequence.front[machine] = node
    for job in range(len(window.release)):
        sequence.front[job] = window.first_node[job]


@step
def update_loads(window: Window, sequence: Sequence, count: int) -> tuple[int, int]:
    """Returns the window's total workload and the shop's largest."""
    for machine in range(len(sequence.load)):
        sequence.load[machine] = window.outside_load[machine]
    work, largest = 0, window.outside_largest
    for rank in range(count):
        node = sequence.order[rank]
        machine = window.option_machine[sequence.option[node]]
        sequence.load[machine] += sequence.time[node]
        work, largest = work + sequence.time[node], max(largest, sequence.load[machine])
    return work, largest


@inline
def finish_cost(window: Window, lanes: Lanes, sequence: Sequence) -> float:
    cost = 0.0
    for lane in range(0, window.width, LANES):
        cost += total(lane_costs(lanes, lane, load(sequence.finish, lane)))
    return cost
