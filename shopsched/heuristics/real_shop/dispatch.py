"""`dispatch` on a real shop: the machine that can start first chooses among what waits for it."""

from typing import Literal, NamedTuple

import numpy as np

from shopsched.heuristics.flexible_job_shop.dispatch import rule_keys
from shopsched.heuristics.real_shop.listing import Listing, new_listing, plan_in
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned
from shopsched.runtime.run import Run
from shopsched.timing.calendars import worked_by
from shopsched.timing.data import ShopData, pack
from shopsched.timing.placing import assign, fit, others_free, place, setup_between, work_of
from shopsched.timing.precedence import job_ready
from shopsched.timing.records import records
from shopsched.timing.state import State, restore

Rule = Literal["fcfs", "spt", "lpt", "mwr", "priority", "edd", "mdd", "odd"]
_BID = np.dtype([("key", "f8"), ("due", "f8"), ("latest", "f8"), ("ready", "i8"), ("option", "i8")])
_DESK = np.dtype([(name, "i8") for name in ("first", "count", "time", "fixed")])
_PRESSING = 30.0  # taken off the key of what is about to break a hard limit
_UNPLACED = 2**31 - 1
_BLOCKED = NEVER - 1  # the time of a desk at which nothing fits before a fixed operation


class Priority(NamedTuple):
    """An option's key, lowest first, and what is added to it for each tick of each thing."""

    key: Array
    due: Array
    latest: Array  # the machine's open time from which a hard limit makes it come before all others
    slack: float = 0.0  # until `due`
    setup: float = 0.0
    wait: float = 0.0  # by which the machine would stand idle for it
    arrival: float = 0.0
    detour: float = 0.0  # the open time by which another machine must end it sooner, to get it
    tied: float = float(NEVER // 2)  # the max lag up to which an operation is placed at once
    worked: bool = False  # whether `due` is in the machine's open time


class Board(NamedTuple):
    """What waits at each machine's *desk*."""

    roots: Array  # operations that wait for none, by their earliest start
    fixed: Array  # those with fixed starts, by machine and start; each machine's end with -1
    blank: Array  # the desks at first
    desks: Array
    bids: Array
    missing: Array  # predecessors
    urgent: Array  # a stack of operations that are placed at once


def new_board(shop: RealShop, data: ShopData) -> Board:
    counts = data.operations["stop_link"] - data.operations["first_link"]
    roots = np.flatnonzero(counts == 0)
    room = np.bincount(shop.option_machine, minlength=shop.machine_count)
    fixed = np.flatnonzero((shop.fixed_start >= 0) & (shop.shortest > 0))
    machine = shop.option_machine[shop.first_option[fixed]]
    order = np.lexsort((shop.fixed_start[fixed], machine))
    edges = np.searchsorted(machine[order], np.arange(shop.machine_count + 1))
    desks = records(
        _DESK,
        len(room),
        first=np.cumsum(room) - room,
        time=NEVER,
        fixed=edges[:-1] + np.arange(len(room)),
    )
    return Board(
        roots[np.argsort(shop.ready[roots], kind="stable")],
        np.insert(fixed[order], edges[1:], -1),
        desks,
        desks.copy(),
        np.zeros(len(shop.option_time), _BID),
        np.zeros(shop.size, np.int64),
        np.zeros(shop.size + 1, np.int64),
    )


def rule_priority(shop: RealShop, rule: str) -> Priority:
    """Among what can start first, the rule chooses. Setups play no part in that."""
    work_left = (shop.tail + shop.shortest)[shop.option_operation]
    key = rule_keys(shop, rule, work_left).clip(max=shop.serial_horizon)
    wait = 4.0 * (np.abs(key).max() + shop.serial_horizon)
    never = np.full(len(key), np.inf)
    if rule == "mdd":
        return Priority(work_left.astype(float), key - work_left, never, slack=1.0, wait=wait)
    return Priority(key, key, never, wait=wait, arrival=float(rule == "fcfs"))


def dispatch(shop: RealShop, run: Run, *, rule: Rule = "mwr") -> None:
    data = pack(shop)
    state, listing = new_listing(shop, data)
    board, priority = new_board(shop, data), rule_priority(shop, rule)
    if not dispatch_all(data, state, listing, board, priority, run.stop):
        return
    plan = plan_in(shop, listing.timing)
    found = shop.timed(listing.order.astype(np.int64), plan) if shop.has_hard_limits else plan
    if found is not None:
        run.offer(found, f"dispatch ({rule})")


@kernel
def dispatch_all(
    data: ShopData, state: State, listing: Listing, board: Board, priority: Priority, stop: Array
) -> bool:
    """Fill the list on trial. Its times do not yet wait for max lags."""
    timing, desks, size = listing.timing, board.desks, len(listing.order)
    restore(state, 0)
    for machine in range(len(desks)):
        desks[machine] = board.blank[machine]
    for node in range(size):
        timing[node].rank, timing[node].floor = _UNPLACED, timing[node].hold
        board.missing[node] = data.operations[node].stop_link - data.operations[node].first_link
    rank = released = board.urgent[0] = 0
    while rank < size:
        if stop[0]:
            return False
        machine = 0
        for other in range(1, len(desks)):
            machine = other if desks[other].time < desks[machine].time else machine
        if board.urgent[0]:
            node, option = board.urgent[board.urgent[0]], signed(-1)
            board.urgent[0] -= 1
        elif (
            released < len(board.roots)
            and data.operations[board.roots[released]].ready <= desks[machine].time
        ):
            _announce(data, state, timing, board, priority, board.roots[released])
            released += 1
            continue
        else:
            option = _choose(data, state, timing, board, priority, machine, rank)
            if option < 0:
                continue
            node = signed(data.options[option].operation)
        assign(data, timing, node, _route(data, state, timing, board, priority, node, option, rank))
        listing.order[rank], timing[node].rank = node, rank
        rank += 1
        place(data, state, timing, node)
        desk = desks[timing[node].machine]
        while board.fixed[desk.fixed] >= 0 and timing[board.fixed[desk.fixed]].rank < rank:
            desk.fixed += 1
        if timing[node].work:
            desk.time = max(desk.time, timing[node].end)
        own = data.operations[node]
        for heir in range(own.first_heir, own.stop_heir):
            successor = signed(data.heirs[heir])
            board.missing[successor] -= 1
            if not board.missing[successor]:
                _announce(data, state, timing, board, priority, successor)
    return True


@step
def _announce(
    data: ShopData, state: State, timing: Array, board: Board, priority: Priority, node: int
) -> None:
    """An operation bids at its machines. One with a short max lag or no time cannot wait."""
    own = data.operations[node]
    urgent = (
        own.max_lag <= priority.tied and own.stop_link > own.first_link and own.fixed_start == NEVER
    )
    for option in range(own.first_option, own.stop_option):
        urgent |= work_of(data, timing, option) == 0
    if urgent:
        board.urgent[0] += 1
        board.urgent[board.urgent[0]] = node
        return
    for option in range(own.first_option, own.stop_option):
        machine = signed(data.options[option].machine)
        desk = board.desks[machine]
        bid = board.bids[desk.first + desk.count]
        bid.key, bid.due, bid.option = priority.key[option], priority.due[option], option
        bid.ready, bid.latest = job_ready(data, timing, node, machine)[0], priority.latest[option]
        if own.max_lag < NEVER:
            at = signed(timing[state.queues[machine].last].stretch)
            last_chance = worked_by(data.stretches, at, bid.ready + own.max_lag)[0]
            bid.latest = min(bid.latest, last_chance - priority.tied)
        desk.count += 1
        desk.time = min(desk.time, max(bid.ready, timing[state.queues[machine].last].end))


@inline
def _choose(
    data: ShopData,
    state: State,
    timing: Array,
    board: Board,
    priority: Priority,
    machine: int,
    rank: int,
) -> int:
    """The option that wins at a machine; or -1, if it turns out that it can start only later."""
    desk, before = board.desks[machine], signed(state.queues[machine].last)
    at = signed(timing[before].stretch)
    now = max(desk.time * (desk.time != _BLOCKED), timing[before].end)
    worked, open_at = worked_by(data.stretches, at, now)
    now = max(now, data.stretches[open_at].opens)
    clock = worked if priority.worked else now
    booked = board.fixed[desk.fixed]
    chosen, least, soonest, position = -1, np.inf, NEVER, desk.first
    while position < desk.first + desk.count:
        bid = board.bids[unsigned(position)]
        option = data.options[unsigned(bid.option)]
        node = signed(option.operation)
        if timing[unsigned(node)].rank != _UNPLACED:
            desk.count -= 1
            board.bids[unsigned(position)] = board.bids[unsigned(desk.first + desk.count)]
            continue
        position += 1
        key = bid.key + priority.slack * max(0.0, bid.due - clock) + priority.arrival * bid.ready
        if bid.latest <= worked:
            key = min(key, 0.0) - _PRESSING + priority.slack * (bid.latest - worked)
        if key >= least and soonest <= now and booked < 0:
            continue
        ready = others_free(data, state, timing, node, rank, max(bid.ready, now), node)[0]
        setup = setup_between(data, timing, machine, before, node)
        if not data.operations[node].pauses:
            start = fit(
                data, timing, node, before, setup, ready, 0, work_of(data, timing, bid.option)
            )[0]
            ready = max(ready, start - setup)
        blocks = booked >= 0 and _blocks(
            data, timing, node, work_of(data, timing, bid.option), ready, before, booked
        )
        soonest = min(soonest, _BLOCKED if blocks else bid.ready)
        wait = worked_by(data.stretches, open_at, ready)[0] - worked
        key += priority.setup * setup + priority.wait * wait
        key = 1e300 if blocks else -1e300 if node == booked and ready <= now + setup else key
        if key < least:
            chosen, least = bid.option, key
    if max(soonest, now) > desk.time:
        desk.time = max(soonest, now)
        return -1
    return chosen


@inline
def _blocks(
    data: ShopData, timing: Array, node: int, work: int, ready: int, before: int, booked: int
) -> bool:
    """Whether an operation would keep the machine's next fixed one from starting on time."""
    if node == booked:
        return False
    machine = data.options[data.operations[booked].first_option].machine
    busy = work + setup_between(data, timing, machine, node, booked)
    end = fit(
        data,
        timing,
        node,
        before,
        setup_between(data, timing, machine, before, node),
        ready,
        0,
        work,
    )[1]
    end = (
        fit(data, timing, booked, before, signed(0), end, 0, busy - work)[1] if busy > work else end
    )
    return end > data.operations[booked].fixed_start


@inline
def _route(
    data: ShopData,
    state: State,
    timing: Array,
    board: Board,
    priority: Priority,
    node: int,
    won: int,
    rank: int,
) -> int:
    """The option with which an operation ends first. The one that has `won` gets a head start."""
    own, chosen, least = data.operations[node], won, np.inf
    for option in range(own.first_option, own.stop_option):
        machine, work = signed(data.options[option].machine), work_of(data, timing, option)
        end = job_ready(data, timing, node, machine)[0]
        late = 0.0
        if work:
            before, booked = (
                signed(state.queues[machine].last),
                board.fixed[board.desks[machine].fixed],
            )
            ready = others_free(data, state, timing, node, rank, end, node)[0]
            setup = setup_between(data, timing, machine, before, node)
            end = fit(data, timing, node, before, setup, ready, 0, work)[1]
            late = 1e18 * (booked >= 0 and _blocks(data, timing, node, work, ready, before, booked))
        key = end + late - (option == won) * (priority.detour + 0.5)
        if key < least:
            chosen, least = option, key
    return chosen
