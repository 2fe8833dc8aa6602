"""A walk from list to list: what a move has changed, and the best list so far."""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.real_shop.costing import KEPT, Goal
from shopsched.heuristics.real_shop.listing import Listing
from shopsched.heuristics.real_shop.slots import (
    rank_for,
    shift,
)
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, signed, step, unsigned
from shopsched.runtime.random import below, uniform
from shopsched.timing.data import ShopData

# The ranks that a move has changed, and the rank by which all that it touches has been timed
CHANGE = np.dtype([("first", "i8"), ("last", "i8"), ("settled", "i8")])
RECORD = np.dtype(
    [(name, "i8") for name in ("violation", "value", "moved", "makespan", "accepted")]
)


class Walk(NamedTuple):
    mix: Array  # the chance of each kind of move, by the indices below
    marks: Array
    change: Array
    record: Array  # the best list's score, in the order of importance
    best: Array  # its timing
    saved: Array  # the timing from before a rebuilding
    out: Array  # the parts that it has taken out
    rng: Array


KINDS = 11
FIT, HOLD, RESIZE, RETURN, ANY, REINSERT, EXCHANGE, DRAG, RESTAFF, RELOAD, REROUTE = range(KINDS)


@inline
def chance(walk: Walk, kind: int) -> bool:
    return walk.mix[kind] > 0 and uniform(walk.rng) < walk.mix[kind]


@step
def carry(
    data: ShopData, goal: Goal, listing: Listing, walk: Walk, node: int, target: int, drag: bool
) -> bool:
    """Shift an operation to a rank, and note what that touches."""
    change, timing, size = walk.change[0], listing.timing, len(listing.order)
    rank = signed(timing[node].rank)
    change.first = min(change.first, rank, target)
    change.last = max(change.last, rank, target)
    change.settled = max(change.settled, change.last)
    if goal.slopes[node].flow and goal.slopes[node].after < size:
        change.settled = max(change.settled, timing[goal.slopes[node].after].rank)
    if data.retries:  # the job's earlier operations may no longer have to wait
        job = data.operations[node].job
        for other in range(data.jobs[job].first, data.jobs[job].stop):
            change.first = min(change.first, timing[other].rank)
    return target == rank or shift(data, listing, walk.marks, node, target, drag)


@step
def carry_to_slots(
    data: ShopData, goal: Goal, listing: Listing, walk: Walk, first: int, stop: int
) -> None:
    """Each of these operations' timings says where: after its `before`, ahead of its `cause`."""
    for node in range(first, stop):
        own = listing.timing[node]
        slot = (0.0, signed(own.before), signed(own.cause), own.start, own.end)
        carry(data, goal, listing, walk, node, rank_for(listing, node, slot), True)


@inline
def any_option(data: ShopData, node: int, rng: Array) -> int:
    own = data.operations[node]
    return own.first_option + below(rng, own.stop_option - own.first_option)


@step
def note_record(goal: Goal, listing: Listing, walk: Walk) -> None:
    now, best = goal.scores[KEPT], walk.record[0]
    if (now.violation, now.value, now.moved, now.makespan) < (
        best.violation,
        best.value,
        best.moved,
        best.makespan,
    ):
        best.violation, best.value = now.violation, now.value
        best.moved, best.makespan = now.moved, now.makespan
        for node in range(len(listing.order)):
            walk.best[node] = listing.kept[node]


@step
def sort_by_start(listing: Listing) -> bool:
    """Nothing starts later for it, and resources go to those that are ready first."""
    order, timing, changed = listing.order, listing.timing, False
    for rank in range(1, len(order)):
        node, hole = order[rank], rank
        while hole and timing[order[unsigned(hole - 1)]].start > timing[node].start:
            order[unsigned(hole)] = order[unsigned(hole - 1)]
            timing[order[unsigned(hole)]].rank = hole
            hole, changed = hole - 1, True
        order[unsigned(hole)], timing[node].rank = node, hole
    return changed
