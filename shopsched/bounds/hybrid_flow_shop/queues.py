"""Depth-first search over the order in which jobs that never wait start at each stage.

A node has a *queue* for each stage: the jobs that start there first, in order of start and then of
number. Other operations are *pending*. The queues give every job an earliest start, and every
machine a moment before which nothing pending can use it. The bound is the Lagrangian one, in which
only pending operations pay prices, and only the time that is open to them earns rent.
"""

from typing import NamedTuple

from shopsched.bounds.deepening import EXHAUSTED, FOUND, GOING
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned
from shopsched.runtime.simd import (
    LANES,
    if_less,
    lanes_below,
    load,
    lowest_lane,
    smallest,
    spread,
    store,
)

FAR = 2**29  # ticks; it hides a lane
_DEAD = 2**62
_FEW = 2.0  # children, weighed by their slack, for which no other stage is tried


class Line(NamedTuple):
    """Costs are whole numbers. Rows of jobs are padded to whole vectors."""

    time: Array  # [stage, job]
    offset: Array  # [stage, job]: from the job's start
    number: Array  # [job]
    weight: Array
    first_machine: Array
    least: Array  # [job, its queued stages as bits, bucket]: its cost from that start on
    shift: int  # a bucket has 1 << shift ticks
    rent: Array  # [stage, tick]: of one machine from then on, down to 0
    horizon: int  # no job need start later


class Queues(NamedTuple):
    """Those of the deepest node."""

    jobs: Array  # [stage, place]
    length: Array
    queued: Array  # [job]: its stages as bits; an operation of no time counts as queued
    pending: Array  # [stage, job]: the offset, or `FAR`
    untouched: Array  # [job]: `FAR` while it is in no queue, and else 0
    hopefuls: Array  # [stage, place]: jobs that may come next
    hopeful_count: Array
    promise: Array  # [stage]: how much work its hopefuls look to be


class Stack(NamedTuple):
    """A row for each depth."""

    start: Array  # [depth, job]
    free: Array  # [depth, machine], rising within each stage
    stage: Array  # that is branched on
    children: Array  # [depth, place]: the jobs yet to try
    left: Array  # how many those are, or -1 before they are known
    bound: Array
    depth: Array


@inline
def _mark(line: Line, queues: Queues, stage: int, job: int, joins: bool) -> None:
    queues.queued[job] ^= 1 << stage
    queues.pending[stage, job] = FAR if joins else line.offset[stage, job]
    queues.untouched[job] = 0 if queues.queued[job] else FAR
    queues.length[stage] += 1 if joins else -1


@inline
def _withdraw(line: Line, queues: Queues, stage: int) -> None:
    _mark(line, queues, stage, queues.jobs[stage, unsigned(queues.length[stage] - 1)], False)


@inline
def _occupy(free: Array, first: int, last: int, end: int) -> None:
    """The machine that is free first."""
    while first + 1 < last and free[unsigned(first + 1)] < end:
        free[unsigned(first)] = free[unsigned(first + 1)]
        first += 1
    free[unsigned(first)] = end


@inline
def _hold_pending(line: Line, queues: Queues, start: Array, free: Array, stage: int) -> int:
    """They follow the queue. Returns the stages at which that has moved a queued operation."""
    last, moved = queues.jobs[stage, unsigned(queues.length[stage] - 1)], 0
    began, vacant = start[last] + line.offset[stage, last], free[line.first_machine[stage]]
    tied, later = spread(max(vacant, began), start), spread(max(vacant, began + 1), start)
    for job in range(0, len(start), LANES):
        gate, old = (
            if_less(load(line.number, job), spread(last, start), later, tied),
            load(start, job),
        )
        new = max(old, gate - load(queues.pending[stage], job))
        store(start, job, new)
        lanes = lanes_below(old + load(queues.untouched, job), new)
        while lanes:
            moved |= queues.queued[unsigned(job + lowest_lane(lanes))]
            lanes &= lanes - 1
    return moved


@inline
def _replay(line: Line, queues: Queues, start: Array, free: Array, stage: int) -> int:
    """Work out a queue again. Returns the other stages at which that has moved an operation."""
    first, last = line.first_machine[stage], line.first_machine[stage + 1]
    for machine in range(first, last):
        free[unsigned(machine)] = 0
    began = before = moved = 0
    for job in queues.jobs[stage, : queues.length[stage]]:
        gate = max(free[first], began + (job < before)) - line.offset[stage, job]
        if gate > start[job]:
            start[job] = gate
            moved |= queues.queued[job]
        began, before = start[job] + line.offset[stage, job], signed(job)
        _occupy(free, first, last, began + line.time[stage, job])
    return moved & ~(1 << stage)


@inline
def _rent(line: Line, stage: int, tick: int) -> int:
    return line.rent[stage, unsigned(min(tick, line.rent.shape[1] - 1))]


@inline
def _least(line: Line, job: int, queued: int, start: int) -> int:
    """Of a job with nothing pending it is exact, whatever the buckets."""
    priced = 0 if queued + 1 == line.least.shape[1] else min(start, line.rent.shape[1] - 1)
    unpriced = line.weight[job] * (start - priced)
    return line.least[job, unsigned(queued), unsigned(priced >> line.shift)] + unpriced


@inline
def _bound(line: Line, queues: Queues, start: Array, free: Array) -> int:
    """It also holds each machine until a pending operation can arrive."""
    bound = latest = 0
    for job in range(len(line.weight)):
        bound += _least(line, unsigned(job), queues.queued[job], start[job])
        latest = max(latest, start[job])
    for stage in range(len(line.time)):
        arrivals = spread(FAR, start)
        for job in range(0, len(start), LANES):
            arrivals = min(arrivals, load(start, job) + load(queues.pending[stage], job))
        arrival = smallest(arrivals)
        for machine in range(line.first_machine[stage], line.first_machine[stage + 1]):
            vacant = free[unsigned(machine)] = max(free[unsigned(machine)], arrival)
            bound -= _rent(line, stage, vacant)
    return _DEAD if latest > line.horizon else bound


@step
def _append(
    line: Line, queues: Queues, stack: Stack, depth: int, stage: int, job: int, cutoff: int
) -> int:
    """Make the child in the next row. Returns its bound, or some bound above the cutoff."""
    start, free = stack.start[depth + 1], stack.free[depth + 1]
    for index in range(0, len(start), LANES):
        store(start, index, load(stack.start[depth], index))
    for index in range(0, len(free), LANES):
        store(free, index, load(stack.free[depth], index))
    queues.jobs[stage, queues.length[stage]] = job
    _mark(line, queues, stage, job, True)
    end = start[job] + line.offset[stage, job] + line.time[stage, job]
    _occupy(free, line.first_machine[stage], line.first_machine[stage + 1], end)
    stale = _hold_pending(line, queues, start, free, stage)
    while True:
        bound = _bound(line, queues, start, free)
        if bound > cutoff or not stale:
            return bound
        for each in range(len(line.time)):
            due, stale = stale >> each & 1, stale & ~(1 << each)
            if due and queues.length[each]:
                stale |= _replay(line, queues, start, free, each)
                stale |= _hold_pending(line, queues, start, free, each)


@inline
def _work(bound: int, parent: int, cutoff: int) -> float:
    """About the share of its parent's subtree that a child's would be."""
    return min(1.0, (cutoff + 1 - bound) / (cutoff + 1 - parent)) ** 3 + 0.01


@inline
def _list_hopefuls(line: Line, queues: Queues, stack: Stack, depth: int, cutoff: int) -> None:
    """A child's bound is at least its parent's with just this operation and this stage changed."""
    start, free, parent = stack.start[depth], stack.free[depth], stack.bound[depth]
    for stage in range(len(line.time)):
        first, last = line.first_machine[stage], line.first_machine[stage + 1]
        count, promise, rents, waiting = 0, 0.0, parent, False
        for machine in range(first, last):
            rents += _rent(line, stage, free[unsigned(machine)])
        for job in range(len(line.weight)):
            if queues.pending[stage, job] == FAR:
                continue
            queued, began, waiting = queues.queued[job], start[job] + line.offset[stage, job], True
            bound = rents - _rent(line, stage, began + line.time[stage, job])
            bound += _least(line, unsigned(job), queued | 1 << stage, start[job])
            bound -= _least(line, unsigned(job), queued, start[job])
            for machine in range(first + 1, last):
                bound -= _rent(line, stage, max(began, free[unsigned(machine)]))
            if bound <= cutoff:
                queues.hopefuls[stage, unsigned(count)] = job
                count, promise = count + 1, promise + _work(bound, parent, cutoff)
        queues.hopeful_count[stage], queues.promise[stage] = count, promise if waiting else FAR


@inline
def _branch(line: Line, queues: Queues, stack: Stack, depth: int, cutoff: int) -> int:
    """On the stage whose children look to be least work. Returns how many it has tried."""
    _list_hopefuls(line, queues, stack, depth, cutoff)
    best, tried = float(FAR), 0
    while best > _FEW:
        stage = 0
        for other in range(len(line.time)):
            stage = other if queues.promise[other] < queues.promise[stage] else stage
        if queues.promise[stage] == FAR:
            break
        queues.promise[stage], hopefuls, count, work = FAR, queues.hopefuls[stage], 0, 0.0
        for job in hopefuls[: queues.hopeful_count[stage]]:
            bound, tried = _append(line, queues, stack, depth, stage, job, cutoff), tried + 1
            _withdraw(line, queues, stage)
            if bound <= cutoff:
                hopefuls[unsigned(count)] = job
                count, work = count + 1, work + _work(bound, stack.bound[depth], cutoff)
                if work >= best:
                    break
        if work < best:
            best, stack.stage[depth], stack.left[depth] = work, stage, count
            for place in range(count):
                stack.children[depth, place] = hopefuls[place]
    return tried


@kernel
def explore(line: Line, queues: Queues, stack: Stack, cutoff: int, nodes: int) -> tuple[int, int]:
    """Go on looking for a schedule whose bound is `cutoff` or less. Returns how that has ended, and
    the nodes spent. A schedule that is found is in the last row of `start`."""
    depth, outcome, spent = stack.depth[0], GOING, 0
    if depth == 0:
        stack.bound[0] = _bound(line, queues, stack.start[0], stack.free[0])
    while outcome == GOING and spent < nodes:
        spent += 1
        if stack.bound[depth] > cutoff or stack.left[depth] == 0:
            if depth == 0:
                outcome = EXHAUSTED
            else:
                depth -= 1
                _withdraw(line, queues, stack.stage[depth])
        elif depth + 1 == len(stack.start):
            outcome, stack.left[depth] = FOUND, 0
        elif stack.left[depth] < 0:
            spent += _branch(line, queues, stack, depth, cutoff)
        else:
            stack.left[depth] -= 1
            stage, job = stack.stage[depth], stack.children[depth, stack.left[depth]]
            stack.bound[depth + 1] = _append(line, queues, stack, depth, stage, job, cutoff)
            depth += 1
            stack.left[depth] = -1
    stack.depth[0] = depth
    return outcome, spent
