"""What a list costs: timing it from where it has changed, and giving up once it is too dear."""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.real_shop.listing import Listing
from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE, Terms
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, signed, step, unsigned
from shopsched.timing.changeovers import setup_between
from shopsched.timing.data import ShopData
from shopsched.timing.limits import missed_by
from shopsched.timing.people import last_duty
from shopsched.timing.placing import first_unheld, hold_back, place, release
from shopsched.timing.records import NONE, records
from shopsched.timing.state import STRIDE, State, copy_checkpoint, restore, save

_JOB = np.dtype([("due", "i8"), ("weight", "i8"), ("last", "i8"), ("splittable", "i8")])
# Of the kept list. `flow` is what a tick's delay to an operation costs, through the jobs whose
# critical paths it is on. `focus` is the same for all that is critical, and `tail` is the
# longest path after it.
_SLOPE = np.dtype(
    [(name, "f8") for name in ("flow", "own", "focus")]
    + [(name, "i8") for name in ("tail", "job_tail", "after")]
)
SCORE = np.dtype(
    [
        ("cost", "f8"),
        *(
            (name, "i8")
            for name in ("value", "violation", "moved", "makespan", "latest", "critical")
        ),
    ]
)
_TRIAL, KEPT = 0, 1
_URGENT = 1e9  # the focus on what breaks a hard limit
SUMS = ("weighted_tardiness", "weighted_completion", "weighted_earliness", "tardy_jobs")


class Goal(NamedTuple):
    """The objective, and what the search adds to it to find its way. That sum is the *cost*."""

    weights: Terms
    jobs: Array
    slopes: Array
    critical: Array  # the operations with a focus; the kept score counts them
    scores: Array  # on trial, and kept
    prices: Array  # by the indices below
    flows: bool  # whether the objective has a sum over jobs
    typical: float  # time of an operation
    stretch: float  # time for each tick of open time


# The prices of a tick of violation, of work or setup, and of a moved operation; and
# what the rest of the cost is given credit for, before a list is given up
VIOLATION, WORK, MOVED, DOUBT = range(4)


def goal_of(shop: RealShop) -> Goal:
    weekly = shop.calendars.weekly[shop.calendars.calendar]
    stretch = np.where(weekly, shop.calendars.week / np.maximum(weekly, 1), 1).mean()
    time = shop.option_base + shop.option_each * shop.route_pieces[shop.option_operation]
    return Goal(
        shop.coefficients,
        records(_JOB, shop.job_count, due=shop.due, weight=shop.weight, splittable=shop.splittable),
        np.zeros(shop.size + shop.machine_count, _SLOPE),
        np.zeros(shop.size, np.uint32),
        np.zeros(2, SCORE),
        np.zeros(4),
        any(getattr(shop.coefficients, term) for term in SUMS),
        max(1.0, float(np.minimum.reduceat(time, shop.first_option[:-1]).mean())),
        float(stretch),
    )


@inline
def job_cost(goal: Goal, job: int, end: int) -> int:
    own, weights = goal.jobs[unsigned(job)], goal.weights
    cost = weights.weighted_completion * end
    if end > own.due:
        cost += weights.weighted_tardiness * (end - own.due) + weights.tardy_jobs
    elif own.due < NO_DUE_DATE:
        cost += weights.weighted_earliness * (own.due - end)
    return own.weight * cost


@step
def retime(
    data: ShopData,
    goal: Goal,
    state: State,
    listing: Listing,
    first: int,
    settled: int,
    limit: float,
) -> tuple[int, int]:
    """Time the list from rank `first` on, and score it. Returns the ranks that it has touched.

    From rank `settled` on, its machines' orders are the kept ones. There the kept tails and flows
    tell early that the cost will pass `limit`, and it is then infinite.
    """
    order, timing, totals = listing.order, listing.timing, state.totals[0]
    size, rows, before = len(order), len(state.saved_totals) // 2, goal.scores[KEPT]
    first = rank = reached = first_unheld(data.floor, listing.kept, listing.kept_order, first)
    restore(state, first // STRIDE)
    totals.rise, rewound, goal.scores[_TRIAL].cost = 0.0, 0, np.inf
    spare, longest = limit - before.cost + goal.prices[DOUBT], np.inf
    if goal.weights.makespan and not before.violation:
        longest = before.makespan + spare / goal.weights.makespan
    while rank < size:
        if rank % STRIDE == 0:
            save(state, rows + rank // STRIDE)
        node = signed(order[unsigned(rank)])
        own = timing[unsigned(node)]
        if rank == reached:
            release(data, data.floor, timing, node)
            reached += 1
        place(data, state, timing, node)
        rank += 1
        back, excess = hold_back(data, state, timing, node)
        if excess:
            if own.retries < data.retries and rewound < data.retries * (size + 50):
                own.retries += 1
                rewound, rank = rewound + rank - back, back - back % STRIDE
                restore(state, rows * (rank >= first) + rank // STRIDE)
                totals.rise, first = totals.rise * (rank >= first), min(first, rank)
                continue
            if not before.violation and limit < np.inf:
                return first, reached
            totals.violation += excess
        if data.operations[unsigned(node)].old_rank >= 0:
            totals.moved += _has_moved(data, timing, node)
        if goal.flows:
            totals.rise += _rise(data, goal, listing, node)
        too_long = own.end + goal.slopes[unsigned(node)].tail > longest
        if rank > settled and (totals.rise > spare or too_long):
            return first, reached
    score(data, goal, state, timing)
    return first, size


@inline
def _rise(data: ShopData, goal: Goal, listing: Listing, node: int) -> float:
    """What an operation's new time adds to the cost, if the critical paths stay as they are."""
    own, old, slope = (
        listing.timing[unsigned(node)],
        listing.kept[unsigned(node)],
        goal.slopes[unsigned(node)],
    )
    shift, cause, job = (
        own.worked - old.worked,
        unsigned(old.cause),
        data.operations[unsigned(node)].job,
    )
    rise = slope.flow * (shift - listing.timing[cause].worked + listing.kept[cause].worked)
    if goal.jobs[unsigned(job)].last == node:
        rise += job_cost(goal, job, own.end) - job_cost(goal, job, old.end) - slope.own * shift
    return rise


@inline
def _has_moved(data: ShopData, timing: Array, node: int) -> bool:
    """From an old plan: to another machine, or behind what it was ahead of."""
    own, timed = data.operations[node], timing[node]
    if not timed.work:
        return False
    if timed.machine != own.old_machine:
        return True
    is_first = timed.before >= len(data.operations)
    return not is_first and data.operations[timed.before].old_rank > own.old_rank


@inline
def last_of(data: ShopData, timing: Array, job: int) -> int:
    """The operation with which a job ends."""
    last = signed(data.jobs[job].stop - 1)
    if not data.operations[last].only_final:
        for node in range(data.jobs[job].first, data.jobs[job].stop):
            if data.operations[node].final and (
                timing[node].end > timing[last].end or not data.operations[last].final
            ):
                last = node
    return last


@inline
def score(data: ShopData, goal: Goal, state: State, timing: Array) -> None:
    weights, totals, trial = goal.weights, state.totals[0], goal.scores[_TRIAL]
    value = makespan = latest = largest = 0
    for job in range(len(goal.jobs)):
        end = timing[unsigned(last_of(data, timing, job))].end
        value += job_cost(goal, job, end)
        makespan, latest = max(makespan, end), max(latest, end - goal.jobs[job].due)
    for machine in range(len(data.machines)):
        largest = max(largest, state.queues[machine].load)
    value += weights.makespan * makespan + weights.max_tardiness * latest
    value += weights.total_workload * totals.work + weights.max_workload * largest
    value += weights.total_setup * totals.setup
    trial.value, trial.makespan, trial.latest = value, makespan, latest
    trial.violation, trial.moved = totals.violation, totals.moved
    trial.cost = value + goal.prices[VIOLATION] * totals.violation
    trial.cost += (
        goal.prices[WORK] * (totals.work + totals.setup) + goal.prices[MOVED] * totals.moved
    )


@step
def keep(data: ShopData, goal: Goal, state: State, listing: Listing, first: int) -> None:
    """Make the list on trial the kept one, from rank `first` on."""
    order, timing, rows = listing.order, listing.timing, len(state.saved_totals) // 2
    for rank in range(first, len(order)):
        listing.kept_order[rank] = node = order[rank]
        listing.kept[node] = timing[node]
    for row in range(first // STRIDE, (len(order) - 1) // STRIDE + 1):
        copy_checkpoint(state, rows + row, row)
    goal.scores[KEPT] = goal.scores[_TRIAL]
    _measure_slopes(data, goal, listing)


@inline
def discard(listing: Listing, first: int, last: int) -> None:
    for rank in range(first, last):
        listing.order[rank] = node = listing.kept_order[rank]
        listing.timing[node] = listing.kept[node]


@inline
def _measure_slopes(data: ShopData, goal: Goal, listing: Listing) -> None:
    timing, slopes, score, size = listing.kept, goal.slopes, goal.scores[KEPT], len(listing.order)
    for slope in slopes:
        slope.flow = slope.own = slope.focus = 0.0
        slope.tail = slope.job_tail = 0
        slope.after = size
    for job in range(len(goal.jobs)):
        goal.jobs[job].last = last = last_of(data, timing, job)
        _weigh_end(goal, job, timing[last].end, last)
    score.critical = 0
    for rank in range(size - 1, -1, -1):
        node = signed(listing.kept_order[unsigned(rank)])
        own, step, slope = (
            timing[unsigned(node)],
            data.operations[unsigned(node)],
            slopes[unsigned(node)],
        )
        if score.violation and (own.retries or missed_by(data, timing, node)):
            slope.focus += _URGENT
            slope.flow += goal.flows * goal.stretch * goal.prices[VIOLATION]
        goal.critical[unsigned(score.critical)] = node
        score.critical += slope.focus > 0
        cause = slopes[unsigned(own.cause)]
        cause.flow, cause.focus = cause.flow + slope.flow, cause.focus + slope.focus
        if own.queued:
            slopes[unsigned(own.before)].after = node
        if goal.weights.makespan:
            slope.tail = max(slope.tail, slope.job_tail)
            rest = own.work + slope.tail
            for index in range(step.first_link, step.stop_link):
                link = data.links[unsigned(index)]
                source = slopes[unsigned(link.source)]
                onward = slope.tail if timing[unsigned(link.source)].early else rest
                source.job_tail = max(source.job_tail, link.lag * (own.pieces > 0) + onward)
            duty = last_duty(data.floor, timing, node)
            if duty != NONE:
                slopes[unsigned(duty)].tail = max(slopes[unsigned(duty)].tail, rest)
            if own.queued:
                setup = setup_between(data, timing, own.machine, own.before, node)
                before = slopes[unsigned(own.before)]
                before.tail = max(before.tail, setup + rest)


@inline
def _weigh_end(goal: Goal, job: int, end: int, last: int) -> None:
    own, weights, score, slope = goal.jobs[job], goal.weights, goal.scores[KEPT], goal.slopes[last]
    late = end > own.due
    rate = own.weight * (weights.weighted_completion + late * weights.weighted_tardiness)
    slope.own = slope.flow = goal.stretch * rate
    slope.focus = (
        rate + late * (weights.tardy_jobs > 0) + weights.makespan * (end == score.makespan)
    )
    slope.focus += late * weights.max_tardiness * (end - own.due == score.latest)


@step
def settle(data: ShopData, goal: Goal, state: State, listing: Listing, first: int) -> None:
    """Keep the list on trial, whatever it costs."""
    first = retime(data, goal, state, listing, first, len(listing.order), np.inf)[0]
    keep(data, goal, state, listing, first)
