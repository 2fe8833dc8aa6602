"""Running a plan under many draws at once, one in each lane of a vector.

A plan is a *sequence*: all operations in an order that suits their links, and each one's option.
Each machine, resource and job of any order serves its operations in that order. This is what
`placing` does, for a vector at a time; calendars and resources take a form with no branches.
"""

from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned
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
)
from shopsched.timing.calendars import stretch_on
from shopsched.timing.changeovers import gap_of, setup_of
from shopsched.timing.data import ShopData
from shopsched.timing.records import NONE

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


def lanes_for(data: ShopData, width: int, kind: type[np.floating]) -> Lanes:
    size, holders = len(data.operations), data.resources["stop_holder"].max(initial=0)
    return Lanes(
        width,
        aligned_zeros((len(data.options) * width,), kind),
        aligned_zeros((size * width,), kind),
        aligned_zeros(((size + 1) * width,), kind),
        np.zeros(size, np.int64),
        np.zeros(len(data.machines) + size, np.int64),
        aligned_zeros((2 * holders * width,), kind),
        aligned_zeros((len(data.resources) * width,), kind),
    )


@inline
def row(lanes: Lanes, operation: int) -> int:
    """Where its ends begin."""
    return (operation + 1) * lanes.width


@kernel
def run_plan(data: ShopData, sequence: Sequence, lanes: Lanes) -> float:
    """Returns the sum of the setups."""
    return run_from(refer(data), refer(sequence), refer(lanes), 0, lanes.width)


@step
def run_from(data: ShopData, sequence: Sequence, lanes: Lanes, first: int, width: int) -> float:
    """Time the first `width` lanes from a position on, which is 0 if the shop has resources."""
    for each in range(len(data.machines) if data.plain else len(lanes.last)):
        lanes.last[each] = NONE
    if data.plain:
        _run_plain(data, sequence, lanes, first, width)
        return 0.0
    return _run_real(data, sequence, lanes, first, width)


@inline
def _run_plain(data: ShopData, sequence: Sequence, lanes: Lanes, first: int, width: int) -> None:
    ends, held = lanes.ends, lanes.held
    for position in range(len(sequence.order)):
        operation = sequence.order[unsigned(position)]
        chosen = sequence.option[unsigned(operation)]
        option = data.options[unsigned(chosen)]
        before, free = NONE, 0.0
        if option.holds:
            machine = unsigned(option.machine)
            before, free = lanes.last[machine], data.machines[machine].free
            lanes.last[machine] = operation
        if position >= first:
            lanes.before[unsigned(operation)] = before
            own = data.operations[unsigned(operation)]
            ready = spread(max(own.ready, free), ends)
            by_job, by_machine = row(lanes, own.previous), row(lanes, before)
            times, at = chosen * lanes.width, row(lanes, operation)
            for k in range(0, width, LANES):
                start = max(ready, max(load(ends, by_job + k), load(ends, by_machine + k)))
                store(ends, at + k, start + load(held, times + k))


@step
def _run_real(data: ShopData, sequence: Sequence, lanes: Lanes, first: int, width: int) -> float:
    lanes.holders[:] = 0
    lanes.begun[:] = 0
    setups = 0.0
    for position in range(len(sequence.order)):
        operation = sequence.order[position]
        own, option = data.operations[operation], data.options[sequence.option[operation]]
        before = in_job = NONE
        setup = 0.0
        if option.holds:
            before, lanes.last[option.machine] = lanes.last[option.machine], operation
            family = data.machines[option.machine].family
            if before != NONE:
                family = data.operations[before].family
            setup = setup_of(data, option.machine, family, operation)
            setups += setup
            if data.jobs[own.job].any_order:
                lot = len(data.machines) + own.leader
                in_job, lanes.last[lot] = lanes.last[lot], operation
        if position >= first:
            lanes.before[operation] = before
            _await_links(data, sequence, lanes, operation, in_job, width)
            if option.holds:
                _occupy(data, lanes, operation, sequence.option[operation], setup, width)
            else:
                for k in range(0, width, LANES):
                    start = load(lanes.starts, operation * lanes.width + k)
                    store(lanes.ends, row(lanes, operation) + k, start)
    return setups


@inline
def _await_links(
    data: ShopData, sequence: Sequence, lanes: Lanes, operation: int, in_job: int, width: int
) -> None:
    own, ends, at = data.operations[operation], lanes.ends, operation * lanes.width
    machine = data.options[sequence.option[operation]].machine
    for k in range(0, width, LANES):
        store(
            lanes.starts, at + k, max(spread(own.ready, ends), load(ends, row(lanes, in_job) + k))
        )
    for link in range(own.first_link, own.stop_link):
        source = data.links[link].source
        gap = gap_of(data, link, data.options[sequence.option[source]].machine, machine)
        for k in range(0, width, LANES):
            ready = load(ends, row(lanes, source) + k) + spread(gap, ends)
            store(lanes.starts, at + k, max(load(lanes.starts, at + k), ready))


@inline
def _occupy(
    data: ShopData, lanes: Lanes, operation: int, option: int, setup: float, width: int
) -> None:
    """From when its job is ready: wait for the machine, the resources and the calendar; and run."""
    own, machine = data.operations[operation], data.options[option].machine
    ends, at, before = lanes.ends, operation * lanes.width, row(lanes, lanes.before[operation])
    closes = data.machines[machine].closes
    free_from = max(data.machines[machine].free, own.setup_from if setup else 0.0)
    # Only the planned time is known at the start, so that is what has to fit.
    room = 0.0 if own.pauses else data.options[option].time
    near = stretch_on(data, machine, max(lanes.starts[at], ends[before])) if closes else 0
    for k in range(0, width, LANES):
        free = max(load(ends, before + k), spread(free_from, ends))
        if closes and setup:
            free = _after(data, machine, near, free, spread(setup, ends), ends)
        else:
            free += spread(setup, ends)
        start = max(load(lanes.starts, at + k), free)
        for need in range(own.first_need, own.stop_need):
            start = max(start, _in_stock(data, lanes, need, k))
        time = load(lanes.held, option * lanes.width + k)
        if closes:
            start = _opening(data, machine, near, start, room, ends)
            end = _after(data, machine, near, start, time, ends)
        else:
            end = start + time
        for need in range(own.first_need, own.stop_need):
            _take(data, lanes, need, k, start, end)
        store(lanes.starts, at + k, start)
        store(ends, row(lanes, operation) + k, end)


@inline
def _first_stretch(data: ShopData, machine: int, near: int, moments: Vector, like: Array) -> int:
    """One that is no later than any lane's."""
    while near > data.machines[machine].first_stretch and lanes_below(
        moments, spread(data.stretches[near - 1].closes, like)
    ):
        near -= 1
    return signed(near)


@inline
def _opening(
    data: ShopData, machine: int, near: int, moments: Vector, room: float, like: Array
) -> Vector:
    """The first open moments from which the machine stays open for `room`."""
    never = found = spread(np.inf, like)
    at = _first_stretch(data, machine, near, moments, like)
    while at < data.machines[machine].stop_stretch and lanes_below(found, never) != _ALL:
        closes = spread(data.stretches[at].closes, like)
        start = max(moments, spread(data.stretches[at].opens, like))
        fitting = if_less(closes, start + spread(room, like), never, start)
        found = min(found, if_less(start, closes, fitting, never))
        at += 1
    return found


@inline
def _after(
    data: ShopData, machine: int, near: int, moments: Vector, work: Vector, like: Array
) -> Vector:
    """When so much open time has passed since the moments."""
    never = found = spread(np.inf, like)
    at = _first_stretch(data, machine, near, moments, like)
    while at < data.machines[machine].stop_stretch and lanes_below(found, never) != _ALL:
        start = max(moments, spread(data.stretches[at].opens, like))
        room = max(spread(data.stretches[at].closes, like) - start, spread(0, like))
        found = min(found, if_less(room, work, never, start + max(work, spread(0, like))))
        work -= room
        at += 1
    return found


@inline
def _in_stock(data: ShopData, lanes: Lanes, need: int, k: int) -> Vector:
    """From when it is the need's turn, and enough is free."""
    number, like = data.needs[need].resource, lanes.holders
    resource = data.resources[number]
    spare = spread(resource.capacity - data.needs[need].amount, like)
    moments, held = load(lanes.begun, number * lanes.width + k), spread(0, like)
    for holder in range(resource.first_holder, resource.stop_holder):
        at = 2 * holder * lanes.width + k
        held += load(like, at + lanes.width)
        moments = max(moments, if_less(spare, held, load(like, at), moments))
    return moments


@inline
def _take(data: ShopData, lanes: Lanes, need: int, k: int, start: Vector, end: Vector) -> None:
    """Sort it in among the holders. The one that ends first, which drops out, has ended."""
    number, holders = data.needs[need].resource, lanes.holders
    resource, amount = data.resources[number], spread(data.needs[need].amount, holders)
    store(lanes.begun, number * lanes.width + k, start)
    for holder in range(resource.first_holder, resource.stop_holder):
        at = 2 * holder * lanes.width + k
        other_end, other_amount = load(holders, at), load(holders, at + lanes.width)
        store(holders, at, max(end, other_end))
        store(holders, at + lanes.width, if_less(other_end, end, amount, other_amount))
        amount, end = if_less(other_end, end, other_amount, amount), min(end, other_end)
