"""Tabu search on a list, for the makespan where only setups, lags and graphs of operations count.

Heads and tails are then exact, so a move is judged by the longest path through what it changes:
along its critical block (Balas and Vazacopoulos), or into another machine (Mastrolilli and
Gambardella).
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.real_shop.costing import KEPT, WORK, Goal, settle
from shopsched.heuristics.real_shop.listing import Listing
from shopsched.heuristics.real_shop.slots import Slot, best_slot, rank_for, shift
from shopsched.heuristics.real_shop.walk import Walk, note_record, sort_by_start
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned
from shopsched.runtime.random import below, uniform
from shopsched.runtime.reference import refer
from shopsched.timing.changeovers import setup_between
from shopsched.timing.data import ShopData
from shopsched.timing.placing import assign
from shopsched.timing.precedence import job_ready
from shopsched.timing.state import State

_ARCS = 1 << 14
_TENURE, _OPTION_TENURE = 5, 7
_SORT_EVERY = 32
_CHOICE = np.dtype(
    [("score", "f8"), *((name, "i8") for name in ("node", "option", "before", "after", "start"))]
)


class Tabu(NamedTuple):
    has_setups: bool
    arc_free_at: Array  # hashed: the iteration from which one operation may again precede another
    option_free_at: Array
    choices: Array  # the best allowed move, and a forbidden one in case there is none
    clock: Array  # the iteration, and the last that set a record
    ready: Array  # when each operation's job lets it start


def suits(shop: RealShop) -> bool:
    plain = {"setups", "transport", "after", "lag", "now"}
    return (
        shop.makespan_only
        and plain.issuperset(shop.instance.features)
        and bool(shop.shortest.all())
    )


def new_tabu(shop: RealShop) -> Tabu:
    arcs, options, clock, ready = (
        np.zeros(n, np.int64) for n in (_ARCS, len(shop.option_time), 2, shop.size)
    )
    return Tabu(
        bool(shop.setups.table.any()),
        arcs,
        options,
        np.zeros(2, _CHOICE),
        clock,
        ready,
    )


@kernel
def tabu_search(
    data: ShopData,
    goal: Goal,
    state: State,
    listing: Listing,
    walk: Walk,
    tabu: Tabu,
    iterations: int,
    patience: int,
    stop: Array,
) -> int:
    """Returns its iterations, which are fewer than asked for once `patience` has run out. With
    none, it takes the list on trial as its start."""
    data, goal, state = refer(data), refer(goal), refer(state)
    listing, walk, tabu = refer(listing), refer(walk), refer(tabu)
    first, record = signed(0), walk.record[0]
    if not iterations:
        tabu.clock[0] += 10 * _OPTION_TENURE
    for done in range(iterations + 1):
        if done or not iterations:
            best = record.value if not record.violation else -1
            settle(data, goal, state, listing, first)
            note_record(goal, listing, walk)
            tabu.clock[1] = tabu.clock[0] if record.value != best else tabu.clock[1]
        if done == iterations or stop[0] or tabu.clock[0] - tabu.clock[1] > patience:
            return done
        tabu.clock[0] += 1
        if tabu.clock[0] % _SORT_EVERY == 0 and sort_by_start(listing):
            settle(data, goal, state, listing, signed(0))
        tabu.choices[0].score = tabu.choices[1].score = np.inf
        _try_path(data, goal, listing, walk, tabu)
        choice = tabu.choices[0] if tabu.choices[0].score < np.inf else tabu.choices[1]
        if choice.score == np.inf:
            return done
        first = _make(
            data,
            goal,
            listing,
            walk,
            tabu,
            choice.node,
            choice.option,
            (0.0, choice.before, choice.after, choice.start, 0),
        )
    return iterations


@inline
def _try_path(data: ShopData, goal: Goal, listing: Listing, walk: Walk, tabu: Tabu) -> None:
    """Every move of the operations on one critical path."""
    kept, size, node, ties = listing.kept, len(listing.order), 0, 0
    for job in goal.jobs:
        if kept[job.last].end == goal.scores[KEPT].makespan:
            ties += 1
            node = node if below(walk.rng, ties) else job.last
    while node < size:
        last = first = node
        tabu.ready[first] = job_ready(data, kept, first, kept[first].machine)[0]
        while kept[first].cause == kept[first].before and kept[first].before < size:
            first = signed(kept[first].before)
            tabu.ready[first] = job_ready(data, kept, first, kept[first].machine)[0]
        while True:
            _try_later(data, goal, listing, walk, tabu, node, last, node == first)
            _try_earlier(data, goal, listing, walk, tabu, node, first, node == last)
            _try_machines(data, goal, listing, walk, tabu, node)
            if node == first:
                break
            node = signed(kept[node].before)
        node = signed(kept[first].cause)


@inline
def _onward(data: ShopData, goal: Goal, listing: Listing, node: int, after: int) -> int:
    """The longest path from an operation's end, if `after` follows it on its machine."""
    if after >= len(listing.order):
        return goal.slopes[unsigned(node)].job_tail
    own = listing.kept[unsigned(after)]
    through = (
        setup_between(data, listing.kept, own.machine, node, after)
        + own.work
        + goal.slopes[unsigned(after)].tail
    )
    return max(through, goal.slopes[unsigned(node)].job_tail)


@inline
def _try_later(
    data: ShopData,
    goal: Goal,
    listing: Listing,
    walk: Walk,
    tabu: Tabu,
    node: int,
    last: int,
    leads: bool,
) -> None:
    """Without setups, only a new first or last operation can shorten a block."""
    kept, slopes, own = listing.kept, goal.slopes, listing.kept[node]
    before, passed, longest, allowed = signed(own.before), node, 0, True
    end = kept[before].end
    while passed != last:
        passed = signed(slopes[unsigned(passed)].after)
        other = kept[unsigned(passed)]
        if slopes[node].job_tail >= other.work + slopes[unsigned(passed)].tail:
            return  # its own job may lead there
        end = (
            max(
                tabu.ready[passed],
                end + setup_between(data, listing.kept, own.machine, before, passed),
            )
            + other.work
        )
        longest, before = max(longest, end + slopes[unsigned(passed)].job_tail), passed
        allowed &= tabu.arc_free_at[_arc(passed, node)] <= tabu.clock[0]
        if tabu.has_setups or leads or passed == last:
            start = max(
                tabu.ready[node], end + setup_between(data, listing.kept, own.machine, passed, node)
            )
            after = signed(slopes[unsigned(passed)].after)
            length = max(longest, start + own.work + _onward(data, goal, listing, node, after))
            _consider(
                walk, tabu, allowed, length, 0.0, node, own.option, passed, after, other.start
            )


@inline
def _try_earlier(
    data: ShopData,
    goal: Goal,
    listing: Listing,
    walk: Walk,
    tabu: Tabu,
    node: int,
    first: int,
    closes: bool,
) -> None:
    kept, slopes, own = listing.kept, goal.slopes, listing.kept[node]
    after, passed, longest, allowed, rest = signed(slopes[node].after), node, 0, True, 0
    while passed != first:
        is_nearest, passed = passed == node, signed(kept[unsigned(passed)].before)
        other = kept[unsigned(passed)]
        if tabu.ready[node] >= other.end:
            return  # that one may lead to its own job
        if is_nearest:
            rest = other.work + _onward(data, goal, listing, passed, after)
        else:
            rest += setup_between(data, listing.kept, own.machine, passed, after)
            rest = other.work + max(rest, slopes[unsigned(passed)].job_tail)
        longest, after = max(longest, tabu.ready[passed] + rest), passed
        allowed &= tabu.arc_free_at[_arc(node, passed)] <= tabu.clock[0]
        if not is_nearest and (tabu.has_setups or closes or passed == first):
            before = signed(other.before)
            start = max(
                tabu.ready[node],
                kept[before].end + setup_between(data, listing.kept, own.machine, before, node),
            )
            onward = max(
                slopes[node].job_tail,
                setup_between(data, listing.kept, own.machine, node, passed) + rest,
            )
            length = max(longest, start + own.work + onward)
            _consider(
                walk, tabu, allowed, length, 0.0, node, own.option, before, passed, other.start
            )


@inline
def _try_machines(
    data: ShopData, goal: Goal, listing: Listing, walk: Walk, tabu: Tabu, node: int
) -> None:
    own, step, thrift = listing.kept[node], data.operations[node], goal.prices[WORK]
    for option in range(step.first_option, step.stop_option):
        work = data.options[option].time
        steer = thrift * (work - own.work)
        if (
            option == own.option
            or tabu.ready[node] + work + goal.slopes[node].job_tail + steer > tabu.choices[0].score
        ):
            continue
        _, before, after, start, end = best_slot(
            data, goal, listing, node, option, signed(0), 0.0, 0.5, walk.rng
        )
        length = end + _onward(data, goal, listing, node, after)
        allowed = tabu.option_free_at[option] <= tabu.clock[0]
        _consider(walk, tabu, allowed, length, steer, node, option, before, after, start)


@inline
def _arc(first: int, second: int) -> int:
    return (first * 2654435761 + second * 40503) >> 4 & (_ARCS - 1)


@step
def _consider(
    walk: Walk,
    tabu: Tabu,
    allowed: bool,
    length: int,
    steer: float,
    node: int,
    option: int,
    before: int,
    after: int,
    start: int,
) -> None:
    allowed |= length < walk.record[0].makespan
    choice = tabu.choices[0 if allowed else 1]
    score = uniform(walk.rng) * 0.5 + (length + steer if allowed else 0.0)
    if score < choice.score:
        choice.score, choice.node, choice.option = score, node, option
        choice.before, choice.after, choice.start = before, after, start


@inline
def _make(
    data: ShopData,
    goal: Goal,
    listing: Listing,
    walk: Walk,
    tabu: Tabu,
    node: int,
    option: int,
    slot: Slot,
) -> int:
    """Make a move, and forbid its reverse. Returns the first rank that it changes."""
    own, now, size = listing.kept[node], tabu.clock[0], len(listing.order)
    if option != own.option:
        tabu.option_free_at[own.option] = now + _OPTION_TENURE + below(walk.rng, _OPTION_TENURE)
    else:
        until, other = now + _TENURE + below(walk.rng, 2 * _TENURE), node
        is_later = slot[1] < size and listing.kept[slot[1]].rank > own.rank
        while other != (slot[1] if is_later else slot[2]):
            other = signed(goal.slopes[other].after if is_later else listing.kept[other].before)
            tabu.arc_free_at[_arc(node, other) if is_later else _arc(other, node)] = until
    assign(data, listing.timing, node, option)
    target = rank_for(listing, node, slot)
    if target != own.rank and not shift(data, listing, walk.marks, node, target, False):
        shift(data, listing, walk.marks, node, target, True)
    return min(target, own.rank)
