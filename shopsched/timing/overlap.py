"""Sending ahead: successors start once the first pieces are done, and outlast the last ones."""

from shopsched.instances.scaled import Array
from shopsched.runtime.portable import inline, signed, step, unsigned
from shopsched.timing.calendars import done_at, stretch_at, worked_by
from shopsched.timing.changeovers import gap_of
from shopsched.timing.data import ShopData
from shopsched.timing.floor_data import FloorData
from shopsched.timing.people import joint_stretches


@inline
def send_ahead(data: ShopData, floor: FloorData | None, timing: Array, node: int) -> None:
    """Note how long before its end an operation that has been timed lets its successors start."""
    if floor is not None and floor.operations[unsigned(node)].sends:
        own = timing[unsigned(node)]
        first_work = min(own.work, floor.options[own.option].first_work)
        own.early = own.end - _after(data, floor, own.option, own.start, first_work)


@inline
def last_pieces_done(
    data: ShopData, floor: FloorData | None, timing: Array, node: int, option: int
) -> int:
    """The earliest end that the pieces which come last leave an operation."""
    end = 0
    if floor is not None and len(floor.last_work) and timing[unsigned(node)].pieces:
        own = data.operations[node]
        for link in range(own.first_link, own.stop_link):
            source = data.links[link].source
            if floor.operations[source].sends:
                gap = gap_of(data, link, timing[source].machine, data.options[option].machine)
                work = floor.last_work[floor.link_offsets[link] + option]
                end = max(end, _after(data, floor, option, timing[source].end + gap, work))
    return end


@step
def _after(data: ShopData, floor: FloorData, option: int, moment: int, work: int) -> int:
    """When an option has been open for so long since a moment."""
    first, stop = joint_stretches(floor, option)
    if first == stop:
        machine = data.machines[data.options[option].machine]
        first, stop = signed(machine.first_stretch), signed(machine.stop_stretch)
    worked, at = worked_by(data.stretches, stretch_at(data.stretches, first, stop, moment), moment)
    return done_at(data.stretches, at, worked + work)[0] if work else moment
