"""Running a plan under many draws at once, one in each lane of a vector.

A plan is a *sequence*: all operations in an order that suits their links, and each one's option.
Each machine, resource and job of any order serves its operations in that order.
"""

from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned
from shopsched.runtime.reference import refer
from shopsched.runtime.simd import LANES, Vector, if_less, lanes_below, load, spread, store
from shopsched.simulation.draws import Dice, draw, seek
from shopsched.simulation.plant import NONE, Plant, gap_of, setup_of, stretch_at

_ALL = 2**LANES - 1


class Sequence(NamedTuple):
    order: Array
    option: Array  # of each operation

    def copy(self) -> "Sequence":
        return Sequence(self.order.copy(), self.option.copy())


class Lanes(NamedTuple):
    """Flat matrices, whose rows have `width` draws."""

    width: int
    held: Array  # for each option, how long it holds its machine
    starts: Array  # for each operation; a plain shop leaves them out
    ends: Array  # after a row of zeros, which is NONE's
    before: Array  # each operation's predecessor on its machine
    last: Array  # the latest operation of each machine, and then under each leader
    holders: Array  # for each, a row of ends and a row of amounts; a resource's latest comes first
    begun: Array  # each resource's latest start


def aligned(size: int, kind: type[np.floating]) -> Array:
    """Zeros that begin a cache line, so that no vector straddles two."""
    spare = np.zeros(size + LANES, kind)
    first = -spare.ctypes.data % 64 // spare.itemsize
    return spare[first : first + size]


def lanes_for(plant: Plant, width: int, kind: type[np.floating]) -> Lanes:
    size, holders = len(plant.operations), plant.resources["stop_holder"].max(initial=0)
    return Lanes(
        width,
        aligned(len(plant.options) * width, kind),
        aligned(size * width, kind),
        aligned((size + 1) * width, kind),
        np.zeros(size, np.int64),
        np.zeros(len(plant.machines) + size, np.int64),
        aligned(2 * holders * width, kind),
        aligned(len(plant.resources) * width, kind),
    )


@inline
def row(lanes: Lanes, operation: int) -> int:
    """Where its ends begin."""
    return (operation + 1) * lanes.width


@kernel
def draw_plan(
    plant: Plant, dice: Dice, option: Array, first_run: int, held: Array, workloads: Array
) -> None:
    """Draw the chosen options' times, and sum each machine's work."""
    dice, width = refer(dice), workloads.shape[1]
    workloads[:] = 0
    for operation in range(len(option)):
        chosen = plant.options[option[operation]]
        for lane in range(width):
            seek(dice, first_run + lane, operation, 0)
            work, time, _ = draw(dice, chosen.law, chosen.time)
            held[option[operation] * width + lane] = time
            workloads[chosen.machine, lane] += work


@kernel
def run_plan(plant: Plant, sequence: Sequence, lanes: Lanes) -> float:
    """Returns the sum of the setups."""
    return run_from(refer(plant), refer(sequence), refer(lanes), 0, lanes.width)


@step
def run_from(plant: Plant, sequence: Sequence, lanes: Lanes, first: int, width: int) -> float:
    """Time the first `width` lanes from a position on, which is 0 if the shop has resources."""
    for each in range(len(plant.machines) if plant.plain else len(lanes.last)):
        lanes.last[each] = NONE
    if plant.plain:
        _run_plain(plant, sequence, lanes, first, width)
        return 0.0
    return _run_real(plant, sequence, lanes, first, width)


@inline
def _run_plain(plant: Plant, sequence: Sequence, lanes: Lanes, first: int, width: int) -> None:
    ends, held = lanes.ends, lanes.held
    for position in range(len(sequence.order)):
        operation = sequence.order[unsigned(position)]
        chosen = sequence.option[unsigned(operation)]
        option = plant.options[unsigned(chosen)]
        before, free = NONE, 0.0
        if option.holds:
            machine = unsigned(option.machine)
            before, free = lanes.last[machine], plant.machines[machine].free
            lanes.last[machine] = operation
        if position >= first:
            lanes.before[unsigned(operation)] = before
            own = plant.operations[unsigned(operation)]
            ready = spread(max(own.ready, free), ends)
            by_job, by_machine = row(lanes, own.previous), row(lanes, before)
            times, at = chosen * lanes.width, row(lanes, operation)
            for k in range(0, width, LANES):
                start = max(ready, max(load(ends, by_job + k), load(ends, by_machine + k)))
                store(ends, at + k, start + load(held, times + k))


@step
def _run_real(plant: Plant, sequence: Sequence, lanes: Lanes, first: int, width: int) -> float:
    lanes.holders[:] = 0
    lanes.begun[:] = 0
    setups = 0.0
    for position in range(len(sequence.order)):
        operation = sequence.order[position]
        own, option = plant.operations[operation], plant.options[sequence.option[operation]]
        before = in_job = NONE
        setup = 0.0
        if option.holds:
            before, lanes.last[option.machine] = lanes.last[option.machine], operation
            family = plant.machines[option.machine].family
            if before != NONE:
                family = plant.operations[before].family
            setup = setup_of(plant, option.machine, family, operation)
            setups += setup
            if plant.jobs[own.job].any_order:
                lot = len(plant.machines) + own.leader
                in_job, lanes.last[lot] = lanes.last[lot], operation
        if position >= first:
            lanes.before[operation] = before
            _await_links(plant, sequence, lanes, operation, in_job, width)
            if option.holds:
                _occupy(plant, lanes, operation, sequence.option[operation], setup, width)
            else:
                for k in range(0, width, LANES):
                    start = load(lanes.starts, operation * lanes.width + k)
                    store(lanes.ends, row(lanes, operation) + k, start)
    return setups


@inline
def _await_links(
    plant: Plant, sequence: Sequence, lanes: Lanes, operation: int, in_job: int, width: int
) -> None:
    own, ends, at = plant.operations[operation], lanes.ends, operation * lanes.width
    machine = plant.options[sequence.option[operation]].machine
    for k in range(0, width, LANES):
        store(
            lanes.starts, at + k, max(spread(own.ready, ends), load(ends, row(lanes, in_job) + k))
        )
    for link in range(own.first_link, own.stop_link):
        source = plant.links[link].source
        gap = gap_of(plant, link, plant.options[sequence.option[source]].machine, machine)
        for k in range(0, width, LANES):
            ready = load(ends, row(lanes, source) + k) + spread(gap, ends)
            store(lanes.starts, at + k, max(load(lanes.starts, at + k), ready))


@inline
def _occupy(
    plant: Plant, lanes: Lanes, operation: int, option: int, setup: float, width: int
) -> None:
    """From when its job is ready: wait for the machine, the resources and the calendar; and run."""
    own, machine = plant.operations[operation], plant.options[option].machine
    ends, at, before = lanes.ends, operation * lanes.width, row(lanes, lanes.before[operation])
    closes = plant.machines[machine].closes
    free_from = max(plant.machines[machine].free, own.setup_from if setup else 0.0)
    # Only the planned time is known at the start, so that is what has to fit.
    room = 0.0 if own.pauses else plant.options[option].time
    near = stretch_at(plant, machine, max(lanes.starts[at], ends[before])) if closes else 0
    for k in range(0, width, LANES):
        free = max(load(ends, before + k), spread(free_from, ends))
        if closes and setup:
            free = _after(plant, machine, near, free, spread(setup, ends), ends)
        else:
            free += spread(setup, ends)
        start = max(load(lanes.starts, at + k), free)
        for need in range(own.first_need, own.stop_need):
            start = max(start, _in_stock(plant, lanes, need, k))
        time = load(lanes.held, option * lanes.width + k)
        if closes:
            start = _opening(plant, machine, near, start, room, ends)
            end = _after(plant, machine, near, start, time, ends)
        else:
            end = start + time
        for need in range(own.first_need, own.stop_need):
            _take(plant, lanes, need, k, start, end)
        store(lanes.starts, at + k, start)
        store(ends, row(lanes, operation) + k, end)


@inline
def _first_stretch(plant: Plant, machine: int, near: int, moments: Vector, like: Array) -> int:
    """One that is no later than any lane's."""
    while near > plant.machines[machine].first_stretch and lanes_below(
        moments, spread(plant.stretches[near - 1].closes, like)
    ):
        near -= 1
    return signed(near)


@inline
def _opening(
    plant: Plant, machine: int, near: int, moments: Vector, room: float, like: Array
) -> Vector:
    """The first open moments from which the machine stays open for `room`."""
    never = found = spread(np.inf, like)
    at = _first_stretch(plant, machine, near, moments, like)
    while at < plant.machines[machine].stop_stretch and lanes_below(found, never) != _ALL:
        closes = spread(plant.stretches[at].closes, like)
        start = max(moments, spread(plant.stretches[at].opens, like))
        fitting = if_less(closes, start + spread(room, like), never, start)
        found = min(found, if_less(start, closes, fitting, never))
        at += 1
    return found


@inline
def _after(
    plant: Plant, machine: int, near: int, moments: Vector, work: Vector, like: Array
) -> Vector:
    """When so much open time has passed since the moments."""
    never = found = spread(np.inf, like)
    at = _first_stretch(plant, machine, near, moments, like)
    while at < plant.machines[machine].stop_stretch and lanes_below(found, never) != _ALL:
        start = max(moments, spread(plant.stretches[at].opens, like))
        room = max(spread(plant.stretches[at].closes, like) - start, spread(0, like))
        found = min(found, if_less(room, work, never, start + max(work, spread(0, like))))
        work -= room
        at += 1
    return found


@inline
def _in_stock(plant: Plant, lanes: Lanes, need: int, k: int) -> Vector:
    """From when it is the need's turn, and enough is free."""
    number, like = plant.needs[need].resource, lanes.holders
    resource = plant.resources[number]
    spare = spread(resource.capacity - plant.needs[need].amount, like)
    moments, held = load(lanes.begun, number * lanes.width + k), spread(0, like)
    for holder in range(resource.first_holder, resource.stop_holder):
        at = 2 * holder * lanes.width + k
        held += load(like, at + lanes.width)
        moments = max(moments, if_less(spare, held, load(like, at), moments))
    return moments


@inline
def _take(plant: Plant, lanes: Lanes, need: int, k: int, start: Vector, end: Vector) -> None:
    """Sort it in among the holders. The one that ends first, which drops out, has ended."""
    number, holders = plant.needs[need].resource, lanes.holders
    resource, amount = plant.resources[number], spread(plant.needs[need].amount, holders)
    store(lanes.begun, number * lanes.width + k, start)
    for holder in range(resource.first_holder, resource.stop_holder):
        at = 2 * holder * lanes.width + k
        other_end, other_amount = load(holders, at), load(holders, at + lanes.width)
        store(holders, at, max(end, other_end))
        store(holders, at + lanes.width, if_less(other_end, end, amount, other_amount))
        amount, end = if_less(other_end, end, other_amount, amount), min(end, other_end)
