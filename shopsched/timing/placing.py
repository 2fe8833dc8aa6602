"""Placing one operation of a list after all that came before it, by each key's step in turn."""

from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array
from shopsched.runtime.portable import inline, signed, unsigned
from shopsched.timing.blocking import hold_followers, vacated
from shopsched.timing.calendars import span
from shopsched.timing.changeovers import setup_between
from shopsched.timing.data import ShopData
from shopsched.timing.floor_data import FloorData
from shopsched.timing.limits import hold_for_max_lag, missed_by
from shopsched.timing.materials import materials_ready
from shopsched.timing.ovens import hold_load, is_unlimited, joins_load, load_work
from shopsched.timing.overlap import last_pieces_done, send_ahead
from shopsched.timing.people import hold_person, joint_span, joint_stretches, person_free
from shopsched.timing.precedence import job_ready, part_free
from shopsched.timing.records import NONE
from shopsched.timing.resources import hold_resources, resources_free
from shopsched.timing.state import STRIDE, State


@inline
def work_of(data: ShopData, timing: Array, option: int) -> int:
    own = data.options[unsigned(option)]
    pieces = timing[unsigned(own.operation)].pieces
    return own.time + own.each * (pieces - 1) if pieces else 0


@inline
def assign(data: ShopData, timing: Array, node: int, option: int) -> None:
    own = timing[node]
    own.option, own.machine = option, data.options[option].machine
    own.work = work_of(data, timing, option)


@inline
def ready_for(
    data: ShopData,
    state: State,
    timing: Array,
    node: int,
    option: int,
    before: int,
    setup: int,
    ready: int,
    cause: int,
) -> tuple[int, int]:
    """From when an operation that takes time has all that it holds, and the cause."""
    ready, cause = resources_free(data, state.lots, node, ready, cause)
    ready, cause = part_free(data, timing, node, ready, cause)
    ready, cause = person_free(data.floor, state.queues, timing, option, ready, cause)
    return vacated(data, data.floor, timing, node, before, setup, ready, cause)


@inline
def fit(
    data: ShopData,
    timing: Array,
    node: int,
    option: int,
    before: int,
    setup: int,
    ready: int,
    least_end: int,
    work: int,
) -> tuple[int, int, int]:
    """An operation's start, end and stretch, if it follows `before` on its machine."""
    last, stretches = timing[unsigned(before)], data.stretches
    free, at = max(last.end, data.operations[unsigned(node)].setup_from), signed(last.stretch)
    room = 0 if timing[unsigned(node)].pauses else _room_for(data.floor, option, work)
    if joint_stretches(data.floor, option)[1]:
        floor = data.floor
        return joint_span(floor, stretches, option, at, free, setup, ready, least_end, work, room)
    start = max(free + setup, ready, least_end - work)
    if start + max(work, room) <= stretches[unsigned(at)].closes:
        return start, start + work, at
    return span(stretches, at, free, setup, ready, least_end, work, room)


@inline
def _room_for(floor: FloorData | None, option: int, work: int) -> int:
    """In a simulation only the planned time is known at the start, so that is what has to fit."""
    if floor is not None and floor.options[option].planned:
        return floor.options[option].planned
    return work


@inline
def span_with(
    data: ShopData, state: State, timing: Array, node: int, option: int, ready: int, setup: int
) -> tuple[int, int, int]:
    """What `fit` would give with an option, if an operation were placed next and by itself."""
    before = signed(state.queues[unsigned(data.options[unsigned(option)].machine)].last)
    ready = max(ready, materials_ready(data, data.floor, state.queues, timing, node, False))
    least_end = last_pieces_done(data, data.floor, timing, node, option)
    least_end, work = (
        max(least_end, timing[unsigned(node)].least_end),
        work_of(data, timing, option),
    )
    if not work:
        return max(ready, least_end), max(ready, least_end), signed(timing[before].stretch)
    ready = ready_for(data, state, timing, node, option, before, setup, ready, node)[0]
    return fit(data, timing, node, option, before, setup, ready, least_end, work)


@inline
def span_next(
    data: ShopData, state: State, timing: Array, node: int, option: int
) -> tuple[int, int]:
    """The start and end of that, once its job is ready and its machine set up."""
    machine = signed(data.options[option].machine)
    setup = setup_between(data, timing, machine, signed(state.queues[machine].last), node)
    ready = job_ready(data, timing, node, machine)[0]
    start, end, _ = span_with(data, state, timing, node, option, ready, setup)
    return start, end


@inline
def place(data: ShopData, state: State, timing: Array, node: int) -> None:
    """Time an operation that has its option and its rank."""
    own, totals, floor = timing[unsigned(node)], state.totals[0], data.floor
    ready, cause = job_ready(data, timing, node, own.machine)
    ready = max(ready, _begin(floor, timing, node))
    ready = max(ready, materials_ready(data, floor, state.queues, timing, node, True))
    least_end = max(own.least_end, last_pieces_done(data, floor, timing, node, own.option))
    if own.work:
        queue = state.queues[unsigned(own.machine)]
        joins = joins_load(data, floor, state.queues, timing, node)
        before, work = signed(queue.last), load_work(floor, timing, node)
        last = timing[unsigned(before)]
        setup = 0 if joins else setup_between(data, timing, own.machine, before, node)
        ready, cause = ready_for(data, state, timing, node, own.option, before, setup, ready, cause)
        if joins:  # if it is not ready, the load will be held back
            start, at = max(ready, last.start), signed(last.stretch)
            end, cause, work = start + last.end - last.start, before, 0
        else:
            start, end, at = fit(
                data, timing, node, own.option, before, setup, ready, least_end, work
            )
            cause = before if last.end + setup > ready else cause
        hold_resources(data, state.lots, node, start, end)
        hold_person(floor, state.queues, timing, node)
        stretch = data.stretches[unsigned(at)]
        own.before, own.stretch, own.worked = before, at, stretch.before + end - stretch.opens
        own.queued = not joins and not is_unlimited(floor, own.machine)
        queue.last = node if own.queued else before
        queue.load += work
        totals.work += work
        totals.setup += setup
    else:
        start = end = max(ready, least_end * (own.pieces > 0))
        own.before, own.worked, own.queued = len(timing) - 1, timing[cause].worked, False
    own.start, own.end, own.cause = start, end, cause
    send_ahead(data, floor, timing, node)
    totals.violation += missed_by(data, timing, node)


@inline
def _begin(floor: FloorData | None, timing: Array, node: int) -> int:
    """Note what follows from an operation's option. Returns the start that it is held back to."""
    if floor is None:
        return 0
    own = timing[unsigned(node)]
    option = floor.options[unsigned(own.option)]
    own.family, own.person, own.lead, own.last_duty = option.family, option.queue, node, NONE
    return own.least_start


@inline
def release(data: ShopData, floor: FloorData | None, timing: Array, node: int) -> None:
    """Forget how later operations held one back, before it is first placed in a list."""
    own = timing[unsigned(node)]
    own.least_end, own.retries = own.hold, 0
    if floor is not None:
        own.least_start = own.least_work = own.held_by = 0
        own.pauses = data.operations[unsigned(node)].pauses


@inline
def hold_back(data: ShopData, state: State, timing: Array, node: int) -> tuple[int, int]:
    """Make earlier operations wait, as the one just placed needs. Returns the rank from which the
    list has to be timed again, and by how much it is wrong until then."""
    back, excess = hold_load(data.floor, timing, node)
    if not excess:
        back, excess = hold_followers(data, data.floor, state.queues, timing, node)
    if data.operations[unsigned(node)].max_lag < NEVER:
        lag_back, lag_excess = hold_for_max_lag(data, timing, node)
        back, excess = min(back, lag_back), excess + lag_excess
    return back, excess


@inline
def first_unheld(floor: FloorData | None, timing: Array, order: Array, first: int) -> int:
    """The last checkpoint up to a rank, before which nothing is held back from there on."""
    first -= first % STRIDE
    if floor is not None:
        for rank in range(first - 1, -1, -1):
            if rank < first <= timing[order[unsigned(rank)]].held_by:
                first = rank - rank % STRIDE
    return first
