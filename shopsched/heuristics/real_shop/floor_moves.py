"""Changes to people, loads and routes. Only a shop that has the floor's keys compiles them."""

import numpy as np

from shopsched.heuristics.real_shop.costing import Goal
from shopsched.heuristics.real_shop.listing import Listing
from shopsched.heuristics.real_shop.walk import Walk, any_option, carry
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, signed, step, unsigned
from shopsched.runtime.random import below, uniform
from shopsched.timing.data import ShopData
from shopsched.timing.floor_data import FloorData
from shopsched.timing.placing import assign, work_of
from shopsched.timing.precedence import job_ready
from shopsched.timing.records import NONE

_CANDIDATES = 4  # options, of which the likeliest is tried
_NEAR = 4  # ranks for each machine, within which a person's or an oven's other work is looked for


@inline
def likely_option(
    data: ShopData, floor: FloorData | None, listing: Listing, node: int, rng: Array
) -> int:
    """With people there are many options, and most are slow or busy."""
    chosen = any_option(data, node, rng)
    if floor is not None and floor.options[chosen].queue != NONE:
        kept, least, option = listing.kept, np.inf, chosen
        ready = job_ready(data, kept, node, signed(kept[node].machine))[0]
        for _ in range(1 + below(rng, _CANDIDATES)):
            busy = _duty_at(data, listing, signed(floor.options[option].queue), node, ready)
            end = (ready if busy == NONE else max(ready, kept[busy].end)) + work_of(
                data, kept, option
            )
            chosen, least = (option, end) if end < least else (chosen, least)
            option = any_option(data, node, rng)
    return chosen


@step
def _duty_at(data: ShopData, listing: Listing, person: int, node: int, moment: int) -> int:
    """The last other operation near `node` in the list that a person has begun by a moment."""
    rank, near = listing.kept[node].rank, _NEAR * len(data.machines)
    for at in range(min(rank + near // 8, len(listing.order) - 1), max(rank - near, -1), -1):
        other = signed(listing.kept_order[unsigned(at)])
        own = listing.kept[unsigned(other)]
        if own.person == person and own.start <= moment and own.work and other != node:
            return other
    return NONE


@inline
def restaff(
    data: ShopData, floor: FloorData, goal: Goal, listing: Listing, walk: Walk, node: int
) -> bool:
    """Give an operation another person, whose work at that time may get another in turn."""
    timing, own = listing.timing, listing.kept[node]
    option = _other_person(data, floor, timing, node, NONE, walk.rng)
    if option == own.option:
        return False
    busy = _duty_at(data, listing, signed(floor.options[option].queue), node, own.end - 1)
    assign(data, timing, node, option)
    carry(data, goal, listing, walk, node, signed(own.rank), False)
    if busy != NONE and timing[busy].end > own.start and below(walk.rng, 4):
        wanted = signed(own.person) if below(walk.rng, 2) else NONE
        assign(data, timing, busy, _other_person(data, floor, timing, busy, wanted, walk.rng))
        carry(data, goal, listing, walk, busy, signed(timing[busy].rank), False)
    return True


@step
def _other_person(
    data: ShopData, floor: FloorData, timing: Array, node: int, wanted: int, rng: Array
) -> int:
    """An option on the same machine: with the person that is wanted, or else with a quick one."""
    own, chosen, least = timing[node], signed(timing[node].option), np.inf
    for option in range(data.operations[node].first_option, data.operations[node].stop_option):
        if data.options[option].machine == own.machine and option != own.option:
            key = data.options[option].time * (1 + 0.2 * uniform(rng))
            key *= floor.options[option].queue != wanted
            chosen, least = (option, key) if key < least else (chosen, least)
    return chosen


@inline
def choose_load(floor: FloorData | None, timing: Array, node: int, mate: int, rng: Array) -> None:
    """An operation that has come beside another may join its load."""
    if floor is not None:
        joins = mate < len(floor.operations) and below(rng, 4)
        timing[node].load = timing[mate].load if joins else -below(rng, 2**30)


@inline
def reload(
    data: ShopData, floor: FloorData, goal: Goal, listing: Listing, walk: Walk, node: int
) -> bool:
    """Put an operation in a load near it, perhaps in exchange for another; or let its whole load
    overtake the one before."""
    rng, timing, kept, size = walk.rng, listing.timing, listing.kept, len(listing.order)
    own, near = kept[node], _NEAR * len(data.machines)
    if kept[own.lead].before < size and below(rng, 5) == 0:
        ahead = kept[own.lead].before
        for rank in range(kept[own.lead].rank, min(size, own.rank + near)):
            member = signed(listing.kept_order[rank])
            if kept[member].lead == own.lead:
                carry(data, goal, listing, walk, member, signed(timing[ahead].rank), True)
        return True
    mate, option, seen = node, signed(own.option), 0
    for rank in range(max(0, own.rank - 2 * near), min(size, own.rank + 2 * near)):
        other = signed(listing.kept_order[rank])
        if kept[other].family == own.family and kept[other].lead != own.lead and kept[other].work:
            found = _option_on(data, node, signed(kept[other].machine))
            if found != NONE and floor.machines[kept[other].machine].capacity:
                seen += 1
                mate, option = (mate, option) if below(rng, seen) else (other, found)
    assign(data, timing, node, option)
    choose_load(floor, timing, node, mate if mate != node else size, rng)
    carry(data, goal, listing, walk, node, signed(timing[mate].rank), True)
    option = _option_on(data, mate, signed(own.machine))
    if mate != node and option != NONE and below(rng, 3) == 0:
        assign(data, timing, mate, option)
        timing[mate].load = own.load
        carry(data, goal, listing, walk, mate, signed(own.rank), True)
    return True


@step
def _option_on(data: ShopData, node: int, machine: int) -> int:
    for option in range(data.operations[node].first_option, data.operations[node].stop_option):
        if data.options[option].machine == machine:
            return option
    return NONE


@inline
def reroute(
    data: ShopData, floor: FloorData, goal: Goal, listing: Listing, walk: Walk, node: int
) -> bool:
    """Run the route of an absent operation, spread over the ranks of the one that is run."""
    timing, new, job = listing.timing, data.operations[node], data.jobs[data.operations[node].job]
    if timing[new.first_of_route].pieces:
        return False
    first, last = len(listing.order), 0
    for old in range(job.first, job.stop):
        if timing[old].pieces:
            first, last = min(first, timing[old].rank), max(last, timing[old].rank)
            timing[old].pieces = timing[old].work = 0
            carry(data, goal, listing, walk, old, signed(timing[old].rank), False)
    length, stretch = new.stop_part - new.leader, 2 * uniform(walk.rng)
    for each in range(new.first_of_route, new.stop_route):
        timing[each].pieces = floor.operations[each].pieces
        assign(data, timing, each, any_option(data, each, walk.rng))
        share = (each - data.operations[each].leader + uniform(walk.rng)) / length
        target = min(first + signed(stretch * share * (last - first + 2)), len(listing.order) - 1)
        carry(data, goal, listing, walk, each, target, True)
    walk.change[0].settled = len(listing.order)
    return True
