"""Annealing on a list of operations: small moves, between which a few jobs are rebuilt.

A rebuilding takes the jobs out, puts each back at its best, lets small moves settle the rest, and
is then accepted or undone as a whole.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.real_shop.costing import KEPT, Goal, discard, keep, retime, settle
from shopsched.heuristics.real_shop.insertion import Lanes, best_route, first_free
from shopsched.heuristics.real_shop.listing import Listing
from shopsched.heuristics.real_shop.moves import fit_in_gaps, propose
from shopsched.heuristics.real_shop.walk import Walk, carry_to_slots, note_record, sort_by_start
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed
from shopsched.runtime.random import below, uniform
from shopsched.runtime.reference import refer
from shopsched.timing.data import ShopData
from shopsched.timing.placing import assign
from shopsched.timing.state import State

_SORT_EVERY = 16  # accepted moves
_REBUILDING = 8  # the moves that taking out or putting back one job counts as
_NOISE, _WITHIN_REACH = 0.2, 10  # in the heat: on an option's cost, and from acceptance to settling


class Heat(NamedTuple):
    moves: float
    rebuilding: float  # 0 for none
    settling: int  # the small moves after a rebuilding


@kernel
def anneal(
    data: ShopData,
    goal: Goal,
    state: State,
    listing: Listing,
    lanes: Lanes | None,
    walk: Walk,
    rare: bool | None,
    moves: int,
    heat: Heat,
    stop: Array,
) -> int:
    """Try about so many moves. With none, it takes the list on trial as its start.

    Without `lanes`, rebuilding is not even compiled.
    """
    data, goal, state = refer(data), refer(goal), refer(state)
    listing, walk = refer(listing), refer(walk)
    done, score = 0, goal.scores[KEPT]
    if not moves:
        settle(data, goal, state, listing, signed(0))
        note_record(goal, listing, walk)
    while done < moves and not stop[0]:
        allowed, count = np.inf, moves - done
        if lanes is not None and heat.rebuilding:
            allowed, count = score.cost - heat.rebuilding * np.log(uniform(walk.rng)), heat.settling
            for node in range(len(listing.order)):
                walk.saved[node] = listing.kept[node]
            taken = _take_out(data, goal, state, listing, walk)
            for part in walk.out[:taken]:
                _put_back(
                    data, goal, state, listing, lanes, walk, part, _NOISE * heat.rebuilding, rare
                )
            sort_by_start(listing)
            settle(data, goal, state, listing, signed(0))
            note_record(goal, listing, walk)
            count *= score.cost < allowed + _WITHIN_REACH * heat.rebuilding
            done += _REBUILDING * (taken + 2)
        for _ in range(count):
            if stop[0]:
                break
            _try_move(data, goal, state, listing, walk, heat.moves, rare)
            done += 1
        if score.cost > allowed:
            for node in range(len(listing.order)):
                listing.timing[node] = walk.saved[node]
                listing.order[walk.saved[node].rank] = node
            settle(data, goal, state, listing, signed(0))
    return min(done, moves)


@inline
def _try_move(
    data: ShopData,
    goal: Goal,
    state: State,
    listing: Listing,
    walk: Walk,
    heat: float,
    rare: bool | None,
) -> None:
    change, record = walk.change[0], walk.record[0]
    _clear_change(listing, walk)
    if not propose(data, data.floor, goal, listing, walk, heat, rare):
        discard(listing, change.first, change.last + 1)
        return
    limit = goal.scores[KEPT].cost - heat * np.log(uniform(walk.rng))
    first, last = retime(data, goal, state, listing, change.first, change.settled, limit)
    if goal.scores[0].cost > limit:
        discard(listing, first, max(last, change.last + 1))
        return
    keep(data, goal, state, listing, first)
    record.accepted += 1
    if record.accepted % _SORT_EVERY == 0 and sort_by_start(listing):
        settle(data, goal, state, listing, signed(0))
    note_record(goal, listing, walk)


@inline
def _clear_change(listing: Listing, walk: Walk) -> None:
    change = walk.change[0]
    change.first, change.last, change.settled = len(listing.order), -1, 0


@inline
def _take_out(data: ShopData, goal: Goal, state: State, listing: Listing, walk: Walk) -> int:
    """A few parts that run at about the same time. Returns how many."""
    timing, size, rng = listing.timing, len(listing.order), walk.rng
    taken, first, rank = 0, size - 1, below(rng, size)
    if goal.scores[KEPT].critical and below(rng, 2):
        rank = signed(timing[goal.critical[below(rng, goal.scores[KEPT].critical)]].rank)
    for _ in range(1 + below(rng, len(walk.out))):
        node = signed(listing.order[rank])
        rank = min(
            max(rank + below(rng, 8 * len(data.machines)) - 4 * len(data.machines), 0), size - 1
        )
        part = signed(data.operations[node].leader)
        is_free = timing[data.operations[part].stop_part - 1].pieces > 0
        is_free &= first_free(data, part) < data.operations[part].stop_part
        for each in range(first_free(data, part), data.operations[part].stop_part * is_free):
            timing[each].pieces = timing[each].work = 0
            first = min(first, timing[each].rank)
        walk.out[taken] = part
        taken += is_free
    settle(data, goal, state, listing, first)
    return taken


@inline
def _put_back(
    data: ShopData,
    goal: Goal,
    state: State,
    listing: Listing,
    lanes: Lanes,
    walk: Walk,
    part: int,
    noise: float,
    rare: bool | None,
) -> None:
    timing, change = listing.timing, walk.change[0]
    _clear_change(listing, walk)
    first, stop = first_free(data, part), signed(data.operations[part].stop_part)
    is_tied = False
    for node in range(first, stop):
        timing[node].pieces = walk.saved[node].pieces
        assign(data, timing, node, walk.saved[node].option)
        is_tied |= data.operations[node].max_lag < NEVER
    if rare is not None and is_tied:
        fit_in_gaps(data, goal, listing, walk, first, stop, signed(0))
        settle(data, goal, state, listing, change.first)
        return
    place = best_route(data, goal, listing, lanes, part, noise, walk.rng)
    for node in range(stop - 1, first - 1, -1):
        route, own = lanes.routes[place], timing[node]
        assign(data, timing, node, route.option)
        own.before, own.cause, own.start, own.end = (
            route.before,
            route.after,
            route.start,
            route.end,
        )
        place = route.parent
    carry_to_slots(data, goal, listing, walk, first, stop)
    settle(data, goal, state, listing, change.first)
