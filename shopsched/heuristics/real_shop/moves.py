"""Changes to the list on trial. Each keeps every operation after those that it waits for."""

import numpy as np

from shopsched.heuristics.real_shop.costing import KEPT, Goal
from shopsched.heuristics.real_shop.floor_moves import (
    choose_load,
    likely_option,
    reload,
    reroute,
    restaff,
)
from shopsched.heuristics.real_shop.listing import Listing
from shopsched.heuristics.real_shop.slots import (
    along_machine,
    best_slot,
    first_gap,
    rank_for,
)
from shopsched.heuristics.real_shop.walk import (
    ANY,
    DRAG,
    EXCHANGE,
    FIT,
    HOLD,
    REINSERT,
    RELOAD,
    REROUTE,
    RESIZE,
    RESTAFF,
    RETURN,
    Walk,
    any_option,
    carry,
    carry_to_slots,
    chance,
)
from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, signed, step
from shopsched.runtime.random import below, uniform
from shopsched.timing.changeovers import setup_between
from shopsched.timing.data import ShopData
from shopsched.timing.floor_data import FloorData
from shopsched.timing.placing import assign
from shopsched.timing.records import NONE

_FITTINGS = 60  # tries for each operation, before a job is found not to fit
_NEAR = 400  # ranks, within which an operation looks for its old neighbours


@inline
def propose(
    data: ShopData,
    floor: FloorData | None,
    goal: Goal,
    listing: Listing,
    walk: Walk,
    heat: float,
    rare: bool | None,
) -> bool:
    rng, size, count = walk.rng, len(listing.order), goal.scores[KEPT].critical
    node = below(rng, size)
    if chance(walk, RETURN):
        return _return(data, goal, listing, walk, node)
    if rare is not None:  # which spares most shops the compiling of these
        if chance(walk, HOLD):
            return _hold(data, goal, listing, walk, data.operations[node].job)
        if chance(walk, FIT):
            part = signed(data.operations[node].leader)
            first, stop = part, data.operations[part].stop_part
            moment = signed(below(rng, 2) * uniform(rng) * 1.3 * listing.timing[stop - 1].end)
            return fit_in_gaps(data, goal, listing, walk, first, stop, moment)
        if chance(walk, RESIZE):
            node = signed(goal.critical[below(rng, count)]) if count else node
            return _resize(data, goal, listing, walk, node)
    if floor is not None and not listing.timing[node].pieces and chance(walk, REROUTE):
        return reroute(data, floor, goal, listing, walk, node)
    if count and not chance(walk, ANY):
        node = signed(goal.critical[below(rng, count)])
        for _ in range(8 * (goal.scores[KEPT].violation > 0)):
            other = signed(goal.critical[below(rng, count)])
            node = other if goal.slopes[other].focus > goal.slopes[node].focus else node
    if not listing.timing[node].pieces:
        return False
    if floor is not None:
        if listing.kept[node].person != NONE and chance(walk, RESTAFF):
            return restaff(data, floor, goal, listing, walk, node)
        if floor.machines[listing.kept[node].machine].capacity and chance(walk, RELOAD):
            return reload(data, floor, goal, listing, walk, node)
    if chance(walk, REINSERT):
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
    return other != node and carry(data, goal, listing, walk, node, target, chance(walk, DRAG))


@inline
def _reinsert(
    data: ShopData, goal: Goal, listing: Listing, walk: Walk, node: int, heat: float
) -> bool:
    """Put an operation in a likely slot on one of its machines, perhaps in exchange for another."""
    rng, timing, size = walk.rng, listing.timing, len(listing.order)
    option = likely_option(data, data.floor, listing, node, rng)
    noise = (1e-9 + heat) / uniform(rng)
    slot = best_slot(
        data, goal, listing, node, option, signed(0), goal.slopes[node].flow, noise, rng
    )
    if slot[0] == np.inf and option == timing[node].option:
        return False
    old_machine = timing[node].machine
    assign(data, timing, node, option)
    if not carry(
        data, goal, listing, walk, node, rank_for(listing, node, slot), chance(walk, DRAG)
    ):
        return False
    other = slot[1] if below(rng, 2) else slot[2]
    choose_load(data.floor, timing, node, other, rng)
    if other < size and chance(walk, EXCHANGE):
        choice = any_option(data, other, rng)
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
    """Put a job's operations into the first gaps, from a moment on, that keep its max lags and
    hold it while it blocks."""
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
            if not (link.within and first <= link.source < node):
                continue
            if own.start - source.end > step.max_lag:
                source.worked = source.start + own.start - step.max_lag - source.end
                node = signed(link.source)
            elif source.cause < size and _overstays(
                data, data.floor, timing, link.source, own.start
            ):
                source.worked, node = timing[source.cause].start + 1, signed(link.source)
        if node == stop:
            carry_to_slots(data, goal, listing, walk, first, stop)
            return True
    return False


@inline
def _overstays(
    data: ShopData, floor: FloorData | None, timing: Array, node: int, until: int
) -> bool:
    """Whether an operation that blocks until then is in the way of its gap's end, its `cause`."""
    if floor is not None and floor.operations[node].blocks:
        own = timing[node]
        onward = setup_between(data, timing, own.machine, node, own.cause)
        return until + onward > timing[own.cause].start
    return False


@inline
def _resize(data: ShopData, goal: Goal, listing: Listing, walk: Walk, node: int) -> bool:
    """Move pieces between an operation's part and another. A new part runs beside its donor."""
    rng, timing, own = walk.rng, listing.timing, data.operations[node]
    first, length = (
        signed(own.first_of_route),
        own.stop_part - own.leader,
    )
    donor = signed(own.leader)
    taker = signed(first + length * below(rng, (own.stop_route - first) // length))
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
    own.hold = own.least_end = min(max(hold, 0), max(due, 0) + (choice == 2))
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
            if data.options[option].machine == own.old_machine != timing[each].machine:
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
