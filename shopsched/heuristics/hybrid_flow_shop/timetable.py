"""From a list of operations to start times that keep the waiting limits.

Each operation in turn starts as early as it can, on the machine that it keeps idle least. If its
job has then waited too long, the job's operation before it is held back, and the list is taken up
again from there. A list that runs job by job always settles. Any schedule's operations in order of
start give that schedule or a better one, so lists also let jobs overtake in every way.
"""

from typing import NamedTuple

import numpy as np

from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned


class Line(NamedTuple):
    """The instance. Operation o is job o // stages at stage o % stages."""

    stages: int
    time: Array
    before: Array  # in the job; operation n, which ends at 0, for the first
    max_wait: Array  # before the operation
    first_machine: Array
    last_machine: Array
    weight: Array  # of its end
    makespan_weight: int
    free: Array  # when each machine is


class Timetable(NamedTuple):
    order: Array
    place: Array  # of each operation in `order`
    end: Array
    held: Array  # the earliest start that the waiting limits have forced
    machine: Array  # by place
    was_free: Array  # by place: when that machine was free before
    cost: Array  # by place: the weighted ends before it


def line_of(shop: ScaledShop) -> Line:
    operations, time = np.arange(shop.time.size), shop.time.ravel()
    stage, machines = operations % shop.stage_count, np.cumsum([0, *shop.machines])
    weight = np.zeros_like(shop.time)
    weight[:, -1] = shop.weight
    return Line(
        stages=shop.stage_count,
        time=np.append(time, 0),
        before=np.where(stage, operations - 1, len(time)).astype(np.uint32),
        max_wait=np.where(stage, shop.max_wait[stage - 1], 1 << 62),
        first_machine=machines[stage].astype(np.uint32),
        last_machine=machines[stage + 1].astype(np.uint32),
        weight=weight.ravel(),
        makespan_weight=shop.makespan_weight,
        free=np.zeros(machines[-1], np.int64),
    )


def new_timetable(size: int) -> Timetable:
    order, place, machine = np.zeros((3, size), np.uint32)
    end, held, was_free, cost = np.zeros((4, size + 1), np.int64)
    return Timetable(order, place, end, held, machine, was_free, cost)


def job_by_job(shop: ScaledShop, jobs: Array) -> Array:
    return (jobs[:, None] * shop.stage_count + np.arange(shop.stage_count)).ravel()


@inline
def _start(line: Line, table: Timetable, place: int, operation: int) -> int:
    """Give an operation a machine and an end. Returns its start."""
    free, first, last = line.free, line.first_machine[operation], line.last_machine[operation]
    start = max(table.end[line.before[operation]], table.held[operation])
    chosen = first
    if line.time[operation]:
        earliest = free[first]
        for machine in range(first + 1, last):
            earliest = min(earliest, free[unsigned(machine)])
        start, latest = max(start, earliest), -1
        for machine in range(first, last):
            since = free[unsigned(machine)]
            better = (since <= start) & (since > latest)
            chosen, latest = unsigned(machine) if better else chosen, since if better else latest
    table.machine[place], table.was_free[place] = chosen, free[chosen]
    table.end[operation] = start + line.time[operation]
    if line.time[operation]:
        free[chosen] = table.end[operation]
    return start


@step
def settle(
    line: Line,
    table: Timetable,
    first: int,
    ceilings: Array,
    margin: float,
    trusted: int,
    steps: int,
) -> bool:
    """Work out the list from place `first` on. It gives up after `steps` steps, or once the cost at
    a place from `trusted` on is `margin` above that place's ceiling."""
    size, free = len(table.order), line.free
    for machine in range(len(free)):
        free[machine] = 0
    for place in range(first):
        operation = table.order[place]
        if line.time[operation]:
            free[table.machine[place]] = table.end[operation]
    for operation in table.order[first:]:
        table.held[operation] = 0
    place = first
    while place < size:
        operation, steps = table.order[unsigned(place)], steps - 1
        start, before = _start(line, table, unsigned(place), operation), line.before[operation]
        if start - table.end[before] > line.max_wait[operation]:
            if steps < 0:
                return False
            table.held[before] = start - line.max_wait[operation] - line.time[before]
            for undone in range(place, signed(table.place[before]) - 1, -1):
                free[table.machine[unsigned(undone)]] = table.was_free[unsigned(undone)]
            place = signed(table.place[before])
            continue
        cost = table.cost[unsigned(place)] + line.weight[operation] * table.end[operation]
        place += 1
        table.cost[unsigned(place)] = cost
        if place > trusted and cost - ceilings[unsigned(place)] > margin:
            return False
    return True


@inline
def makespan(line: Line, table: Timetable) -> int:
    latest = 0
    for operation in range(line.stages - 1, len(table.order), line.stages):
        latest = max(latest, table.end[operation])
    return latest


@kernel
def load(line: Line, table: Timetable, order: Array) -> bool:
    """Work out a whole list. Returns whether it has settled."""
    for place in range(len(order)):
        table.order[place], table.place[order[place]] = order[place], place
    steps = len(order) * (2000 + line.stages**2)
    return settle(line, table, signed(0), table.cost, np.inf, len(order), steps)
