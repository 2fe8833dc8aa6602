"""The search over orders, made exact for earliness.

Once no conflict is pressing, it orders pairs from the earliest on, so that operations become final.
Many ways there leave the same rest, which is searched only once.
"""

from shopsched.bounds.deepening import EXHAUSTED, FOUND, GOING, TOO_DEEP
from shopsched.bounds.fuzzy_job_shop.earliness import (
    NEVER,
    Ends,
    Jobs,
    earliness_of,
    finalise,
    heed_rivals,
    heed_tardiness,
    least_spread,
    spread_cost,
)
from shopsched.bounds.orders.disjunctions import (
    DEAD,
    Graph,
    Stack,
    backtrack,
    branch,
    conflict_score,
    copy_down,
    cost_of,
    extra_cost,
    tighten,
)
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, unsigned
from shopsched.runtime.simd import load, store


@inline
def _mixed(halves: tuple[int, int], number: int) -> tuple[int, int]:
    one = (halves[0] ^ number) * 0x1E3779B97F4A7C15
    other = (halves[1] + number) * 0x3F58476D1CE4E5B9
    return one ^ (one >> 32 & 0xFFFFFFFF), other ^ (other >> 29 & 0x7FFFFFFFF)


@inline
def _is_new(graph: Graph, stack: Stack, jobs: Jobs, ends: Ends, seen: Array, depth: int) -> bool:
    """Whether no node with the same rest has come before, unless its final jobs cost more.

    The rest is the operations that are not final, with their heads and the orders among them. A row
    of `seen` has the two halves of its fingerprint, and that cost.
    """
    halves, cost, size = (signed(1), signed(2)), 0, jobs.first[-1]
    for job in range(len(jobs.opens)):
        upcoming = ends.upcoming[depth, job]
        halves = _mixed(halves, upcoming)
        for own in range(upcoming, jobs.first[job + 1]):
            halves = _mixed(halves, stack.after[depth, unsigned(own)])
            for corner in range(3):
                halves = _mixed(halves, stack.head[depth, unsigned(corner * size + own)])
        if upcoming == jobs.first[job + 1]:
            cost += earliness_of(jobs, ends, depth, job)
            for corner in range(3):
                cost += graph.weight[corner, job] * stack.late[depth, corner, job]
    row = seen[unsigned(halves[0] & len(seen) - 1)]
    if row[0] == halves[0] and row[1] == halves[1] and row[2] <= cost:
        return False
    row[0], row[1], row[2] = halves[0], halves[1], cost
    return True


@inline
def _earliest_pair(graph: Graph, stack: Stack, depth: int) -> int:
    likely, chosen, soonest = stack.head[depth, len(graph.time) // 3 :], 0, NEVER
    for pair in range(stack.open_pairs[depth]):
        moment = max(likely[graph.pairs[pair, 0]], likely[graph.pairs[pair, 1]])
        if moment < soonest:
            chosen, soonest = pair, moment
    return chosen


@inline
def _is_pressing(graph: Graph, stack: Stack, jobs: Jobs, depth: int, pair: int) -> bool:
    one, other = graph.pairs[pair, 0], graph.pairs[pair, 1]
    cheap, push = extra_cost(graph, stack, depth, one, other)
    dear, pull = extra_cost(graph, stack, depth, other, one)
    return conflict_score(graph, cheap, push, dear, pull) >= jobs.pressing


@inline
def _judge(graph: Graph, stack: Stack, jobs: Jobs, ends: Ends, depth: int, cutoff: int) -> int:
    """Like `tighten`, with a cutoff that leaves room for the earliness."""
    while True:
        pair = tighten(graph, stack, depth, cutoff - ends.early[depth])
        if pair == DEAD:
            return DEAD
        finalise(graph, stack, jobs, ends, depth)
        late, narrowest = (
            cost_of(graph, stack.late[depth]),
            least_spread(graph, stack, jobs, ends, depth),
        )
        before = cutoff - late - ends.early[depth]
        heed_tardiness(graph, stack, jobs, ends, depth, before, narrowest)
        heed_rivals(graph, stack, jobs, ends, depth)
        ends.early[depth] = 0
        for job in range(len(jobs.opens)):
            ends.early[depth] += earliness_of(jobs, ends, depth, job)
        slack = cutoff - late - ends.early[depth]
        if spread_cost(graph, stack, jobs, ends, depth, narrowest) > slack:
            return DEAD
        if 4 * slack >= 3 * before:  # or else it is worth another look
            return pair


@inline
def _descend(ends: Ends, depth: int) -> None:
    copy_down(ends.upcoming, depth)
    copy_down(ends.seats, depth)
    copy_down(ends.last, depth)
    ends.early[depth + 1] = ends.early[depth]
    for operation in range(ends.latest.shape[1]):
        store(ends.latest[depth + 1, operation], 0, load(ends.latest[depth, operation], 0))


@kernel
def explore(
    graph: Graph, stack: Stack, jobs: Jobs, ends: Ends, seen: Array, cutoff: int, nodes: int
) -> tuple[int, int]:
    """Like the search for tardiness alone. In a schedule that it finds, all is final."""
    depth, outcome, spent = stack.depth[0], GOING, 0
    while outcome == GOING and spent < nodes:
        pair, spent = _judge(graph, stack, jobs, ends, depth, cutoff), spent + 1
        alive = pair != DEAD
        if alive and not stack.open_pairs[depth]:
            outcome = FOUND
        elif alive and depth + 1 == len(stack.head):
            outcome = TOO_DEEP
        elif alive:
            if pair < 0 or not _is_pressing(graph, stack, jobs, depth, pair):
                alive = _is_new(graph, stack, jobs, ends, seen, depth)
                pair = _earliest_pair(graph, stack, depth)
            if alive:
                _descend(ends, depth)
                alive, depth = branch(graph, stack, depth, pair), depth + 1
        if not alive:
            depth = backtrack(graph, stack, depth)
            outcome = EXHAUSTED if depth < 0 else GOING
    stack.depth[0] = depth
    return outcome, spent
