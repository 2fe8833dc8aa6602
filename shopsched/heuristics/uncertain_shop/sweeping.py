"""Annealing for the makespan of a plain shop, with no timetable rebuilt for any move.

A sweep places the operations in the order of time. Behind its *front* the ends are known, and ahead
of it the tails. Every path crosses the front in a *slot*, which is a job or a machine, so the
makespan is the largest end plus tail among them. A move places one or two operations of the front
in another way. That changes a few slots and no tail, and so is judged exactly from those slots.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.uncertain_shop.annealing import Walk, copy_to, sort_by_keys
from shopsched.heuristics.uncertain_shop.judging import Judge, figure
from shopsched.heuristics.uncertain_shop.moves import machine_of, other_option
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, step, unsigned
from shopsched.runtime.random import below, uniform
from shopsched.runtime.reference import refer
from shopsched.runtime.simd import (
    LANES,
    Vector,
    aligned_zeros,
    if_less,
    lanes_below,
    load,
    spread,
    store,
    total,
)
from shopsched.timing.data import ShopData
from shopsched.timing.records import NONE, record_type

_SLOT = record_type("behind ahead")  # the last operation placed, and the first that is not
_CHANGE = record_type("slot behind ahead")
_STATE = record_type("placed changes", "value")
_CLOSE = 1 - 4e-6  # sums of floats that are taken in another order differ by less
_TRIES = 2  # moves for each operation in a sweep
_PULLS = 6  # operations that may be placed early, to bring another to the front


class Front(NamedTuple):
    width: int
    slots: Array  # the machines, and then the jobs
    ends: Array  # a row for each slot's beginning, and then for each operation
    tails: Array  # a row of zeros, and then one for each operation, with its own time
    makespans: Array
    follower: Array  # of each operation on its machine
    old_order: Array
    changes: Array  # what the move under trial has overwritten
    state: Array


def front_for(data: ShopData, width: int) -> Front:
    size, slots = len(data.operations), len(data.machines) + len(data.jobs)
    ends = aligned_zeros(((slots + size) * width,), np.float32)
    beginnings = np.r_[data.machines["free"], data.operations["ready"][data.jobs["first"]]]
    ends[: slots * width] = beginnings.repeat(width)
    return Front(
        width,
        np.zeros(slots, _SLOT),
        ends,
        aligned_zeros(((1 + size) * width,), np.float32),
        aligned_zeros((width,), np.float32),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
        np.zeros(6, _CHANGE),
        np.zeros(1, _STATE),
    )


@kernel
def sweep(
    data: ShopData, judge: Judge, walk: Walk, front: Front, heat: float, sweeps: int, stop: Array
) -> float:
    """Returns the best figure."""
    data, judge, walk, front = refer(data), refer(judge), refer(walk), refer(front)
    best, state = np.inf, front.state[0]
    for _ in range(sweeps):
        _begin(data, judge, walk, front)
        for position in range(len(front.old_order)):
            operation = front.old_order[position]
            for _ in range(0 if stop[0] else _TRIES):
                if walk.draft.position[operation] == NONE:
                    _try_a_move(data, judge, walk, front, operation, heat)
            if walk.draft.position[operation] == NONE:
                _place_as_it_is(data, judge, walk, front, operation)
        sort_by_keys(walk)
        if state.value < best:
            best = state.value
            copy_to(walk.draft.sequence, walk.best)
        if stop[0]:
            break
    return best


@inline
def _end_row(front: Front, operation: int) -> int:
    """Below 0 lie the slots' beginnings."""
    return (len(front.slots) + operation) * front.width


@inline
def _tail_row(front: Front, operation: int) -> int:
    return (operation + 1) * front.width


@inline
def _job_slot(data: ShopData, operation: int) -> int:
    return len(data.machines) + data.operations[unsigned(operation)].job


@inline
def _next_in_job(data: ShopData, operation: int) -> int:
    return NONE if data.operations[unsigned(operation)].final else operation + 1


@inline
def _through(front: Front, behind: int, ahead: int, k: int) -> Vector:
    end = load(front.ends, _end_row(front, behind) + k)
    return end + load(front.tails, _tail_row(front, ahead) + k)


@step
def _begin(data: ShopData, judge: Judge, walk: Walk, front: Front) -> None:
    """Take the tails, and put the front before everything."""
    sequence, tails, held = walk.draft.sequence, front.tails, judge.lanes.held
    for slot in range(len(front.slots)):
        front.slots[slot].behind, front.slots[slot].ahead = slot - len(front.slots), NONE
    for position in range(len(sequence.order) - 1, -1, -1):
        operation = front.old_order[position] = sequence.order[position]
        walk.draft.position[operation] = NONE
        machine = front.slots[machine_of(data, walk.draft, operation)]
        job = front.slots[_job_slot(data, operation)]
        by_job, by_machine = _tail_row(front, job.ahead), _tail_row(front, machine.ahead)
        times, at = sequence.option[operation] * front.width, _tail_row(front, operation)
        for k in range(0, front.width, LANES):
            rest = max(load(tails, by_job + k), load(tails, by_machine + k))
            store(tails, at + k, rest + load(held, times + k))
        front.follower[operation], machine.ahead, job.ahead = machine.ahead, operation, operation
    for k in range(0, front.width, LANES):
        longest = _longest(front, k)
        store(front.makespans, k, longest)
        store(judge.values, k, longest)
    front.state[0].placed, front.state[0].value = 0, figure(judge)


@inline
def _longest(front: Front, k: int) -> Vector:
    longest = spread(0, front.ends)
    for slot in range(len(front.slots)):
        own = front.slots[unsigned(slot)]
        longest = max(longest, _through(front, own.behind, own.ahead, k))
    return longest


@inline
def _try_a_move(
    data: ShopData, judge: Judge, walk: Walk, front: Front, operation: int, heat: float
) -> None:
    """The operation is first in its job and on its machine."""
    rng, options, own = walk.rng, walk.draft.sequence.option, data.operations[operation]
    first, first_option, second, second_option = operation, options[operation], NONE, NONE
    if own.stop_option - own.first_option > 1 and below(rng, 3):
        first_option = other_option(data, walk.draft, operation, rng)
        there = front.slots[data.options[first_option].machine].ahead
        kind = below(rng, 4)
        if kind > 1 and there != NONE and _pulled(data, judge, walk, front, there, operation):
            second, second_option = there, options[there]
            if kind == 2:  # it goes behind the other
                first, first_option, second, second_option = (
                    there,
                    second_option,
                    first,
                    first_option,
                )
            else:
                second_option = _way_out(data, walk, there, machine_of(data, walk.draft, operation))
    else:
        first, second, second_option = front.follower[operation], operation, first_option
        if first == NONE or not _pulled(data, judge, walk, front, first, operation):
            return
        first_option = options[first]
    front.state[0].changes = 0
    _lift(data, walk, front, operation)
    if second != NONE:
        _lift(data, walk, front, first + second - operation)
    _set_down(data, judge, front, first, first_option)
    if second != NONE:
        _set_down(data, judge, front, second, second_option)
    if _is_accepted(judge, front, front.state[0].value - heat * np.log(uniform(rng))):
        _record(judge, walk, front, first, first_option)
        if second != NONE:
            _record(judge, walk, front, second, second_option)
        return
    for number in range(front.state[0].changes):
        change = front.changes[number]
        front.slots[change.slot].behind, front.slots[change.slot].ahead = (
            change.behind,
            change.ahead,
        )


@inline
def _way_out(data: ShopData, walk: Walk, operation: int, machine: int) -> int:
    """For an operation that gives way: half the time, to the machine that the other has left."""
    own = data.operations[operation]
    for option in range(own.first_option, own.stop_option if below(walk.rng, 2) else 0):
        if data.options[option].machine == machine:
            return option
    if own.stop_option - own.first_option == 1:
        return own.first_option
    return other_option(data, walk.draft, operation, walk.rng)


@step
def _pulled(data: ShopData, judge: Judge, walk: Walk, front: Front, wanted: int, kept: int) -> bool:
    """Make an operation the first of its job by placing a few others, but never `kept`."""
    slot = _job_slot(data, wanted)
    for _ in range(_PULLS):
        blocker = front.slots[slot].ahead
        if blocker == wanted:
            return True
        while True:
            if blocker == kept:
                return False
            earlier = front.slots[machine_of(data, walk.draft, blocker)].ahead
            earlier = front.slots[_job_slot(data, earlier)].ahead
            if earlier == blocker:
                break
            blocker = earlier
        _place_as_it_is(data, judge, walk, front, blocker)
    return False


@step
def _place_as_it_is(data: ShopData, judge: Judge, walk: Walk, front: Front, operation: int) -> None:
    option = walk.draft.sequence.option[operation]
    front.state[0].changes = 0
    _lift(data, walk, front, operation)
    _set_down(data, judge, front, operation, option)
    _record(judge, walk, front, operation, option)


@inline
def _note(front: Front, slot: int) -> None:
    """What a slot holds before the move first changes it."""
    for number in range(front.state[0].changes):
        if front.changes[unsigned(number)].slot == slot:
            return
    change, own = front.changes[front.state[0].changes], front.slots[slot]
    change.slot, change.behind, change.ahead = slot, own.behind, own.ahead
    front.state[0].changes += 1


@inline
def _lift(data: ShopData, walk: Walk, front: Front, operation: int) -> None:
    """Take it from ahead of the front."""
    machine, job = machine_of(data, walk.draft, operation), _job_slot(data, operation)
    _note(front, machine)
    _note(front, job)
    front.slots[machine].ahead = front.follower[operation]
    front.slots[job].ahead = _next_in_job(data, operation)


@inline
def _set_down(data: ShopData, judge: Judge, front: Front, operation: int, option: int) -> None:
    """Put it behind the front."""
    _note(front, data.options[option].machine)
    machine, job = (
        front.slots[data.options[option].machine],
        front.slots[_job_slot(data, operation)],
    )
    by_job, by_machine = _end_row(front, job.behind), _end_row(front, machine.behind)
    ends, held, at = front.ends, judge.lanes.held, _end_row(front, operation)
    for k in range(0, front.width, LANES):
        start = max(load(ends, by_job + k), load(ends, by_machine + k))
        store(ends, at + k, start + load(held, option * front.width + k))
    machine.behind = job.behind = operation


@inline
def _record(judge: Judge, walk: Walk, front: Front, operation: int, option: int) -> None:
    """Its key is a random moment while it runs, so that each sweep has other fronts."""
    placed, sequence = front.state[0].placed, walk.draft.sequence
    sequence.order[placed], sequence.option[operation] = operation, option
    walk.draft.position[operation] = placed
    time = total(load(judge.lanes.held, option * front.width))
    end = total(load(front.ends, _end_row(front, operation)))
    walk.keys[placed] = end - max(0.0, 0.98 * time - 1e-5 * end) * uniform(walk.rng)
    front.state[0].placed += 1


@inline
def _is_accepted(judge: Judge, front: Front, limit: float) -> bool:
    """Where the changed slots were critical and have shrunk, the others decide. They are asked only
    if the move could pass without them."""
    values, close, is_open = judge.values, spread(_CLOSE, judge.values), False
    for k in range(0, front.width, LANES):
        old = new = spread(0, values)
        for number in range(front.state[0].changes):
            change = front.changes[unsigned(number)]
            own = front.slots[unsigned(change.slot)]
            old = max(old, _through(front, change.behind, change.ahead, k))
            new = max(new, _through(front, own.behind, own.ahead, k))
        makespan = load(front.makespans, k)
        least = if_less(old, makespan * close, max(new, makespan), new)
        is_open |= lanes_below(least, makespan * close) != 0
        store(values, k, least)
    value = figure(judge)
    if is_open and value <= limit:
        for k in range(0, front.width, LANES):
            if lanes_below(load(values, k), load(front.makespans, k) * close):
                store(values, k, _longest(front, k))
        value = figure(judge)
    if value > limit:
        return False
    for k in range(0, front.width, LANES):
        store(front.makespans, k, load(values, k))
    front.state[0].value = value
    return True
