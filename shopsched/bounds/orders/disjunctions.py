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

_DEAD, _SETTLED = -2, -1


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
def _extra_cost(graph: Graph, stack: Stack, depth: int, one: int, other: int) -> tuple[int, int]:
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
def _cost(graph: Graph, late: Array) -> int:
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
def _order(graph: Graph, stack: Stack, depth: int, one: int, other: int) -> bool:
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
def _tighten(graph: Graph, stack: Stack, depth: int, cutoff: int) -> int:
    """Fix every order that the cutoff forces. Returns the pair to branch on, its cheaper order
    first."""
    pairs = graph.pairs
    slack, chosen, changed = cutoff - _cost(graph, stack.late[depth]), _SETTLED, True
    while changed:
        if slack < 0:
            return _DEAD
        chosen, best, changed, pair = _SETTLED, -1.0, False, 0
        while pair < stack.open_pairs[depth]:
            one, other = pairs[unsigned(pair), 0], pairs[unsigned(pair), 1]
            cheap, push = _extra_cost(graph, stack, depth, one, other)
            dear, pull = _extra_cost(graph, stack, depth, other, one)
            if cheap > dear:
                one, other, cheap, dear, push, pull = other, one, dear, cheap, pull, push
                pairs[unsigned(pair), 0], pairs[unsigned(pair), 1] = one, other
            if dear > slack:
                if cheap > slack or not _order(graph, stack, depth, one, other):
                    return _DEAD
                _close(graph, stack, depth, pair)
                slack, changed = slack - cheap, True
                continue
            if not changed and min(push, pull) > 0:
                score = (cheap + graph.pressure * push) * (dear + graph.pressure * pull)
                if score > best:
                    chosen, best = pair, score
            pair += 1
    return chosen


@inline
def _copy(rows: Array, depth: int) -> None:
    source, target = rows[depth], rows[depth + 1]
    for index in range(len(source)):
        target[index] = source[index]


@inline
def _descend(stack: Stack, depth: int) -> None:
    _copy(stack.head, depth)
    _copy(stack.before, depth)
    _copy(stack.after, depth)
    stack.open_pairs[depth + 1] = stack.open_pairs[depth]
    for rows in (stack.tails, stack.late):
        source, target = rows[depth], rows[depth + 1]
        for row in range(len(source)):
            for term in range(0, source.shape[1], LANES):
                store(target[row], term, load(source[row], term))


@kernel
def explore(graph: Graph, stack: Stack, cutoff: int, nodes: int) -> tuple[int, int]:
    """Go on looking for a schedule that costs `cutoff` or less. Returns how that has ended, and the
    nodes spent. A schedule that is found is in the deepest `head`; go on with a lower cutoff."""
    depth, outcome, spent = stack.depth[0], GOING, 0
    while outcome == GOING and spent < nodes:
        pair, spent = _tighten(graph, stack, depth, cutoff), spent + 1
        alive = pair != _DEAD
        if pair == _SETTLED:
            outcome = FOUND
        elif alive and depth + 1 == len(stack.head):
            outcome = TOO_DEEP
        elif alive:
            one, other = graph.pairs[pair, 0], graph.pairs[pair, 1]
            _close(graph, stack, depth, pair)
            stack.second[depth, 0], stack.second[depth, 1] = other, one
            _descend(stack, depth)
            depth += 1
            alive = _order(graph, stack, depth, one, other)
        while not alive and depth:
            depth -= 1
            alive = _order(graph, stack, depth, stack.second[depth, 0], stack.second[depth, 1])
        if not alive:
            outcome = EXHAUSTED
    stack.depth[0] = depth
    return outcome, spent
