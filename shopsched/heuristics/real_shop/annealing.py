"""Annealing on a list of operations. Most moves come from the critical paths of what costs."""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.real_shop.costing import KEPT, Goal, discard, keep, retime
from shopsched.heuristics.real_shop.listing import Floor, Listing, Shop, assign
from shopsched.heuristics.real_shop.moves import along_machine, best_slot, rank_for, shift
from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned
from shopsched.runtime.random import below, uniform

_NEAR = 400  # ranks, within which an operation looks for its old neighbours
_SORT_EVERY = 16  # accepted moves
# The ranks that a move has changed, and the rank by which all that it touches has been timed
CHANGE = np.dtype([("first", "i8"), ("last", "i8"), ("settled", "i8")])
RECORD = np.dtype(
    [(name, "i8") for name in ("violation", "value", "moved", "makespan", "accepted")]
)


class Walk(NamedTuple):
    mix: Array  # the chances of a job's move, a hold, a return to the old plan, and any operation
    marks: Array
    change: Array
    record: Array  # the best list's score, in the order of importance
    best: Array  # its timing
    rng: Array


JOB, HOLD, RETURN, ANY, REINSERT, EXCHANGE, DRAG = range(7)


@kernel
def anneal(
    shop: Shop,
    goal: Goal,
    floor: Floor,
    listing: Listing,
    walk: Walk,
    moves: int,
    heat: float,
    stop: Array,
) -> int:
    """Try so many moves. With none, it takes the list on trial as its start."""
    change, record = walk.change[0], walk.record[0]
    forced = moves == 0
    done = 0
    while forced or (done < moves and not stop[0]):
        if forced:
            limit, change.first, change.last, change.settled = np.inf, 0, 0, 0
        else:
            done += 1
            limit = goal.scores[KEPT].cost - heat * np.log(uniform(walk.rng))
            change.first, change.last, change.settled = len(listing.order), -1, 0
            if not _propose(shop, goal, listing, walk, heat):
                discard(listing, change.first, change.last + 1)
                continue
        first, last = retime(shop, goal, floor, listing, change.first, change.settled, limit)
        if goal.scores[0].cost > limit:
            discard(listing, first, max(last, change.last + 1))
            continue
        keep(shop, goal, floor, listing, first)
        _note_record(goal, listing, walk)
        record.accepted += 1
        forced = record.accepted % _SORT_EVERY == 0 and _sort_by_start(listing)
    return done


@inline
def _note_record(goal: Goal, listing: Listing, walk: Walk) -> None:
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


@inline
def _sort_by_start(listing: Listing) -> bool:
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


@inline
def _chance(walk: Walk, kind: int) -> bool:
    return walk.mix[kind] > 0 and uniform(walk.rng) < walk.mix[kind]


@inline
def _propose(shop: Shop, goal: Goal, listing: Listing, walk: Walk, heat: float) -> bool:
    rng, size, count = walk.rng, len(listing.order), goal.scores[KEPT].critical
    node = below(rng, size)
    if _chance(walk, RETURN):
        return _return(shop, goal, listing, walk, node)
    if _chance(walk, HOLD):
        return _hold(shop, goal, listing, walk, shop.steps[node].job)
    if _chance(walk, JOB):
        return _move_job(shop, goal, listing, walk, shop.steps[node].job)
    if count and not _chance(walk, ANY):
        node = signed(goal.critical[below(rng, count)])
    if _chance(walk, REINSERT):
        return _reinsert(shop, goal, listing, walk, node, heat)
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
    return other != node and _carry(shop, goal, listing, walk, node, target, _chance(walk, DRAG))


@step
def _carry(
    shop: Shop, goal: Goal, listing: Listing, walk: Walk, node: int, target: int, drag: bool
) -> bool:
    """Shift an operation to a rank, and note what that touches."""
    change, timing, size = walk.change[0], listing.timing, len(listing.order)
    rank = signed(timing[node].rank)
    change.first = min(change.first, rank, target)
    change.last = max(change.last, rank, target)
    change.settled = max(change.settled, change.last)
    if goal.slopes[node].flow and goal.slopes[node].after < size:
        change.settled = max(change.settled, timing[goal.slopes[node].after].rank)
    if goal.retries:  # the job's earlier operations may no longer have to wait
        job = shop.steps[node].job
        for other in range(shop.first_step[job], shop.first_step[job + 1]):
            change.first = min(change.first, timing[other].rank)
    return target == rank or shift(shop, listing, walk.marks, node, target, drag)


@inline
def _any_option(shop: Shop, node: int, rng: Array) -> int:
    own = shop.steps[node]
    return own.first_option + below(rng, own.last_option - own.first_option)


@inline
def _reinsert(shop: Shop, goal: Goal, listing: Listing, walk: Walk, node: int, heat: float) -> bool:
    """Put an operation in a likely slot on one of its machines, perhaps in exchange for another."""
    rng, timing, size = walk.rng, listing.timing, len(listing.order)
    option, noise = _any_option(shop, node, rng), (1e-9 + heat) / uniform(rng)
    slot = best_slot(
        shop, goal, listing, node, option, signed(0), goal.slopes[node].flow, noise, rng
    )
    if slot[0] == np.inf and option == timing[node].option:
        return False
    old_machine = timing[node].machine
    assign(shop, timing, node, option)
    if not _carry(
        shop, goal, listing, walk, node, rank_for(listing, node, slot), _chance(walk, DRAG)
    ):
        return False
    other = slot[1] if below(rng, 2) else slot[2]
    if other < size and _chance(walk, EXCHANGE):
        choice = _any_option(shop, other, rng)
        for option in range(shop.steps[other].first_option, shop.steps[other].last_option):
            choice = option if shop.options[option].machine == old_machine else choice
        assign(shop, timing, other, choice)
        _carry(shop, goal, listing, walk, other, signed(timing[other].rank), False)
    return True


@inline
def _move_job(shop: Shop, goal: Goal, listing: Listing, walk: Walk, job: int) -> bool:
    """Put all of a job's operations, or its later ones, where they seem best, in more or less of a
    hurry."""
    rng, timing, last = walk.rng, listing.timing, goal.jobs[job].last
    first, stop = signed(shop.first_step[job]), signed(shop.first_step[job + 1])
    first += below(rng, 2) * below(rng, stop - first)
    rate = goal.weights.weighted_tardiness + goal.weights.weighted_completion
    flow = goal.stretch * (rate * goal.jobs[job].weight + goal.weights.makespan + 1e-3)
    flow *= np.exp(6 * uniform(rng) - 1)
    ready = signed(0)
    if below(rng, 2):
        slack = min(goal.jobs[job].due, goal.scores[KEPT].makespan) - timing[last].end
        room = max(slack, (timing[last].end - timing[first].start) // 2)
        ready = timing[first].start + signed(uniform(rng) * room)
    for node in range(first, stop):
        best, chosen = (np.inf, signed(0), signed(0), ready, ready), signed(timing[node].option)
        for option in range(shop.steps[node].first_option, shop.steps[node].last_option):
            slot = best_slot(shop, goal, listing, node, option, ready, flow, 0.0, rng)
            if slot[0] < best[0]:
                best, chosen = slot, option
        if best[0] < np.inf:
            assign(shop, timing, node, chosen)
            _carry(shop, goal, listing, walk, node, rank_for(listing, node, best), True)
            timing[node].start, timing[node].end = best[3], best[4]
    walk.change[0].settled += 4 * len(shop.machines)
    return walk.change[0].last >= 0


@inline
def _hold(shop: Shop, goal: Goal, listing: Listing, walk: Walk, job: int) -> bool:
    """Change how long a job waits so as not to end early."""
    rng, node, due = walk.rng, signed(goal.jobs[job].last), goal.jobs[job].due
    if due == NO_DUE_DATE:
        return False
    own, choice = listing.timing[node], below(rng, 4)
    reach = signed(np.exp(uniform(rng) * np.log(2.0 + abs(due - own.end) + 2 * own.work)))
    hold = (due, signed(0), own.end + reach, own.end - reach)[choice]
    own.hold = own.floor = min(max(hold, 0), max(due, 0) + (choice == 2))
    _carry(shop, goal, listing, walk, node, signed(own.rank), False)
    walk.change[0].settled = len(listing.order)
    return True


@inline
def _return(shop: Shop, goal: Goal, listing: Listing, walk: Walk, node: int) -> bool:
    """Put an operation, or all of its job, back on its old machine among its old neighbours."""
    order, timing, job = listing.order, listing.timing, shop.steps[node].job
    whole = below(walk.rng, 3) == 0
    first, stop = (shop.first_step[job], shop.first_step[job + 1]) if whole else (node, node + 1)
    for each in range(first, stop):
        own, rank = shop.steps[each], signed(timing[each].rank)
        for option in range(own.first_option, own.last_option):
            if shop.options[option].machine == own.old_machine:
                assign(shop, timing, each, option)
        target = rank
        for other in range(
            max(0, rank - _NEAR), min(len(order), rank + _NEAR) * (own.old_rank >= 0)
        ):
            old_rank = shop.steps[order[other]].old_rank
            if timing[order[other]].machine != timing[each].machine or old_rank < 0:
                continue
            overtook = other < target and old_rank > own.old_rank
            if overtook or (other > rank <= target and old_rank < own.old_rank):
                target = other
        if target != rank or timing[each].option != listing.kept[each].option:
            _carry(shop, goal, listing, walk, each, target, below(walk.rng, 2) == 0)
    walk.change[0].settled = len(order)
    return walk.change[0].last >= 0
