"""Depth-first search over the orders of pairs on a machine, for sums over jobs.

The objective is a sum of *terms*, each a weight times how far the longest path into some jobs' ends
exceeds 0. An operation's *tails* are its longest paths, one for each term, and lie in vectors. So
what it costs to put one operation before another is known exactly, in a few instructions. An order
that costs too much is ruled out, and the search branches where both orders cost most.
"""

from typing import NamedTuple

from shopsched.bounds.deepening import EXHAUSTED, FOUND, GOING, TOO_DEEP
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, step, unsigned
from shopsched.runtime.simd import LANES, lanes_below, load, lowest_lane, spread, store, total

DEAD, SETTLED = -2, -1


class Graph(NamedTuple):
    """Operations are numbered copy by copy. Pairs are those of the first."""

    time: Array
    job_before: Array  # or -1
    job_after: Array
    queue: Array  # where the operations of its machine begin in `mates`
    seat: Array  # and its own place among them
    mates: Array
    weight: Array  # [copy, term]
    pairs: Array  # those that are open at a depth come first
    waiting: Array
    listed: Array
    pressure: float  # what a tick of overlap counts for, beside its cost, in choosing a pair


class Stack(NamedTuple):
    """A row for each depth. All but the deepest hold a node whose second order is yet to try."""

    head: Array
    tails: Array  # [depth, operation, term]
    late: Array  # [depth, copy, term]
    before: Array  # a bit for the seat of each operation that is known to come before
    after: Array
    open_pairs: Array
    second: Array  # [depth]: that order
    depth: Array


@inline
def extra_cost(graph: Graph, stack: Stack, depth: int, one: int, other: int) -> tuple[int, int]:
    """Of putting `one` before `other`, and the most ticks by which that moves `other`."""
    head, size = stack.head[depth], len(graph.time) // len(graph.weight)
    costs = zero = spread(0, head)
    push = 0
    for copy in range(len(graph.weight)):
        first, second = unsigned(one + copy * size), unsigned(other + copy * size)
        tails, late, end = (
            stack.tails[depth, second],
            stack.late[depth, copy],
            head[first] + graph.time[first],
        )
        push = max(push, end - head[second])
        for term in range(0, len(late), LANES):
            delay = max(zero, load(tails, term) + spread(end, late) - load(late, term))
            costs += delay * load(graph.weight[copy], term)
    return total(costs), push


@inline
def conflict_score(graph: Graph, cheap: int, push: int, dear: int, pull: int) -> float:
    """From the extra cost and the overlap of each of a pair's orders."""
    return (cheap + graph.pressure * push) * (dear + graph.pressure * pull)


@inline
def cost_of(graph: Graph, late: Array) -> int:
    costs = spread(0, graph.time)
    for copy in range(len(late)):
        for term in range(0, late.shape[1], LANES):
            costs += load(late[copy], term) * load(graph.weight[copy], term)
    return total(costs)


@inline
def _lift(into: Array, tails: Array, by: int) -> bool:
    lifted = 0
    for term in range(0, len(into), LANES):
        old, new = load(into, term), load(tails, term) + spread(by, into)
        lifted |= lanes_below(old, new)
        store(into, term, max(old, new))
    return lifted != 0


@inline
def _enlist(graph: Graph, count: int, operation: int) -> int:
    if graph.listed[operation]:
        return count
    graph.waiting[unsigned(count % len(graph.waiting))], graph.listed[operation] = operation, True
    return count + 1


@inline
def _push_heads(graph: Graph, stack: Stack, depth: int, source: int) -> bool:
    """Returns False if the delay comes round to its source."""
    head, after = stack.head[depth], stack.after[depth]
    taken, count, origin = 0, _enlist(graph, 0, source), head[source]
    while taken < count:
        operation = graph.waiting[unsigned(taken % len(graph.waiting))]
        graph.listed[operation], taken = False, taken + 1
        if head[source] > origin:
            continue
        end, other = head[operation] + graph.time[operation], graph.job_after[operation]
        if other >= 0 and head[unsigned(other)] < end:
            head[unsigned(other)], count = end, _enlist(graph, count, unsigned(other))
        seats = after[operation]
        while seats:
            mate = graph.mates[unsigned(graph.queue[operation] + lowest_lane(seats))]
            seats &= seats - 1
            if head[mate] < end:
                head[mate], count = end, _enlist(graph, count, mate)
    return head[source] == origin


@inline
def _pull_tails(graph: Graph, stack: Stack, depth: int, source: int) -> None:
    tails, before = stack.tails[depth], stack.before[depth]
    taken, count = 0, _enlist(graph, 0, source)
    while taken < count:
        operation = graph.waiting[unsigned(taken % len(graph.waiting))]
        graph.listed[operation], taken = False, taken + 1
        other = graph.job_before[operation]
        if other >= 0 and _lift(tails[unsigned(other)], tails[operation], graph.time[other]):
            count = _enlist(graph, count, unsigned(other))
        seats = before[operation]
        while seats:
            mate = graph.mates[unsigned(graph.queue[operation] + lowest_lane(seats))]
            seats &= seats - 1
            if _lift(tails[mate], tails[operation], graph.time[mate]):
                count = _enlist(graph, count, mate)


@step
def put_before(graph: Graph, stack: Stack, depth: int, one: int, other: int) -> bool:
    """Put `one` before `other`. Returns False if that closes a cycle, which the last copy shows."""
    size = len(graph.time) // len(graph.weight)
    for copy in range(len(graph.weight) - 1, -1, -1):
        first, second = unsigned(one + copy * size), unsigned(other + copy * size)
        stack.after[depth, first] |= 1 << graph.seat[second]
        stack.before[depth, second] |= 1 << graph.seat[first]
        tails, end = stack.tails[depth], stack.head[depth, first] + graph.time[first]
        if end > stack.head[depth, second]:
            if not _push_heads(graph, stack, depth, first):
                return False
            _lift(stack.late[depth, copy], tails[second], end)
        if _lift(tails[first], tails[second], graph.time[first]):
            _pull_tails(graph, stack, depth, first)
    return True


@inline
def _close(graph: Graph, stack: Stack, depth: int, pair: int) -> None:
    stack.open_pairs[depth] -= 1
    last = stack.open_pairs[depth]
    for side in range(2):
        graph.pairs[pair, side], graph.pairs[last, side] = (
            graph.pairs[last, side],
            graph.pairs[pair, side],
        )


@inline
def tighten(graph: Graph, stack: Stack, depth: int, cutoff: int) -> int:
    """Fix every order that the cutoff forces. Returns the pair to branch on, its cheaper order
    first."""
    pairs = graph.pairs
    slack, chosen, changed = cutoff - cost_of(graph, stack.late[depth]), SETTLED, True
    while changed:
        if slack < 0:
            return DEAD
        chosen, best, changed, pair = SETTLED, -1.0, False, 0
        while pair < stack.open_pairs[depth]:
            one, other = pairs[unsigned(pair), 0], pairs[unsigned(pair), 1]
            cheap, push = extra_cost(graph, stack, depth, one, other)
            dear, pull = extra_cost(graph, stack, depth, other, one)
            if cheap > dear:
                one, other, cheap, dear, push, pull = other, one, dear, cheap, pull, push
                pairs[unsigned(pair), 0], pairs[unsigned(pair), 1] = one, other
            if dear > slack:
                if cheap > slack or not put_before(graph, stack, depth, one, other):
                    return DEAD
                _close(graph, stack, depth, pair)
                slack, changed = slack - cheap, True
                continue
            if not changed and min(push, pull) > 0:
                score = conflict_score(graph, cheap, push, dear, pull)
                if score > best:
                    chosen, best = pair, score
            pair += 1
    return chosen


@inline
def copy_down(rows: Array, depth: int) -> None:
    source, target = rows[depth], rows[depth + 1]
    for index in range(len(source)):
        target[index] = source[index]


@inline
def _descend(stack: Stack, depth: int) -> None:
    copy_down(stack.head, depth)
    copy_down(stack.before, depth)
    copy_down(stack.after, depth)
    stack.open_pairs[depth + 1] = stack.open_pairs[depth]
    for rows in (stack.tails, stack.late):
        source, target = rows[depth], rows[depth + 1]
        for row in range(len(source)):
            for term in range(0, source.shape[1], LANES):
                store(target[row], term, load(source[row], term))


@inline
def branch(graph: Graph, stack: Stack, depth: int, pair: int) -> bool:
    """Give the pair its first order, one row deeper. Returns False if that closes a cycle."""
    one, other = graph.pairs[pair, 0], graph.pairs[pair, 1]
    _close(graph, stack, depth, pair)
    stack.second[depth, 0], stack.second[depth, 1] = other, one
    _descend(stack, depth)
    return put_before(graph, stack, depth + 1, one, other)


@inline
def backtrack(graph: Graph, stack: Stack, depth: int) -> int:
    """To the nearest second order that closes no cycle. Returns its depth, or -1."""
    for row in range(depth - 1, -1, -1):
        if put_before(graph, stack, row, stack.second[row, 0], stack.second[row, 1]):
            return row
    return -1


@kernel
def explore(graph: Graph, stack: Stack, cutoff: int, nodes: int) -> tuple[int, int]:
    """Go on looking for a schedule that costs `cutoff` or less. Returns how that has ended, and the
    nodes spent. A schedule that is found is in the deepest `head`; go on with a lower cutoff."""
    depth, outcome, spent = stack.depth[0], GOING, 0
    while outcome == GOING and spent < nodes:
        pair, spent = tighten(graph, stack, depth, cutoff), spent + 1
        alive = pair != DEAD
        if pair == SETTLED:
            outcome = FOUND
        elif alive and depth + 1 == len(stack.head):
            outcome = TOO_DEEP
        elif alive:
            alive, depth = branch(graph, stack, depth, pair), depth + 1
        if not alive:
            depth = backtrack(graph, stack, depth)
            outcome = EXHAUSTED if depth < 0 else GOING
    stack.depth[0] = depth
    return outcome, spent
