"""`dispatch` on a real shop: the machine whose turn is first takes its best bid."""

from typing import Literal

import numpy as np

from shopsched.heuristics.flexible_job_shop.dispatch import rule_keys
from shopsched.heuristics.real_shop.bidding import (
    BID,
    RATES,
    REACH,
    UNPLACED,
    Board,
    Priority,
    choose,
    enter_bids,
    new_board,
    overruns,
)
from shopsched.heuristics.real_shop.costing import Goal, goal_of, score
from shopsched.heuristics.real_shop.listing import Listing, new_listing, plan_in
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned
from shopsched.runtime.reference import refer
from shopsched.runtime.run import Run
from shopsched.runtime.simd import LANES, lanes_below, load, lowest_lane, smallest, spread
from shopsched.timing.data import ShopData, pack
from shopsched.timing.floor_data import FloorData
from shopsched.timing.placing import assign, place, release, span_next, work_of
from shopsched.timing.records import records
from shopsched.timing.state import State, restore

Rule = Literal["fcfs", "spt", "lpt", "mwr", "priority", "edd", "mdd", "odd"]
_ALL = 2**LANES - 1
_MEMORY = 16  # choices, over which the level of priorities is averaged


def rule_priority(shop: RealShop, rule: str) -> Priority:
    """Among what can start first, the rule chooses. A job takes its route of least work."""
    work_left = (shop.tail + shop.shortest)[shop.option_operation]
    key = rule_keys(shop, rule, work_left).clip(max=shop.serial_horizon)
    wait = 4.0 * (np.abs(key).max() + shop.serial_horizon)
    bids = records(BID, len(key), key=key, latest=np.inf)
    rates = records(RATES, 1, wait=wait, patience=0.1, tied=NEVER // 2, plain=True)
    rates["arrival"], rates["slack"] = rule == "fcfs", rule == "mdd"
    if rule == "mdd":
        bids["key"], bids["due"] = work_left, key - work_left
    work = np.add.reduceat(shop.shortest, shop.first_of_route[:-1])
    return Priority(bids[None], rates, pieces_on(shop, work[None]))


def pieces_on(shop: RealShop, costs: Array) -> Array:
    """For each row of costs, even parts on every job's cheapest route."""
    if not shop.chooses_routes:
        return np.tile(shop.even_pieces, (len(costs), 1))
    ranks = costs.argsort(kind="stable").argsort()
    least = np.minimum.reduceat(ranks, shop.first_route[:-1], axis=1)
    return np.ascontiguousarray(shop.route_pieces * (ranks[:, shop.route] == least[:, shop.job]))


def dispatch(shop: RealShop, run: Run, *, rule: Rule = "mwr") -> None:
    data, priority = pack(shop), rule_priority(shop, rule)
    (state, listing), board = new_listing(shop, data), new_board(shop, data)
    if not dispatch_each(
        data, goal_of(shop), state, listing, board, priority, np.zeros(1), run.stop
    ):
        return
    plan = plan_in(shop, listing.timing)
    is_final = not shop.has_hard_limits and not data.retries
    found = plan if is_final else shop.timed(listing.order.astype(np.int64), plan)
    if found is not None:
        run.offer(found, f"dispatch ({rule})")


@kernel
def dispatch_each(
    data: ShopData,
    goal: Goal,
    state: State,
    listing: Listing,
    board: Board,
    priority: Priority,
    costs: Array,
    stop: Array,
) -> bool:
    """Find what each rule costs, and leave the list of the best on trial. In its times, no
    operation has yet held back an earlier one. The kept list is lost."""
    data, goal, state, board = refer(data), refer(goal), refer(state), refer(board)
    timing, least = listing.timing, np.inf
    for row in range(len(costs)):
        for node in range(len(listing.order)):
            timing[node].rank, timing[node].pieces = UNPLACED, priority.pieces[row, node]
        if not _dispatch(data, state, timing, board, priority.bids[row], priority.rates[row], stop):
            return False
        score(data, goal, state, timing)
        costs[row] = goal.scores[0].cost
        if costs[row] < least:
            least = costs[row]
            for node in range(len(listing.order)):
                listing.kept[node] = timing[node]
    for node in range(len(listing.order)):
        timing[node] = listing.kept[node]
        listing.order[timing[node].rank] = node
    return True


@inline
def _dispatch(
    data: ShopData,
    state: State,
    timing: Array,
    board: Board,
    offers: Array,
    rates: np.record,
    stop: Array,
) -> bool:
    _clear(data, state, timing, board)
    turns, lead, rank, released = board.turns, REACH * rates.patience, 0, 0
    while rank < len(data.operations):
        if stop[0]:
            return False
        if board.urgent[0]:
            option = board.urgent[board.urgent[0]]
            board.urgent[0] -= 1
            node = -1 - option if option < 0 else signed(data.options[option].operation)
            reroutes = option < 0
        else:
            machine = _first_turn(turns)
            desk = board.desks[unsigned(machine)]
            root = board.roots[min(released, len(board.roots) - 1)]
            if released < len(board.roots) and data.operations[root].ready - lead <= turns[machine]:
                _announce(data, state, timing, board, offers, rates, root)
                released += 1
                continue
            if desk.rank != rank:
                desk.rank, turn = rank, turns[machine]
                choose(data, state, timing, board, rates, machine)
                if turns[machine] > turn:
                    continue
            option = board.bids[desk.first].option
            node, reroutes = signed(data.options[option].operation), rates.plain
            board.level[0] += (desk.priority - board.level[0]) / min(rank + 1, _MEMORY)
            if _fill_load(data, data.floor, timing, board, rates, option, desk.start):
                reroutes = False
        if reroutes:
            option = _ending_first(data, state, timing, board, node, option)
        assign(data, timing, node, option)
        timing[node].rank = rank
        rank += 1
        place(data, state, timing, node)
        _move_on(data, state, timing, board, offers, rates, node)
    return True


@inline
def _first_turn(turns: Array) -> int:
    least = load(turns, 0)
    for at in range(LANES, len(turns), LANES):
        least = min(least, load(turns, at))
    first, at = spread(smallest(least), turns), 0
    while lanes_below(first, load(turns, at)) == _ALL:
        at += LANES
    return at + lowest_lane(~lanes_below(first, load(turns, at)))


@inline
def _clear(data: ShopData, state: State, timing: Array, board: Board) -> None:
    restore(state, 0)
    for machine in range(len(board.desks)):
        board.desks[machine] = board.blank[machine]
        board.turns[machine] = np.inf
    for node in range(len(data.operations)):
        release(data, data.floor, timing, node)
        _label(data.floor, timing, node, node)
        board.missing[node] = data.operations[node].stop_link - data.operations[node].first_link
    board.urgent[0], board.level[0] = 0, 0.0


@inline
def _move_on(
    data: ShopData,
    state: State,
    timing: Array,
    board: Board,
    offers: Array,
    rates: np.record,
    node: int,
) -> None:
    """An operation has been placed: its desk is to choose afresh, and its successors may bid."""
    own, timed = data.operations[unsigned(node)], timing[unsigned(node)]
    desk = board.desks[unsigned(timed.machine)]
    while board.fixed[desk.fixed] >= 0 and timing[board.fixed[desk.fixed]].rank != UNPLACED:
        desk.fixed += 1
    desk.key = np.nan
    if timed.queued:
        board.turns[unsigned(timed.machine)] = timed.end - REACH * rates.patience
    for heir in range(own.first_heir, own.stop_heir):
        successor = signed(data.heirs[heir])
        board.missing[successor] -= 1
        if not board.missing[successor]:
            _announce(data, state, timing, board, offers, rates, successor)


@step
def _announce(
    data: ShopData,
    state: State,
    timing: Array,
    board: Board,
    offers: Array,
    rates: np.record,
    node: int,
) -> None:
    """An operation bids at its machines. One that has a short max lag, takes no time or frees a
    blocked machine cannot wait."""
    own = data.operations[node]
    is_tied = own.max_lag <= rates.tied or _unblocks(data.floor, node)
    urgent = is_tied and own.stop_link > own.first_link and not own.fixed
    for option in range(own.first_option, own.stop_option):
        urgent |= work_of(data, timing, option) == 0
    if urgent:
        _urge(board, -1 - node)
    else:
        enter_bids(data, state, timing, board, offers, rates, node)


@inline
def _urge(board: Board, option: int) -> None:
    board.urgent[0] += 1
    board.urgent[board.urgent[0]] = option


@inline
def _ending_first(
    data: ShopData, state: State, timing: Array, board: Board, node: int, won: int
) -> int:
    """The option with which an operation ends first. The one that has `won` takes a tie."""
    own, chosen, least = data.operations[node], won, np.inf
    for option in range(own.first_option, own.stop_option):
        start, end = span_next(data, state, timing, node, option)
        booked = board.fixed[board.desks[data.options[option].machine].fixed]
        key = end - 0.5 * (option == won)
        if booked >= 0 and end > start and overruns(data, timing, node, option, end, booked):
            key += 1e18
        if key < least:
            chosen, least = option, key
    return chosen


@inline
def _unblocks(floor: FloorData | None, node: int) -> bool:
    if floor is not None:
        return floor.operations[node].unblocks
    return False


@inline
def _label(floor: FloorData | None, timing: Array, node: int, label: int) -> None:
    if floor is not None:
        timing[node].load = label


@inline
def _fill_load(
    data: ShopData,
    floor: FloorData | None,
    timing: Array,
    board: Board,
    rates: np.record,
    option: int,
    start: int,
) -> bool:
    """If the option is an oven's: have the best bids that fit, and come in time, follow it in."""
    if floor is None:
        return False
    machine, node = data.options[option].machine, signed(data.options[option].operation)
    desk, lead = board.desks[machine], timing[node]
    room = floor.machines[machine].capacity - floor.operations[node].room
    until = start + rates.filling * (not data.operations[node].fixed)
    while room >= 0 and floor.machines[machine].capacity:
        best, least = -1, np.inf
        for position in range(desk.first, desk.first + desk.count):
            bid = board.bids[position]
            other = signed(data.options[bid.option].operation)
            key = -np.inf if data.operations[other].fixed else bid.key
            waits = timing[other].rank == UNPLACED and timing[other].load != node
            suits = floor.options[bid.option].family == floor.options[option].family
            suits &= data.operations[other].first_need == data.operations[other].stop_need
            if waits and suits and bid.ready <= until and floor.operations[other].room <= room:
                best, least = (position, key) if key < least else (best, least)
        if best < 0:
            return True
        bid = board.bids[best]
        other = signed(data.options[bid.option].operation)
        timing[other].load, room = node, room - floor.operations[other].room
        lead.least_start = max(lead.least_start, bid.ready)
        lead.least_work = max(lead.least_work, work_of(data, timing, bid.option))
        _urge(board, bid.option)
    return False
