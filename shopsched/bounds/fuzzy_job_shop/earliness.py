"""What jobs must pay for being early, at a node of the search over orders.

No idle time is added, so an operation is late only if others hold it up, and the orders give it a
*latest end*. It is *final* once it is ordered against all its rivals and all before it are final.
Then it starts at its head in every corner.
"""

from typing import NamedTuple

from shopsched.bounds.orders.disjunctions import Graph, Stack
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, unsigned
from shopsched.runtime.simd import load, lowest_lane, smallest, spread, store

LOW, LIKELY, HIGH = range(3)
NEVER = 2**62


class Jobs(NamedTuple):
    """A triangle lies in the first three lanes of a vector. Operation n is none, and ends at 0."""

    first: Array  # operation; and then n
    time: Array  # [operation, corner]
    job_before: Array
    machine: Array  # an operation of zero time has one to itself
    rivals: Array  # [operation]: a bit for the seat of each that it must be ordered against
    opens: Array
    width: Array  # of the window
    earliness: Array  # [job, corner]: what a tick costs by which that end is early
    spread_rate: Array  # what a tick costs at least by which an end is too wide
    horizon: int
    allowed: Array  # [corner, job]: the most tardiness, at the node in hand
    pressing: float  # the score from which a conflict comes before the earliest pair


class Ends(NamedTuple):
    """A row for each depth."""

    latest: Array  # [depth, operation, corner]
    upcoming: Array  # [depth, job]: its first operation that is not final
    seats: Array  # [depth, machine]: a bit for each final operation
    last: Array  # [depth, machine]: the last of those
    early: Array  # [depth]: the cost of earliness by the latest ends


@inline
def _soonest(graph: Graph, stack: Stack, depth: int, corner: int, operation: int) -> int:
    index = unsigned(corner * (len(graph.time) // 3) + operation)
    return stack.head[depth, index] + graph.time[index]


@inline
def finalise(graph: Graph, stack: Stack, jobs: Jobs, ends: Ends, depth: int) -> None:
    before, after, seats = stack.before[depth], stack.after[depth], ends.seats[depth]
    upcoming, changed = ends.upcoming[depth], True
    while changed:
        changed = False
        for job in range(len(upcoming)):
            own = unsigned(upcoming[job])
            if own == jobs.first[job + 1]:
                continue
            machine = jobs.machine[own]
            if not jobs.rivals[own] & ~(after[own] | before[own] & seats[machine]):
                seats[machine] |= 1 << graph.seat[own]
                ends.last[depth, machine], upcoming[job], changed = own, upcoming[job] + 1, True
                for corner in range(3):
                    ends.latest[depth, own, corner] = _soonest(graph, stack, depth, corner, own)


@inline
def least_spread(graph: Graph, stack: Stack, jobs: Jobs, ends: Ends, depth: int) -> int:
    """Of the end of any operation that is not final.

    In the low corner a chain with no idle time leads to it. The chain's first operation that is not
    final starts at its head, and no later one has a narrower end.
    """
    head, latest, least = stack.head[depth], ends.latest[depth], NEVER
    for job in range(len(jobs.opens)):
        upcoming = ends.upcoming[depth, job]
        ready = latest[jobs.job_before[unsigned(upcoming)], LOW]
        for own in range(upcoming, jobs.first[job + 1]):
            free = latest[ends.last[depth, jobs.machine[unsigned(own)]], LOW]
            if head[unsigned(own)] <= max(ready, free):
                low = _soonest(graph, stack, depth, LOW, own)
                least = min(least, _soonest(graph, stack, depth, HIGH, own) - low)
    return least


@inline
def heed_tardiness(
    graph: Graph, stack: Stack, jobs: Jobs, ends: Ends, depth: int, slack: int, narrowest: int
) -> None:
    """No end is so late that some job's tardiness would cost more than `slack` more."""
    size, latest, allowed = jobs.first[-1], ends.latest[depth], jobs.allowed
    for corner in range(3):
        for job in range(len(jobs.opens)):
            weight = graph.weight[corner, job]
            most = stack.late[depth, corner, job] + slack // weight if weight else jobs.horizon
            allowed[corner, job] = min(most, jobs.horizon)
    for job in range(len(jobs.opens)):
        for own in range(ends.upcoming[depth, job], jobs.first[job + 1]):
            row, limit = latest[unsigned(own)], jobs.horizon
            for corner in range(HIGH, LOW - 1, -1):
                index = unsigned(corner * size + own)
                start = smallest(load(allowed[corner], 0) - load(stack.tails[depth, index], 0))
                limit = min(limit, start + graph.time[index], row[corner])
                row[corner] = limit
            row[LOW] = min(row[LOW], row[HIGH] - narrowest)


@inline
def heed_rivals(graph: Graph, stack: Stack, jobs: Jobs, ends: Ends, depth: int) -> None:
    """An operation waits for its job, or for one that may come before it on its machine. Then the
    machine has been busy since one of those was ready, or since its last final operation."""
    latest, after = ends.latest[depth], stack.after[depth]
    for job in range(len(jobs.opens)):
        for number in range(ends.upcoming[depth, job], jobs.first[job + 1]):
            own = unsigned(number)
            machine = jobs.machine[own]
            ready = load(latest[jobs.job_before[own]], 0)
            start = since = max(ready, load(latest[ends.last[depth, machine]], 0))
            work, seats = spread(0, latest), jobs.rivals[own] & ~after[own]
            seats &= ~ends.seats[depth, machine]
            while seats:
                rival = graph.mates[unsigned(graph.queue[own] + lowest_lane(seats))]
                seats &= seats - 1
                start = max(start, load(latest[rival], 0))
                since = max(since, load(latest[jobs.job_before[rival]], 0))
                work += load(jobs.time[rival], 0)
            end = min(start, since + work) + load(jobs.time[own], 0)
            store(latest[own], 0, min(end, load(latest[own], 0)))


@inline
def earliness_of(jobs: Jobs, ends: Ends, depth: int, job: int) -> int:
    latest, cost = ends.latest[depth, unsigned(jobs.first[job + 1] - 1)], 0
    for corner in range(3):
        cost += jobs.earliness[job, corner] * max(0, jobs.opens[job] - latest[corner])
    return cost


@inline
def spread_cost(
    graph: Graph, stack: Stack, jobs: Jobs, ends: Ends, depth: int, narrowest: int
) -> int:
    """What ends that are wider than their windows cost in the high component, beyond the tardiness
    and the earliness that are counted already."""
    cost = 0
    for job in range(len(jobs.opens)):
        last = unsigned(jobs.first[job + 1] - 1)
        if ends.upcoming[depth, job] <= last:
            low = _soonest(graph, stack, depth, LOW, last)
            inherited = narrowest + jobs.time[last, HIGH] - jobs.time[last, LOW]
            width = min(inherited, _soonest(graph, stack, depth, HIGH, last) - low)
            counted = max(0, jobs.opens[job] - ends.latest[depth, last, LOW])
            counted += stack.late[depth, HIGH, job]
            cost += jobs.spread_rate[job] * max(0, width - jobs.width[job] - counted)
    return cost
