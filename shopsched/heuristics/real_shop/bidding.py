"""How a machine chooses among the operations that wait at its *desk*, each of which has a bid."""

from typing import NamedTuple

import numpy as np

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, signed, step, unsigned
from shopsched.runtime.simd import padded
from shopsched.timing.calendars import done_on, worked_by
from shopsched.timing.changeovers import setup_between
from shopsched.timing.data import ShopData
from shopsched.timing.placing import span_with, work_of
from shopsched.timing.precedence import job_ready
from shopsched.timing.records import record_type, records
from shopsched.timing.state import State

UNPLACED = 2**31 - 1
REACH = 3.0  # the most that a bid's priority counts between machines
BLOCKING = 1e300  # the key of what would keep a fixed operation from starting on time
_PRESSING = 30.0  # taken off the priority of what is about to break a hard limit

# An option's `key` is its priority, lowest first. From `latest` on it comes before all others.
# `stock` is the first lot of a resource that it needs, if there is one.
BID = record_type("ready option stock", "key due latest clock")
# What is added to a key for each tick of `slack` until `due`, of `setup`, of `wait` for which the
# machine stands idle, of time for which its person is `away`, and of its `arrival`. A machine has
# its turn `patience` ticks later for each unit of priority, and an oven may wait `filling` for
# more. Up to the max lag `tied`, an operation is placed at once. A `plain` rule counts all time and
# no setups, and sends what it has chosen to where that ends first; others count open time.
RATES = record_type(real="slack setup wait away arrival patience filling tied", flags="plain")
# A desk last chose at a `rank`.
_DESK = record_type("first count fixed rank start", "key priority")  # the last are its best bid's


class Priority(NamedTuple):
    """One rule in each row."""

    bids: Array  # for each option
    rates: Array
    pieces: Array  # for each operation


class Board(NamedTuple):
    roots: Array  # operations that wait for none, by their earliest start
    fixed: Array  # those with fixed starts, by machine and start; each machine's end with -1
    blank: Array  # the desks at first
    desks: Array
    turns: Array  # of each desk; none is later than its true one
    bids: Array  # and a spare
    missing: Array  # each operation's predecessors
    urgent: Array  # a stack of options that are placed at once; -1 - o lets operation o choose
    level: Array  # the priority of what has lately been chosen


def new_board(shop: RealShop, data: ShopData) -> Board:
    roots = np.flatnonzero(data.operations["stop_link"] == data.operations["first_link"])
    room = np.bincount(shop.option_machine, minlength=shop.machine_count)
    machine = shop.option_machine[shop.first_option[:-1]]
    fixed = np.flatnonzero((shop.fixed_start >= 0) & (shop.shortest > 0) & ~shop.unlimited[machine])
    fixed = fixed[np.lexsort((shop.fixed_start[fixed], machine[fixed]))]
    edges = np.searchsorted(machine[fixed], np.arange(shop.machine_count + 1))
    first_fixed = edges[:-1] + np.arange(len(room))
    desks = records(_DESK, len(room), first=np.cumsum(room) - room, fixed=first_fixed, rank=-1)
    return Board(
        roots[np.argsort(shop.ready[roots], kind="stable")],
        np.insert(fixed, edges[1:], -1),
        desks,
        desks.copy(),
        np.full(padded(len(room)), np.inf),
        np.zeros(len(shop.option_time) + 1, BID),
        np.zeros(shop.size, np.int64),
        np.zeros(shop.size + 1, np.int64),
        np.zeros(1),
    )


@inline
def _clock(data: ShopData, rates: np.record, at: int, moment: int) -> int:
    return moment if rates.plain else worked_by(data.stretches, at, moment)[0]


@inline
def enter_bids(
    data: ShopData,
    state: State,
    timing: Array,
    board: Board,
    offers: Array,
    rates: np.record,
    node: int,
) -> None:
    own = data.operations[unsigned(node)]
    for option in range(own.first_option, own.stop_option):
        machine = unsigned(data.options[unsigned(option)].machine)
        desk, last = board.desks[machine], timing[unsigned(state.queues[machine].last)]
        board.bids[unsigned(desk.first + desk.count)] = offers[unsigned(option)]
        bid, at = board.bids[unsigned(desk.first + desk.count)], signed(last.stretch)
        bid.option, bid.ready = option, job_ready(data, timing, node, signed(machine))[0]
        bid.clock = _clock(data, rates, at, bid.ready)
        bid.stock = data.needs[own.first_need].header + 1 if own.first_need < own.stop_need else 0
        if own.max_lag < NEVER and not rates.plain:
            last_chance = _clock(data, rates, at, bid.ready + own.max_lag)
            bid.latest = min(bid.latest, last_chance - rates.tied)
        desk.count, desk.key, desk.rank = desk.count + 1, np.nan, -1
        soonest = max(bid.ready, last.end) - REACH * rates.patience
        board.turns[machine] = min(board.turns[machine], soonest)


@inline
def _priority(bid: np.record, rates: np.record, clock: float) -> float:
    priority = bid.key + rates.slack * max(0.0, bid.due - clock) + rates.arrival * bid.ready
    if bid.latest <= clock:
        return min(priority, 0.0) - _PRESSING + rates.slack * (bid.latest - clock)
    return priority


@inline
def choose(
    data: ShopData, state: State, timing: Array, board: Board, rates: np.record, machine: int
) -> None:
    """Bring a desk's best bid to its front, and set its turn.

    Keys only rise while a desk gets no new bid, so the best stays best if its own has not.
    """
    desk, before = board.desks[unsigned(machine)], signed(state.queues[unsigned(machine)].last)
    last, booked = timing[unsigned(before)], board.fixed[desk.fixed]
    at = signed(last.stretch)
    free, least = _clock(data, rates, at, last.end), np.inf
    header, in_stock = 0, free
    position = chosen = desk.first
    while position < desk.first + desk.count:
        bid = board.bids[unsigned(position)]
        node = signed(data.options[unsigned(bid.option)].operation)
        if timing[unsigned(node)].rank != UNPLACED:
            desk.count -= 1
            board.bids[unsigned(position)] = board.bids[unsigned(desk.first + desk.count)]
            continue
        position += 1
        if bid.stock and bid.stock != header:
            header, in_stock = bid.stock, _clock(data, rates, at, state.lots[bid.stock].free)
        clock = max(bid.clock, free, in_stock if bid.stock else 0)
        if _priority(bid, rates, clock) + rates.wait * (clock - free) >= least and booked < 0:
            continue
        setup = 0 if rates.plain else setup_between(data, timing, machine, before, node)
        start, end, ends_in = span_with(data, state, timing, node, bid.option, bid.ready, setup)
        clock = _clock(data, rates, at, start)
        priority = _priority(bid, rates, clock) + rates.setup * setup
        if rates.away:
            held = _clock(data, rates, ends_in, end) - clock
            priority += rates.away * (held - work_of(data, timing, bid.option))
        key = priority + rates.wait * (clock - free)
        if node == booked:  # it lets all go first that end in time
            key, priority = BLOCKING / 2, board.level[0] - _PRESSING
        elif booked >= 0 and overruns(data, timing, node, bid.option, end, booked):
            key = BLOCKING
        if key < least:
            chosen, least, desk.start, desk.priority = position - 1, key, start, priority
        if key == desk.key and position == desk.first + 1:
            break
    if chosen != desk.first:
        board.bids[-1] = board.bids[unsigned(chosen)]
        board.bids[unsigned(chosen)] = board.bids[unsigned(desk.first)]
        board.bids[unsigned(desk.first)] = board.bids[-1]
    lead = desk.priority - board.level[0]
    turn = desk.start + rates.patience * lead / (1 + abs(lead) / REACH)
    desk.key, board.turns[unsigned(machine)] = least, least if least >= BLOCKING else turn


@step
def overruns(data: ShopData, timing: Array, node: int, option: int, end: int, booked: int) -> bool:
    """Whether an operation would keep the machine's next fixed one from starting on time."""
    machine = signed(data.options[option].machine)
    onward = setup_between(data, timing, machine, node, booked)
    return (
        node != booked and done_on(data, machine, end, onward) > data.operations[booked].fixed_start
    )
