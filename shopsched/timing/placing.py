"""Placing one operation of a list after all that came before it, by each key's step in turn."""

from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array
from shopsched.runtime.portable import inline, signed, unsigned
from shopsched.timing.calendars import span
from shopsched.timing.changeovers import setup_of
from shopsched.timing.data import ShopData
from shopsched.timing.limits import hold_for_max_lag, missed_by
from shopsched.timing.precedence import job_ready, part_free
from shopsched.timing.resources import hold_resources, resources_free
from shopsched.timing.state import State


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
def setup_between(data: ShopData, timing: Array, machine: int, before: int, node: int) -> int:
    return setup_of(data, machine, timing[unsigned(before)].family, node)


@inline
def others_free(
    data: ShopData, state: State, timing: Array, node: int, rank: int, ready: int, cause: int
) -> tuple[int, int]:
    """From when an operation has all that it holds beside its machine, and the cause."""
    ready, cause = resources_free(data, state.lots, node, ready, cause)
    return part_free(data, timing, node, rank, ready, cause)


@inline
def fit(
    data: ShopData,
    timing: Array,
    node: int,
    before: int,
    setup: int,
    ready: int,
    floor: int,
    work: int,
) -> tuple[int, int, int]:
    """An operation's start, end and stretch, if it follows `before` on its machine."""
    own, last = data.operations[unsigned(node)], timing[unsigned(before)]
    free, at = max(last.end, own.setup_from), signed(last.stretch)
    start = max(free + setup, ready, floor - work)
    if start + work <= data.stretches[unsigned(at)].closes:
        return start, start + work, at
    return span(data.stretches, at, free, setup, ready, floor, work, own.pauses)


@inline
def span_with(
    data: ShopData, state: State, timing: Array, node: int, rank: int, option: int
) -> tuple[int, int]:
    """The start and end that an operation would have with an option, if it were placed next."""
    machine, work = signed(data.options[option].machine), work_of(data, timing, option)
    ready, floor = job_ready(data, timing, node, machine)[0], timing[node].floor
    if not work:
        return max(ready, floor), max(ready, floor)
    ready = others_free(data, state, timing, node, rank, ready, node)[0]
    before = signed(state.queues[machine].last)
    setup = setup_between(data, timing, machine, before, node)
    start, end, _ = fit(data, timing, node, before, setup, ready, floor, work)
    return start, end


@inline
def place(data: ShopData, state: State, timing: Array, node: int) -> None:
    """Time an operation that has its option and its rank."""
    own, totals = timing[unsigned(node)], state.totals[0]
    ready, cause = job_ready(data, timing, node, own.machine)
    if own.work:
        queue = state.queues[unsigned(own.machine)]
        ready, cause = others_free(data, state, timing, node, own.rank, ready, cause)
        before = signed(queue.last)
        setup = setup_between(data, timing, own.machine, before, node)
        start, end, at = fit(data, timing, node, before, setup, ready, own.floor, own.work)
        hold_resources(data, state.lots, node, start, end)
        stretch = data.stretches[unsigned(at)]
        own.before, own.stretch, own.worked = before, at, stretch.before + end - stretch.opens
        cause = before if timing[unsigned(before)].end + setup > ready else cause
        queue.last = node
        queue.load += own.work
        totals.work += own.work
        totals.setup += setup
    else:
        start = end = max(ready, own.floor)
        own.before, own.worked = len(timing) - 1, timing[cause].worked
    own.start, own.end, own.cause = start, end, cause
    totals.violation += missed_by(data, timing, node)


@inline
def release(timing: Array, node: int) -> None:
    """Forget how later operations held one back, before it is first placed in a list."""
    own = timing[unsigned(node)]
    own.floor, own.retries = own.hold, 0


@inline
def hold_back(data: ShopData, timing: Array, node: int) -> tuple[int, int]:
    """Make earlier operations wait, as the one just placed needs. Returns the rank from which the
    list has to be timed again, and by how much it is wrong until then."""
    if data.operations[unsigned(node)].max_lag < NEVER:
        return hold_for_max_lag(data, timing, node)
    return 0, 0
