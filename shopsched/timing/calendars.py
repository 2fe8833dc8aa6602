"""Calendars: work starts at an open moment, and pauses while its machine is closed.

*Worked* time is the open time since time 0. A step looks from the stretch `at` on, and returns the
stretch that it has come to. Times may be ticks or floats.
"""

from typing import Any

from shopsched.instances.scaled import Array
from shopsched.runtime.portable import inline, signed, step, unsigned
from shopsched.timing.data import ShopData

Time = Any  # whole or float, as the shop's data are


@inline
def stretch_at(stretches: Array, first: int, stop: int, moment: Time) -> int:
    """The first of a calendar's stretches that closes after the moment."""
    low, high = first, stop - 1
    while low < high:
        middle = (low + high) // 2
        if stretches[unsigned(middle)].closes <= moment:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def worked_by(stretches: Array, at: int, moment: Time) -> tuple[Time, int]:
    """The open time before a moment."""
    while stretches[unsigned(at)].closes <= moment:
        at += 1
    stretch = stretches[unsigned(at)]
    return stretch.before + max(0, moment - stretch.opens), at


@inline
def moment_at(stretches: Array, at: int, worked: Time) -> tuple[Time, int]:
    """The open moment before which so much time is open."""
    while True:
        stretch = stretches[unsigned(at)]
        moment = stretch.opens + worked - stretch.before
        if moment < stretch.closes:
            return moment, at
        at += 1


@inline
def done_at(stretches: Array, at: int, worked: Time) -> tuple[Time, int]:
    """The first moment by which so much time has been open. It may be one of closing."""
    while True:
        stretch = stretches[unsigned(at)]
        moment = stretch.opens + (worked - stretch.before)
        if moment <= stretch.closes:
            return moment, at
        at += 1


@inline
def opening(stretches: Array, at: int, moment: Time, room: Time) -> tuple[Time, int]:
    """The first open moment from which a calendar stays open for `room`."""
    while max(moment, stretches[at].opens) + room > stretches[at].closes:
        at += 1
    return max(moment, stretches[at].opens), at


@inline
def worked_to_end_at(stretches: Array, at: int, end: Time, work: Time) -> Time:
    """The least whole worked time from which work does not end before `end`."""
    return worked_by(stretches, at, end - 1)[0] + 1 - work


@step
def span(
    stretches: Array,
    at: int,
    free: int,
    setup: int,
    ready: int,
    least_end: int,
    work: int,
    room: int,
) -> tuple[int, int, int]:
    """The start and end of some work, and the stretch in which it ends.

    Its setup begins at `free`. It starts no sooner than `ready`, where the calendar stays open
    for `room`, and ends no sooner than `least_end`.
    """
    worked, at = worked_by(stretches, at, free)
    worked = max(worked + setup, worked_by(stretches, at, ready)[0])
    if least_end > free:
        worked = max(worked, worked_to_end_at(stretches, at, least_end, work))
    start, at = moment_at(stretches, at, worked)
    if room:
        start, at = opening(stretches, at, start, room)
        worked = worked_by(stretches, at, start)[0]
    end, at = done_at(stretches, at, worked + work)
    return start, end, at


# The same for a machine, where no stretch is at hand


@inline
def stretch_on(data: ShopData, machine: int, moment: Time) -> int:
    own = data.machines[machine]
    return stretch_at(data.stretches, signed(own.first_stretch), signed(own.stop_stretch), moment)


@inline
def opening_on(data: ShopData, machine: int, moment: Time, room: Time) -> Time:
    if not data.machines[machine].closes:
        return moment
    return opening(data.stretches, stretch_on(data, machine, moment), moment, room)[0]


@inline
def done_on(data: ShopData, machine: int, moment: Time, work: Time) -> Time:
    """When so much open time has passed since a moment."""
    if not data.machines[machine].closes or not work:
        return moment + work
    worked, at = worked_by(data.stretches, stretch_on(data, machine, moment), moment)
    return max(moment, done_at(data.stretches, at, worked + work)[0])


@step
def start_to_end_at(data: ShopData, machine: int, end: Time, work: Time) -> Time:
    """The earliest whole moment from which work does not end before `end`."""
    if not work or not data.machines[machine].closes:
        return end - work
    at = stretch_on(data, machine, end - 1)
    worked = worked_to_end_at(data.stretches, at, end, work)
    while at > data.machines[machine].first_stretch and data.stretches[at].before > worked:
        at -= 1
    return moment_at(data.stretches, at, worked)[0]
