"""Blocking: an operation keeps its machine until its successors have started."""

from shopsched.instances.scaled import Array
from shopsched.runtime.portable import inline, signed, step, unsigned
from shopsched.timing.calendars import done_on
from shopsched.timing.changeovers import setup_between
from shopsched.timing.data import ShopData
from shopsched.timing.floor_data import FloorData


@inline
def leaves(data: ShopData, floor: FloorData | None, timing: Array, node: int) -> int:
    """When an operation that blocks gives up its machine, in a list that is timed; else 0."""
    moment = 0
    if floor is not None and node < len(floor.operations) and floor.operations[node].blocks:
        own = data.operations[node]
        for heir in range(own.first_heir, own.stop_heir if not own.final else 0):
            moment = max(moment, timing[data.heirs[heir]].start)
    return moment


@inline
def vacated(
    data: ShopData,
    floor: FloorData | None,
    timing: Array,
    node: int,
    before: int,
    setup: int,
    ready: int,
    cause: int,
) -> tuple[int, int]:
    """From when `before` has left and the setup is done, by the successors that have been placed.
    The others will hold the operation back."""
    if floor is not None and before < len(floor.operations) and floor.operations[before].blocks:
        own = data.operations[before]
        for index in range(own.first_heir, own.stop_heir if not own.final else 0):
            heir = signed(data.heirs[index])
            if timing[heir].rank < timing[node].rank:
                moment = _set_up(data, timing[before].machine, timing[heir].start, setup)
                ready, cause = (moment, heir) if moment > ready else (ready, cause)
    return ready, cause


@inline
def hold_followers(
    data: ShopData, floor: FloorData | None, queues: Array, timing: Array, node: int
) -> tuple[int, int]:
    """Hold back what took the machines of an operation's predecessors before they had left.
    Returns as `hold_back` does."""
    back, excess = signed(timing[unsigned(node)].rank), 0
    if floor is not None and floor.operations[unsigned(node)].unblocks:
        for link in range(data.operations[node].first_link, data.operations[node].stop_link):
            source = signed(data.links[link].source)
            machine = signed(timing[source].machine)
            follower = signed(queues[machine].last)
            holds = data.links[link].within and floor.operations[source].blocks
            if not holds or not timing[source].queued or follower == source:
                continue
            while timing[follower].before != source:
                follower = signed(timing[follower].before)
            setup, own = setup_between(data, timing, machine, source, follower), timing[follower]
            moment = _set_up(data, machine, timing[node].start, setup)
            if moment > own.start:
                own.least_start, own.held_by = moment, max(own.held_by, timing[node].rank)
                back, excess = min(back, own.rank), excess + moment - own.start
    return back, excess


@step
def _set_up(data: ShopData, machine: int, moment: int, setup: int) -> int:
    return done_on(data, machine, moment, setup)
