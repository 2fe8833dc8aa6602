"""Places on a machine, and how an operation gets to one in the list."""

import numpy as np

from shopsched.heuristics.real_shop.costing import WORK, Goal
from shopsched.heuristics.real_shop.listing import Listing
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, signed, step, unsigned
from shopsched.runtime.random import uniform
from shopsched.timing.blocking import leaves
from shopsched.timing.changeovers import setup_between
from shopsched.timing.data import ShopData
from shopsched.timing.placing import fit, work_of
from shopsched.timing.precedence import job_ready

_SLOTS = 12  # that are looked at on a machine
Slot = tuple[float, int, int, int, int]  # its cost, the operations around it, a start and an end


@step
def shift(
    data: ShopData, listing: Listing, marks: Array, node: int, target: int, drag: bool
) -> bool:
    """Carry an operation past the one at rank `target`, with all between that it depends on.

    With `drag` those are only operations of jobs, which then overtake on their machines too.
    Otherwise every other order on a machine stays, and it fails if that cannot be.
    `marks` has a place for each step, and is clear before and after.
    """
    order, timing, size = listing.order, listing.timing, len(listing.order)
    source = signed(timing[node].rank)
    way, carried, fails = (1 if target > source else -1), 0, False
    home = timing[node].machine
    for rank in range(source, target + way, way):
        other = signed(order[unsigned(rank)])
        step, own = data.operations[unsigned(other)], timing[unsigned(other)]
        depends = other == node or marks[unsigned(other)] or marks[unsigned(size + own.machine)]
        if way > 0:
            for index in range(step.first_link, step.stop_link):
                depends |= marks[unsigned(data.links[unsigned(index)].source)]
        marks[unsigned(other)] = depends
        if depends:
            carried += 1
            if other != node:
                fails |= not drag and own.machine == home
                marks[unsigned(size + own.machine)] = not drag
            for index in range(step.first_link, step.stop_link if way < 0 else 0):
                linked = data.links[unsigned(index)].source
                marks[unsigned(linked)] |= timing[unsigned(linked)].rank >= target
    staying, going = source, target - way * (carried - 1)
    for rank in range(source, target + way, way):
        other = signed(order[unsigned(rank)])
        if not fails:
            timing[unsigned(other)].rank = going if marks[unsigned(other)] else staying
            going += way * marks[unsigned(other)]
            staying += way * (1 - marks[unsigned(other)])
        marks[unsigned(other)] = marks[unsigned(size + timing[unsigned(other)].machine)] = False
    if not fails:
        _obey_ranks(order, timing, min(source, target), max(source, target))
    return not fails


@inline
def _obey_ranks(order: Array, timing: Array, first: int, last: int) -> None:
    for rank in range(first, last + 1):
        while timing[order[unsigned(rank)]].rank != rank:
            node = order[unsigned(rank)]
            home = unsigned(timing[node].rank)
            order[unsigned(rank)], order[home] = order[home], node


@inline
def kept_before(listing: Listing, machine: int, rank: int, moment: int) -> int:
    """The last operation on a machine that ends by a moment, looking from near `rank`."""
    order, kept = listing.kept_order, listing.kept
    while rank < len(order) - 1 and kept[order[unsigned(rank)]].start < moment:
        rank += 1
    while rank >= 0:
        own = kept[order[unsigned(rank)]]
        if own.machine == machine and own.queued and own.end <= moment:
            return signed(order[unsigned(rank)])
        rank -= 1
    return len(order) + machine


@step
def best_slot(
    data: ShopData,
    goal: Goal,
    listing: Listing,
    node: int,
    option: int,
    ready: int,
    flow: float,
    noise: float,
    rng: Array,
) -> Slot:
    """Where on a machine an operation seems to cost least, by the kept tails and flows."""
    timing, kept, slopes, size = listing.timing, listing.kept, goal.slopes, len(listing.order)
    machine, work = signed(data.options[option].machine), work_of(data, timing, option)
    ready = max(ready, job_ready(data, timing, node, machine)[0])
    best = (np.inf, size, size, ready, ready + work)
    before = kept_before(listing, machine, signed(kept[node].rank), ready)
    before = signed(kept[node].before) if before == node else before
    thrift = goal.prices[WORK] + goal.weights.total_setup
    for _ in range(_SLOTS if work else 0):
        after = signed(slopes[before].after)
        after = signed(slopes[node].after) if after == node else after
        setup = setup_between(data, kept, machine, before, node)
        start, end, at = fit(data, kept, node, option, before, setup, ready, 0, work)
        worked = data.stretches[at].before + end - data.stretches[at].opens
        tail, cost = slopes[node].job_tail, flow * (worked - kept[node].worked)
        if after < size:
            onward = setup_between(data, kept, machine, node, after)
            setup += onward - setup_between(data, kept, machine, before, after)
            tail = max(tail, onward + kept[after].work + slopes[after].tail)
            delay = worked + onward + kept[after].work - kept[after].worked
            cost += slopes[after].flow * max(delay, 0)
        cost += goal.weights.makespan * (end + tail) + thrift * (setup + work)
        cost += noise * uniform(rng)
        unchanged = before == kept[node].before and ready <= kept[node].start and noise > 0
        if cost < best[0] and not unchanged:
            best = (cost, before, after, start, end)
        if after >= size or (goal.weights.makespan and tail == slopes[node].job_tail):
            break
        before = after
    return best


@step
def first_gap(
    data: ShopData, goal: Goal, listing: Listing, node: int, option: int, ready: int
) -> Slot:
    """The first slot on a machine in which an operation delays none of another job."""
    timing, kept, size = listing.timing, listing.kept, len(listing.order)
    machine, work = signed(data.options[option].machine), work_of(data, timing, option)
    ready, job = max(ready, job_ready(data, timing, node, machine)[0]), data.operations[node].job
    before = after = kept_before(listing, machine, signed(kept[node].rank), ready)
    while before < size and data.operations[before].job == job:
        before = signed(kept[before].before)
    while work:
        after = signed(goal.slopes[after].after)
        if after < size and data.operations[after].job == job:
            continue
        setup = setup_between(data, kept, machine, before, node)
        free = max(ready, leaves(data, data.floor, kept, before) + setup)
        start, end, _ = fit(data, kept, node, option, before, setup, free, signed(0), work)
        if (
            after >= size
            or end + setup_between(data, kept, machine, node, after) <= kept[after].start
        ):
            return float(end), before, after, start, end
        before = after
    return float(ready), size, size, ready, ready


@step
def rank_for(listing: Listing, node: int, slot: Slot) -> int:
    """The rank that puts an operation in a slot, and about where its start belongs."""
    order, timing, size = listing.order, listing.timing, len(listing.order)
    _, before, after, start, _ = slot
    rank = target = signed(timing[node].rank)
    while target > 0 and timing[order[unsigned(target - 1)]].start > start:
        target -= 1
    while rank <= target < size - 1 and timing[order[unsigned(target + 1)]].start < start:
        target += 1
    if after < size:
        target = min(target, timing[after].rank - (timing[after].rank > rank))
    if before < size:
        target = max(target, timing[before].rank + (timing[before].rank < rank))
    return target


@inline
def along_machine(goal: Goal, listing: Listing, node: int, count: int) -> int:
    """The operation `count` places after this one on its machine, or as far as there are any."""
    for _ in range(abs(count)):
        other = goal.slopes[node].after if count > 0 else listing.kept[node].before
        node = signed(other) if other < len(listing.order) else node
    return node
