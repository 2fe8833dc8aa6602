"""People: an operation holds its person, and is worked on while person and machine are open."""

from shopsched.instances.scaled import Array
from shopsched.runtime.portable import inline, signed, step, unsigned
from shopsched.timing.calendars import done_at, span, stretch_at, worked_by
from shopsched.timing.floor_data import FloorData
from shopsched.timing.records import NONE


@inline
def person_free(
    floor: FloorData | None, queues: Array, timing: Array, option: int, ready: int, cause: int
) -> tuple[int, int]:
    if floor is not None and floor.options[unsigned(option)].queue != NONE:
        last = signed(queues[floor.options[unsigned(option)].queue].last)
        if last != NONE and timing[unsigned(last)].end > ready:
            return timing[unsigned(last)].end, last
    return ready, cause


@inline
def hold_person(floor: FloorData | None, queues: Array, timing: Array, node: int) -> None:
    if floor is not None and timing[unsigned(node)].person != NONE:
        own = timing[unsigned(node)]
        own.last_duty, queues[own.person].last = queues[own.person].last, node


@inline
def last_duty(floor: FloorData | None, timing: Array, node: int) -> int:
    """What an operation's person did before it, or `NONE`."""
    if floor is not None:
        return signed(timing[unsigned(node)].last_duty)
    return NONE


@inline
def joint_stretches(floor: FloorData | None, option: int) -> tuple[int, int]:
    """Those in which an option's person and machine are both open; none if that is whenever the
    machine is."""
    if floor is not None:
        own = floor.options[unsigned(option)]
        return signed(own.first_stretch), signed(own.stop_stretch)
    return 0, 0


@step
def joint_span(
    floor: FloorData | None,
    stretches: Array,
    option: int,
    at: int,
    free: int,
    setup: int,
    ready: int,
    least_end: int,
    work: int,
    room: int,
) -> tuple[int, int, int]:
    """Like `span`. The setup needs no person, and `at` stays among the machine's stretches."""
    if floor is None:
        return 0, 0, 0
    worked, at = worked_by(stretches, at, free)
    ready = max(ready, done_at(stretches, at, worked + setup)[0])
    first, stop = joint_stretches(floor, option)
    joint = stretch_at(stretches, first, stop, ready)
    start, end, _ = span(stretches, joint, ready, 0, ready, least_end, work, room)
    return start, end, worked_by(stretches, at, end - 1)[1]
