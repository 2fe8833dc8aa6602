"""Changes to a sequence. Each keeps every operation after its predecessors."""

from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, step, unsigned
from shopsched.runtime.random import below
from shopsched.timing.data import ShopData
from shopsched.timing.lanes import Sequence

_TRAIL = np.dtype([(name, "i8") for name in ("first", "stop", "changes", "stamp")])
_MOST_CHANGES = 4


class Draft(NamedTuple):
    """A sequence that is being changed, and what it takes to undo that."""

    sequence: Sequence
    position: Array
    kept: Array  # the order before the change
    trail: Array  # the positions that have changed, and how many options
    old_options: Array  # pairs of an operation and its option
    stamps: Array  # of the operations, and then the machines, that a move carries along
    carried: Array


def draft_of(data: ShopData, sequence: Sequence) -> Draft:
    size, trail = len(sequence.order), np.zeros(1, _TRAIL)
    trail["first"] = size
    return Draft(
        sequence.copy(),
        np.argsort(sequence.order),
        sequence.order.copy(),
        trail,
        np.zeros((_MOST_CHANGES, 2), np.int64),
        np.zeros(size + len(data.machines), np.int64),
        np.zeros(size, np.int64),
    )


@inline
def keep(draft: Draft) -> None:
    trail = draft.trail[0]
    for at in range(trail.first, trail.stop):
        draft.kept[unsigned(at)] = draft.sequence.order[unsigned(at)]
    trail.first, trail.stop, trail.changes = len(draft.kept), 0, 0


@inline
def undo(draft: Draft) -> None:
    trail = draft.trail[0]
    for at in range(trail.first, trail.stop):
        _place(draft, draft.kept[unsigned(at)], at)
    for change in range(trail.changes - 1, -1, -1):
        draft.sequence.option[draft.old_options[change, 0]] = draft.old_options[change, 1]
    trail.first, trail.stop, trail.changes = len(draft.kept), 0, 0


@inline
def _place(draft: Draft, operation: int, at: int) -> None:
    draft.sequence.order[unsigned(at)], draft.position[unsigned(operation)] = operation, at


@inline
def _touch(draft: Draft, first: int, last: int) -> None:
    trail = draft.trail[0]
    trail.first, trail.stop = min(trail.first, first), max(trail.stop, last + 1)


@inline
def machine_of(data: ShopData, draft: Draft, operation: int) -> int:
    return data.options[unsigned(draft.sequence.option[unsigned(operation)])].machine


@inline
def reassign(draft: Draft, operation: int, option: int) -> None:
    trail = draft.trail[0]
    draft.old_options[trail.changes, 0] = operation
    draft.old_options[trail.changes, 1] = draft.sequence.option[operation]
    trail.changes += 1
    draft.sequence.option[operation] = option
    _touch(draft, draft.position[operation], draft.position[operation])


@inline
def other_option(data: ShopData, draft: Draft, operation: int, rng: Array) -> int:
    """Of an operation that has several. It is the shorter of two as often as not."""
    own, present = data.operations[operation], draft.sequence.option[operation]
    chosen = present
    for _ in range(1 + below(rng, 2) * (1 + (own.stop_option - own.first_option) // 8)):
        option = own.first_option + below(rng, own.stop_option - own.first_option - 1)
        option += option >= present
        if chosen == present or data.options[option].time < data.options[chosen].time:
            chosen = option
    return chosen


@step
def rival(data: ShopData, draft: Draft, operation: int, places: int, widely: bool) -> int:
    """The position so many places later, or earlier, on its machine; its own if there is none.

    Taken `widely`, operations that share its job or need resources as it does count too.
    """
    own, machine = data.operations[operation], machine_of(data, draft, operation)
    found = at = draft.position[operation]
    stride = 1 if places > 0 else -1
    while places and 0 <= at + stride < len(draft.kept):
        at += stride
        other = draft.sequence.order[unsigned(at)]
        if machine_of(data, draft, other) == machine or (
            widely and _vie(data, own.leader, own.first_need < own.stop_need, other)
        ):
            found, places = at, places - stride
    return found


@inline
def _vie(data: ShopData, leader: int, has_needs: bool, operation: int) -> bool:
    other = data.operations[operation]
    in_job = other.leader == leader and data.jobs[other.job].any_order
    return in_job or (has_needs and other.first_need < other.stop_need)


@step
def shift(data: ShopData, draft: Draft, operation: int, target: int, gently: bool) -> None:
    """Move it past the position `target`, with those of its job's operations that are in the way.

    Done `gently`, those take along what they would pass on their machines, to keep its order.
    """
    order, stamps, source = draft.sequence.order, draft.stamps, draft.position[operation]
    if target == source:
        return
    draft.trail[0].stamp += 1
    stamp, stride = draft.trail[0].stamp, 1 if target > source else -1
    count, free = 0, source
    for at in range(source, target + stride, stride):
        other = order[unsigned(at)]
        machine = unsigned(len(order) + machine_of(data, draft, other))
        if at == source or stamps[unsigned(other)] == stamp or stamps[machine] == stamp:
            _stamp_neighbours(data, stamps, other, stride > 0, stamp)
            if gently and at != source:
                stamps[machine] = stamp
            draft.carried[count] = other
            count += 1
        else:
            _place(draft, other, free)
            free += stride
    for k in range(count):
        _place(draft, draft.carried[k], free + k * stride)
    _touch(draft, min(source, target), max(source, target))


@inline
def _stamp_neighbours(
    data: ShopData, stamps: Array, operation: int, later: bool, stamp: int
) -> None:
    own = data.operations[unsigned(operation)]
    if later:
        for link in range(own.first_heir, own.stop_heir):
            stamps[data.heirs[link]] = stamp
    else:
        for link in range(own.first_link, own.stop_link):
            stamps[data.links[link].source] = stamp


@step
def mutate(data: ShopData, draft: Draft, operation: int, rng: Array) -> None:
    """A random change to one operation: its machine, its place, or both."""
    own = data.operations[operation]
    places = (1 + below(rng, 1 + below(rng, 4))) * (1 if below(rng, 5) < 2 else -1)
    if own.stop_option - own.first_option > 1 and below(rng, 2):
        left = machine_of(data, draft, operation)
        reassign(draft, operation, other_option(data, draft, operation, rng))
        kind = below(rng, 3)
        if kind == 1:
            other = draft.sequence.order[rival(data, draft, operation, places, False)]
            if other != operation:
                _displace(data, draft, other, left, rng)
        if kind != 2:
            return
    target = rival(data, draft, operation, places, not data.plain and below(rng, 2) == 0)
    shift(data, draft, operation, target, below(rng, 4) > 0)


@inline
def _displace(data: ShopData, draft: Draft, operation: int, machine: int, rng: Array) -> None:
    """Send it to the machine that another has just left, or else to any."""
    own = data.operations[operation]
    for option in range(own.first_option, own.stop_option):
        if data.options[option].machine == machine:
            reassign(draft, operation, option)
            return
    if own.stop_option - own.first_option > 1:
        reassign(draft, operation, other_option(data, draft, operation, rng))
