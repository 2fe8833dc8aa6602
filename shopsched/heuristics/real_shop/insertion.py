"""Put a job that is out back into the list, on the machines and in the places where it costs least.

A beam search follows the job's operations. Each may take any place, and pushes what comes after it
there. What that costs is read from the *slacks*: for each operation and each job, the open time by
which the operation can be pushed before that job's end moves. A *lane* is one such job, and the
first stands for the makespan. Whether the job's resources are free is left to the timing that
follows.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.real_shop.costing import KEPT, VIOLATION, WORK, Goal, job_cost
from shopsched.heuristics.real_shop.listing import Listing
from shopsched.heuristics.real_shop.slots import kept_before
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, signed, step, unsigned
from shopsched.runtime.random import uniform
from shopsched.runtime.simd import LANES, load, padded, spread, store
from shopsched.timing.calendars import worked_by
from shopsched.timing.changeovers import setup_between
from shopsched.timing.data import ShopData
from shopsched.timing.placing import fit, work_of
from shopsched.timing.precedence import job_ready

BEAM = 4
_SLOTS = 10  # that are looked at on a machine
_MOST_SLACKS = 2_000_000
_FAR = 1e30
_ROUTE = np.dtype(
    [(name, "f8") for name in ("cost", "hope", "push")]
    + [(name, "i8") for name in ("parent", "option", "before", "after", "start", "end")]
)


class Lanes(NamedTuple):
    width: int
    slack: Array  # a row for each step
    rates: Array  # rows: the room until it is late, and the cost of a tick before and after that
    delays: Array  # with each route of the last two operations
    routes: Array  # `BEAM` for each operation, after one to start from
    total: Array


def lanes_of(shop: RealShop, by_job: bool) -> Lanes:
    """It has no width where the slacks would be too many to work out for each insertion."""
    width, steps = padded(1 + by_job * shop.job_count), shop.size + shop.machine_count
    width *= width * steps <= _MOST_SLACKS
    routes = np.zeros((1 + np.diff(shop.first_of_part).max()) * BEAM, _ROUTE)
    slack, rates, delays = (np.zeros(rows * width, np.float32) for rows in (steps, 3, 2 * BEAM))
    return Lanes(width, slack, rates, delays, routes, np.zeros(LANES, np.float32))


@inline
def first_free(data: ShopData, part: int) -> int:
    """A part goes out from after its last fixed start."""
    first = signed(data.operations[part].stop_part)
    while first > part and data.operations[first - 1].fixed_start == NEVER:
        first -= 1
    return first


@inline
def _measure_slacks(
    data: ShopData, goal: Goal, listing: Listing, lanes: Lanes, own_job: int
) -> None:
    kept, slack, rates, width = listing.kept, lanes.slack, lanes.rates, lanes.width
    weights, makespan = goal.weights, goal.scores[KEPT].makespan
    for at in range(0, len(slack), LANES):
        store(slack, at, spread(_FAR, slack))
    rates[width] = goal.stretch * (weights.makespan + weights.max_tardiness)
    for job in range(len(goal.jobs)):
        own = goal.jobs[job]
        end, deadline = kept[own.last].end, data.operations[own.last].deadline
        latest = makespan if weights.makespan else own.due + goal.scores[KEPT].latest
        slack[own.last * width] = (latest - end) / goal.stretch
        if goal.flows:
            rate = goal.stretch * own.weight * (job != own_job)
            late = rate * (
                weights.weighted_tardiness + (end <= own.due) * weights.tardy_jobs / goal.typical
            )
            late += (deadline <= own.due + goal.typical) * goal.stretch * goal.prices[VIOLATION]
            slack[own.last * width + job + 1] = 0
            rates[job + 1] = _open_until(data, kept, own.last, min(own.due, deadline, 2 * makespan))
            rates[width + job + 1], rates[2 * width + job + 1] = (
                rate * weights.weighted_completion,
                late,
            )
    for rank in range(len(listing.order) - 1, -1, -1):
        node = signed(listing.kept_order[unsigned(rank)])
        own, step = kept[unsigned(node)], data.operations[unsigned(node)]
        for index in range(step.first_link, step.stop_link):
            link = data.links[unsigned(index)]
            source = kept[unsigned(link.source)]
            gap = float(own.start - source.end)
            if (
                data.machines[source.machine].first_stretch
                == data.machines[own.machine].first_stretch
            ):
                gap = min(gap, own.worked - own.work - source.worked)
            _pass_back(lanes, link.source, node, gap - link.lag)
        if step.stop_need > step.first_need and own.cause < len(listing.order):
            _pass_back(lanes, own.cause, node, float(own.start - kept[unsigned(own.cause)].end))
        if own.queued and own.before < len(listing.order):
            gap = own.worked - own.work - kept[unsigned(own.before)].worked
            _pass_back(
                lanes,
                own.before,
                node,
                float(gap - setup_between(data, kept, own.machine, own.before, node)),
            )


@inline
def _open_until(data: ShopData, kept: Array, node: int, moment: int) -> int:
    """The open time of an operation's machine, from its end to a moment."""
    own = kept[node]
    if not own.work or moment <= own.end:
        return max(0, moment - own.end)
    return worked_by(data.stretches, signed(own.stretch), moment)[0] - own.worked


@inline
def _pass_back(lanes: Lanes, source: int, target: int, gap: float) -> None:
    slack, room = lanes.slack, spread(max(gap, 0.0), lanes.slack)
    for lane in range(0, lanes.width, LANES):
        through = load(slack, target * lanes.width + lane) + room
        store(
            slack,
            source * lanes.width + lane,
            min(through, load(slack, source * lanes.width + lane)),
        )


@inline
def _delay_cost(lanes: Lanes, parent: int, pushed: int, push: float, route: int) -> float:
    """What the lanes' delays cost once an operation is pushed too. A `route` from 0 keeps them."""
    width, rates, cost = lanes.width, lanes.rates, spread(0.0, lanes.rates)
    zero, amount = cost, spread(push, lanes.rates)
    for lane in range(0, width, LANES):
        delay = load(lanes.delays, parent % (2 * BEAM) * width + lane)
        delay = max(delay, amount - load(lanes.slack, pushed * width + lane))
        cost += delay * load(rates, width + lane)
        cost += max(delay - load(rates, lane), zero) * load(rates, 2 * width + lane)
        if route >= 0:
            store(lanes.delays, route % (2 * BEAM) * width + lane, delay)
    store(lanes.total, 0, cost)
    total = 0.0
    for part in lanes.total:
        total += part
    return total


@inline
def _admit(
    routes: Array, base: int, count: int, end: int, cost: float, hope: float
) -> tuple[int, int]:
    """The place of a new route in the beam, or -1; and the beam's size. None that another beats in
    both time and cost stays."""
    worst = base
    for place in range(base, base + count):
        other = routes[unsigned(place)]
        if other.end <= end and other.cost <= cost:
            return -1, count
        if other.end >= end and other.cost >= cost:
            return place, count
        worst = place if other.hope > routes[unsigned(worst)].hope else worst
    if count < BEAM:
        return base + count, count + 1
    return (worst if hope < routes[unsigned(worst)].hope else -1), count


@step
def best_route(
    data: ShopData, goal: Goal, listing: Listing, lanes: Lanes, part: int, noise: float, rng: Array
) -> int:
    """The last of the part's routes; each names its parent. Its operations are out of the kept
    list, and have their pieces in the one on trial."""
    timing, kept, routes, size = listing.timing, listing.kept, lanes.routes, len(listing.order)
    first, stop = first_free(data, part), signed(data.operations[part].stop_part)
    job, thrift = data.operations[first].job, goal.prices[WORK] + goal.weights.total_setup
    _measure_slacks(data, goal, listing, lanes, job)
    for lane in range(lanes.width):
        lanes.delays[lane] = 0
    routes[0].end, routes[0].cost, left, parents = 0, 0.0, 0, 1
    for node in range(first, stop):
        left += work_of(data, timing, data.operations[node].first_option)
    caution = goal.stretch * (1 + uniform(rng))  # the rest of the job will wait too
    for node in range(first, stop):
        own, base, count = data.operations[node], (node - first + 1) * BEAM, 0
        left -= work_of(data, timing, own.first_option)
        for option in range(own.first_option, own.stop_option):
            machine, work = signed(data.options[option].machine), work_of(data, timing, option)
            toll = noise * uniform(rng) + (goal.prices[WORK] + goal.weights.total_workload) * work
            for parent in range(base - BEAM, base - BEAM + parents):
                ready = _ready_after(data, timing, routes, node, machine, parent)
                paid = routes[parent].cost - routes[parent].push + toll
                before = kept_before(listing, machine, signed(kept[node].rank), ready)
                for _ in range(_SLOTS):
                    after = signed(goal.slopes[before].after) if work else size
                    setup = setup_between(data, kept, machine, before, node)
                    start, end, at = fit(
                        data, kept, node, option, before, setup, ready, signed(0), work
                    )
                    start, end, push = (start, end, 0.0) if work else (ready, ready, 0.0)
                    if after < size:
                        onward = setup_between(data, kept, machine, node, after)
                        setup += onward - setup_between(data, kept, machine, before, after)
                        worked = data.stretches[at].before + end - data.stretches[at].opens
                        push = float(worked + onward + kept[after].work - kept[after].worked)
                    delays = (
                        _delay_cost(lanes, parent, after, push, -1)
                        if push > 0
                        else routes[parent].push
                    )
                    cost = paid + thrift * setup + delays
                    hope = cost + _own_cost(
                        data, goal, kept, stop - 1, end + signed(caution * left)
                    )
                    place, count = _admit(routes, base, count, end, cost, hope)
                    if place >= 0:  # until the beam is settled, `push` is in time and not in cost
                        route = routes[unsigned(place)]
                        route.cost, route.hope, route.push = cost, hope, push
                        route.parent, route.option, route.start, route.end = (
                            parent,
                            option,
                            start,
                            end,
                        )
                        route.before, route.after = before if work else size, after
                    if delays <= routes[parent].push:
                        break
                    before = after
        for place in range(base, base + count):
            route = routes[place]
            route.push = _delay_cost(lanes, route.parent, route.after, route.push, place)
        parents = count
    best = base = (stop - first) * BEAM
    for place in range(base, base + parents):
        best = place if routes[place].hope < routes[best].hope else best
    return best


@inline
def _ready_after(
    data: ShopData, timing: Array, routes: Array, node: int, machine: int, parent: int
) -> int:
    """When an operation can start on a machine, after those of a route."""
    own, ready = data.operations[node], routes[parent].end * data.operations[node].any_order
    earliest = node
    for index in range(own.first_link, own.stop_link):
        if data.links[index].within:
            earliest = min(earliest, data.links[index].source)
    for other in range(node - 1, earliest - 1, -1):
        if parent < BEAM:
            break
        route = routes[parent]
        timing[other].end, timing[other].machine = route.end, data.options[route.option].machine
        parent = route.parent
    return max(ready, job_ready(data, timing, node, machine)[0])


@inline
def _own_cost(data: ShopData, goal: Goal, kept: Array, last: int, end: int) -> float:
    job, score = data.operations[last].job, goal.scores[KEPT]
    ends = max(end, kept[goal.jobs[job].last].end, kept[last].hold)
    cost = job_cost(goal, job, ends) + goal.prices[VIOLATION] * max(
        0, end - data.operations[last].deadline
    )
    cost += goal.weights.max_tardiness * max(0, end - goal.jobs[job].due - score.latest)
    return (
        cost
        + goal.weights.makespan * max(0, end + goal.slopes[last].tail - score.makespan)
        + 1e-3 * end
    )
