"""Put a whole job back, on the machines and in the places where it costs least.

A dynamic programme follows the job's operations. Each may take any machine and any place, and
delays what comes after it there; the tails say what that costs. Only the partial routes that no
other beats in both time and cost go on.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.flexible_job_shop.sums.lanes import Lanes, lane_costs, vectors
from shopsched.heuristics.flexible_job_shop.sums.sequence import (
    NEVER,
    Sequence,
    assign,
    through,
    update_heads,
    update_loads,
    update_tails,
)
from shopsched.heuristics.flexible_job_shop.sums.window import Window
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, signed, step, unsigned
from shopsched.runtime.random import below, uniform
from shopsched.runtime.simd import LANES, load, spread, store, total

_BEAM = 6
_WHIM = 8  # in one insertion of so many, an operation takes a machine at random
_FRONT = 64  # the most routes that are compared for one operation
_ROUTE = np.dtype(
    [
        ("end", "i8"),
        ("cost", "f8"),  # of its options, and of the delays to others
        ("hope", "f8"),  # the cost if the job never waits again
        ("parent", "u4"),
        ("option", "u4"),
        ("before", "u4"),  # on the machine, or an exit if it is the first
        ("after", "u4"),
    ],
    align=True,
)


class Routes(NamedTuple):
    routes: Array  # `_BEAM` for the job's start and for each operation, and room for a front
    finish: Array  # the lanes' ends with each route of the last two operations


def new_routes(window: Window) -> Routes:
    longest = int(np.diff(window.first_node).max())
    return Routes(np.zeros(longest * _BEAM + _FRONT + 1, _ROUTE), vectors(2 * _BEAM * window.width))


@step
def insert_job(
    window: Window,
    lanes: Lanes,
    sequence: Sequence,
    search: Routes,
    job: int,
    count: int,
    noise: float,
    rng: Array,
) -> int:
    """Add a job to an order of `count` nodes. Returns the new count."""
    update_heads(window, sequence, count)
    update_tails(window, sequence, count)
    largest = update_loads(window, sequence, count if window.workload_rates[1] else 0)[1]
    routes, first, last = search.routes, window.first_node[job], window.first_node[job + 1]
    routes[0].end, routes[0].cost = window.release[job], 0
    for lane in range(0, window.width, LANES):
        store(search.finish, lane, load(sequence.finish, lane))
    parents, base = signed(1), signed(0)
    for node in range(first, last):
        found = signed(0)
        options = range(signed(window.first_option[node]), signed(window.first_option[node + 1]))
        if len(options) > 1 and below(rng, _WHIM * (last - first)) == 0:
            chosen = options.start + below(rng, len(options))
            options = range(chosen, chosen + 1)
        for option in options:
            time = window.option_time[option]
            excess = sequence.load[window.option_machine[option]] + time - largest
            toll = window.workload_rates[0] * time + window.workload_rates[1] * max(0, excess)
            toll += window.steering[option] + noise * uniform(rng)
            found = _try_places(window, lanes, sequence, search, base, parents, option, toll, found)
        base += _BEAM
        parents = _keep_best(window, lanes, sequence, search, base, found, node)
        # The job's own load counts too, as the cheapest route so far would place it.
        cheapest = routes[unsigned(base + parents - 1)].option
        sequence.load[window.option_machine[cheapest]] += window.option_time[cheapest]
        largest = max(largest, sequence.load[window.option_machine[cheapest]])
    for node in range(signed(last) - 1, signed(first) - 1, -1):
        route = routes[base]
        assign(window, sequence, node, route.option)
        leads = route.before >= window.size
        sequence.end[node] = -NEVER if leads else sequence.end[route.before]
        sequence.rank[node] = -1 if leads else sequence.rank[route.before]
        base = signed(route.parent)
    return _splice(sequence, signed(first), signed(last), count)


@inline
def _row(window: Window, route: int) -> int:
    return signed(unsigned(route) % unsigned(2 * _BEAM)) * window.width


@inline
def _try_places(
    window: Window,
    lanes: Lanes,
    sequence: Sequence,
    search: Routes,
    base: int,
    parents: int,
    option: int,
    toll: float,
    found: int,
) -> int:
    """Extend the routes from `base` by one option. Returns the size of the front that they join.

    Only places before a row that ends after the job is ready count, and those close no cycle.
    """
    routes, machine = search.routes, window.option_machine[option]
    free, after = window.opening[machine], sequence.front[unsigned(len(window.release) + machine)]
    before = unsigned(window.size)
    for parent in range(base, base + parents):
        route = routes[unsigned(parent)]
        while sequence.end[after] <= route.end:
            free, before, after = sequence.end[after], after, sequence.after[after]
        # From where the next route is ready too, it costs less.
        until = routes[unsigned(parent + 1)].end if parent + 1 < base + parents else NEVER
        while True:
            end = max(route.end, free) + window.option_time[option]
            delays = spread(0, search.finish)
            for lane in range(0, window.width, LANES):
                old = load(search.finish, _row(window, parent) + lane)
                new = max(old, through(window, sequence, end, after, lane))
                delays += lane_costs(lanes, lane, new) - lane_costs(lanes, lane, old)
            delay = total(delays)
            cost = route.cost + toll + delay
            place, found = _make_room(routes, base + _BEAM, found, end, cost)
            if place:
                new_route = routes[unsigned(place)]
                new_route.end, new_route.before, new_route.cost = end, before, cost
                new_route.parent, new_route.option, new_route.after = parent, option, after
            if delay <= 0 or sequence.end[after] >= until:
                break
            free, before, after = sequence.end[after], after, sequence.after[after]
    return found


@inline
def _make_room(routes: Array, base: int, found: int, end: int, cost: float) -> tuple[int, int]:
    """Where a route joins the front, or 0 if it does not; and the front's new size.

    Along the front the ends rise and the costs fall.
    """
    place = last = base + found
    while place > base and routes[unsigned(place - 1)].end > end:
        place -= 1
    if place > base and routes[unsigned(place - 1)].cost <= cost:
        return 0, found
    beaten = place
    if place > base and routes[unsigned(place - 1)].end == end:
        place -= 1
    while beaten < last and routes[unsigned(beaten)].cost >= cost:
        beaten += 1
    if beaten > place:
        for source in range(beaten, last):
            routes[unsigned(source - beaten + place + 1)] = routes[unsigned(source)]
    else:
        for source in range(last - 1, place - 1, -1):
            routes[unsigned(source + 1)] = routes[unsigned(source)]
    return place, min(_FRONT, found + 1 + place - beaten)


@inline
def _keep_best(
    window: Window,
    lanes: Lanes,
    sequence: Sequence,
    search: Routes,
    base: int,
    found: int,
    node: int,
) -> int:
    """Cut the front down to the beam, or to one route at the job's end. Returns how many stay."""
    routes, exit_row = search.routes, window.size + window.job[node]
    wanted = 1 if window.follower[node] == exit_row else _BEAM
    if found > wanted:
        for place in range(base, base + found):
            route, own = routes[unsigned(place)], spread(0, search.finish)
            leaves = route.end + window.work_left[node]
            for lane in range(0, window.width, LANES):
                old = load(search.finish, _row(window, route.parent) + lane)
                old = max(old, through(window, sequence, route.end, route.after, lane))
                new = max(old, through(window, sequence, leaves, exit_row, lane))
                own += lane_costs(lanes, lane, new) - lane_costs(lanes, lane, old)
            route.hope = route.cost + total(own)
    while found > wanted:
        worst = base
        for place in range(base + 1, base + found):
            if routes[unsigned(place)].hope >= routes[unsigned(worst)].hope:
                worst = place
        found -= 1
        for place in range(worst, base + found):
            routes[unsigned(place)] = routes[unsigned(place + 1)]
    for place in range(base, base + found):
        route = routes[unsigned(place)]
        for lane in range(0, window.width, LANES):
            old = load(search.finish, _row(window, route.parent) + lane)
            new = max(old, through(window, sequence, route.end, route.after, lane))
            store(search.finish, _row(window, place) + lane, new)
    return found


@inline
def _splice(sequence: Sequence, first: int, last: int, count: int) -> int:
    """Add the nodes from `first` up to `last`, whose `end` and `rank` are for now those of their
    predecessors on the machines.

    Of all up to that rank, what ends no later goes before the node and the rest is held back. Ends
    rise along every arc, so the order stays topological.
    """
    order, merged = sequence.order, sequence.spare
    placed = held = seen = signed(0)
    mark = -NEVER
    for node in range(first, last):
        mark, reach = max(mark, sequence.end[node]), max(seen, sequence.rank[node] + 1)
        placed, held = _sift(sequence, signed(0), held, mark, placed, signed(0))
        placed, held = _sift(sequence, seen, reach, mark, placed, held)
        merged[unsigned(placed)] = node
        placed, seen = placed + 1, reach
    for rank in range(count - 1, seen - 1, -1):
        order[unsigned(rank + last - first)] = order[unsigned(rank)]
    for rank in range(held - 1, -1, -1):
        order[unsigned(placed + rank)] = order[unsigned(rank)]
    for rank in range(placed):
        order[rank] = merged[rank]
    return count + last - first


@inline
def _sift(
    sequence: Sequence, first: int, last: int, mark: int, placed: int, held: int
) -> tuple[int, int]:
    for rank in range(first, last):
        node = sequence.order[unsigned(rank)]
        early = sequence.end[node] <= mark
        # Both lists are written and one advances, since a branch here cannot be predicted.
        sequence.spare[unsigned(placed)] = sequence.order[unsigned(held)] = node
        placed, held = placed + early, held + 1 - early
    return placed, held
