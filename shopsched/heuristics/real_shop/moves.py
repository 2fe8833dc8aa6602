"""Changes to the list on trial. Each keeps every operation after those that it waits for."""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.real_shop.costing import KEPT, Goal
from shopsched.heuristics.real_shop.listing import Listing
from shopsched.heuristics.real_shop.slots import (
    along_machine,
    best_slot,
    first_gap,
    rank_for,
    shift,
)
from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, signed, step, unsigned
from shopsched.runtime.random import below, uniform
from shopsched.timing.data import ShopData
from shopsched.timing.placing import assign

_FITTINGS = 60  # tries for each operation, before a job is found not to fit
_NEAR = 400  # ranks, within which an operation looks for its old neighbours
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


FIT, HOLD, RESIZE, RETURN, ANY, REINSERT, EXCHANGE, DRAG = range(8)


@inline
def _chance(walk: Walk, kind: int) -> bool:
    return walk.mix[kind] > 0 and uniform(walk.rng) < walk.mix[kind]


@inline
def propose(
    data: ShopData, goal: Goal, listing: Listing, walk: Walk, heat: float, rare: bool | None
) -> bool:
    rng, size, count = walk.rng, len(listing.order), goal.scores[KEPT].critical
    node = below(rng, size)
    if _chance(walk, RETURN):
        return _return(data, goal, listing, walk, node)
    if rare is not None:  # which spares most shops the compiling of these
        if _chance(walk, HOLD):
            return _hold(data, goal, listing, walk, data.operations[node].job)
        if _chance(walk, FIT):
            part = signed(data.operations[node].leader)
            first, stop = part, data.operations[part].stop_part
            moment = signed(below(rng, 2) * uniform(rng) * 1.3 * listing.timing[stop - 1].end)
            return fit_in_gaps(data, goal, listing, walk, first, stop, moment)
        if _chance(walk, RESIZE):
            node = signed(goal.critical[below(rng, count)]) if count else node
            return _resize(data, goal, listing, walk, node)
    if count and not _chance(walk, ANY):
        node = signed(goal.critical[below(rng, count)])
        for _ in range(8 * (goal.scores[KEPT].violation > 0)):
            other = signed(goal.critical[below(rng, count)])
            node = other if goal.slopes[other].focus > goal.slopes[node].focus else node
    if not listing.timing[node].pieces:
        return False
    if _chance(walk, REINSERT):
        return _reinsert(data, goal, listing, walk, node, heat)
    own, reach = listing.kept[node], 1 + below(rng, 1 + below(rng, 4))
    if own.cause < size and own.cause != own.before and below(rng, 2):
        other = signed(own.cause)  # it holds a resource or the job; a predecessor is not passed
    else:
        other = along_machine(goal, listing, node, -reach)
    if below(rng, 2) and other != node:
        other, node = (
            along_machine(goal, listing, node, reach - 1),
            signed(own.before if own.before < size else other),
        )
    target = signed(listing.timing[other].rank)
    return other != node and carry(data, goal, listing, walk, node, target, _chance(walk, DRAG))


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
def _any_option(data: ShopData, node: int, rng: Array) -> int:
    own = data.operations[node]
    return own.first_option + below(rng, own.stop_option - own.first_option)


@inline
def _reinsert(
    data: ShopData, goal: Goal, listing: Listing, walk: Walk, node: int, heat: float
) -> bool:
    """Put an operation in a likely slot on one of its machines, perhaps in exchange for another."""
    rng, timing, size = walk.rng, listing.timing, len(listing.order)
    option, noise = _any_option(data, node, rng), (1e-9 + heat) / uniform(rng)
    slot = best_slot(
        data, goal, listing, node, option, signed(0), goal.slopes[node].flow, noise, rng
    )
    if slot[0] == np.inf and option == timing[node].option:
        return False
    old_machine = timing[node].machine
    assign(data, timing, node, option)
    if not carry(
        data, goal, listing, walk, node, rank_for(listing, node, slot), _chance(walk, DRAG)
    ):
        return False
    other = slot[1] if below(rng, 2) else slot[2]
    if other < size and _chance(walk, EXCHANGE):
        choice = _any_option(data, other, rng)
        for option in range(
            data.operations[other].first_option, data.operations[other].stop_option
        ):
            choice = option if data.options[option].machine == old_machine else choice
        assign(data, timing, other, choice)
        carry(data, goal, listing, walk, other, signed(timing[other].rank), False)
    return True


@step
def fit_in_gaps(
    data: ShopData, goal: Goal, listing: Listing, walk: Walk, first: int, stop: int, moment: int
) -> bool:
    """Put a job's operations into the first gaps, from a moment on, that keep its max lags."""
    timing, size = listing.timing, len(listing.order)
    for node in range(first, stop):
        carry(data, goal, listing, walk, node, signed(timing[node].rank), False)
        timing[node].worked = moment  # for now, the earliest start to try
    node = first
    for _ in range(_FITTINGS * (stop - first)):
        own, step = timing[node], data.operations[node]
        best, chosen = (np.inf, size, size, moment, moment), signed(own.option)
        for option in range(step.first_option, step.stop_option):
            slot = first_gap(data, goal, listing, node, option, own.worked)
            if slot[0] < best[0]:
                best, chosen = slot, option
        assign(data, timing, node, chosen)
        _, own.before, own.cause, own.start, own.end = best
        node += 1
        for link in data.links[step.first_link : step.stop_link]:
            source = timing[link.source]
            if (
                link.within
                and first <= link.source < node
                and own.start - source.end > step.max_lag
            ):
                source.worked = source.start + own.start - step.max_lag - source.end
                node = signed(link.source)
        if node == stop:
            carry_to_slots(data, goal, listing, walk, first, stop)
            return True
    return False


@inline
def _resize(data: ShopData, goal: Goal, listing: Listing, walk: Walk, node: int) -> bool:
    """Move pieces between an operation's part and another. A new part runs beside its donor."""
    rng, timing, own = walk.rng, listing.timing, data.operations[node]
    first, length = (
        data.jobs[own.job].first,
        own.stop_part - own.leader,
    )
    donor = signed(own.leader)
    taker = signed(first + length * below(rng, (data.jobs[own.job].stop - first) // length))
    if below(rng, 4) == 0 or not timing[donor].pieces:
        donor, taker = taker, donor
    most = timing[donor].pieces - (donor == first)
    if donor == taker or most <= 0 or not goal.jobs[own.job].splittable:
        return False
    count = (
        most
        if below(rng, 8) == 0
        else min(most, signed(np.exp(uniform(rng) ** 2 * np.log(most + 1.0))))
    )
    is_new, ahead = timing[taker].pieces == 0, below(rng, 2)
    for position in range(length):
        giving, taking = donor + position, taker + position
        timing[giving].pieces -= count
        timing[taking].pieces += count
        option, target = signed(timing[taking].option), signed(timing[taking].rank)
        if is_new:
            offset = timing[giving].option - data.operations[giving].first_option
            option, rank = data.operations[taking].first_option + offset, timing[giving].rank
            target = rank - ahead if target < rank else rank + 1 - ahead
        assign(data, timing, giving, timing[giving].option)
        assign(data, timing, taking, option)
        carry(data, goal, listing, walk, giving, signed(timing[giving].rank), False)
        carry(data, goal, listing, walk, taking, target, True)
    return True


@inline
def _hold(data: ShopData, goal: Goal, listing: Listing, walk: Walk, job: int) -> bool:
    """Change how long a job waits so as not to end early."""
    rng, node, due = walk.rng, signed(goal.jobs[job].last), goal.jobs[job].due
    if due == NO_DUE_DATE:
        return False
    own, choice = listing.timing[node], below(rng, 4)
    reach = signed(np.exp(uniform(rng) * np.log(2.0 + abs(due - own.end) + 2 * own.work)))
    hold = (due, signed(0), own.end + reach, own.end - reach)[choice]
    own.hold = own.floor = min(max(hold, 0), max(due, 0) + (choice == 2))
    carry(data, goal, listing, walk, node, signed(own.rank), False)
    walk.change[0].settled = len(listing.order)
    return True


@inline
def _return(data: ShopData, goal: Goal, listing: Listing, walk: Walk, node: int) -> bool:
    """Put an operation, or all of its job, back on its old machine among its old neighbours."""
    order, timing, job = listing.order, listing.timing, data.operations[node].job
    whole = below(walk.rng, 3) == 0
    first, stop = (data.jobs[job].first, data.jobs[job].stop) if whole else (node, node + 1)
    for each in range(first, stop):
        own, rank = data.operations[each], signed(timing[each].rank)
        for option in range(own.first_option, own.stop_option):
            if data.options[option].machine == own.old_machine:
                assign(data, timing, each, option)
        target = rank
        for other in range(
            max(0, rank - _NEAR), min(len(order), rank + _NEAR) * (own.old_rank >= 0)
        ):
            old_rank = data.operations[order[other]].old_rank
            if timing[order[other]].machine != timing[each].machine or old_rank < 0:
                continue
            overtook = other < target and old_rank > own.old_rank
            if overtook or (other > rank <= target and old_rank < own.old_rank):
                target = other
        if target != rank or timing[each].option != listing.kept[each].option:
            carry(data, goal, listing, walk, each, target, below(walk.rng, 2) == 0)
    walk.change[0].settled = len(order)
    return walk.change[0].last >= 0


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
