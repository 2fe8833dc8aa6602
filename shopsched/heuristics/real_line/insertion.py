"""The queues of all lines, and the best place in them for one more job.

For the makespan a place costs O(m), by Taillard's heads and tails. A sum needs every later job to
be timed again, which is done for `LANES` places at once.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.real_line.line import NEVER, ZERO, Line, cost_of, follow, later
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, step, unsigned
from shopsched.runtime.random import below
from shopsched.runtime.simd import LANES, aligned_zeros, load, smallest, spread, store


class Queues(NamedTuple):
    order: Array  # each line's gate and then its jobs; at the end the last gate
    gate: Array  # the positions of the gates
    leaves: Array  # [job, machine]
    end: Array
    cost: Array  # of a job and of those before it on its line
    tail: Array  # [job, machine]: from its start there to the end of its line
    floor: Array  # the end of a job's line, as far as its release and later ones decide it
    lanes: Array  # [machine, lane], and then a row of costs


def new_queues(line: Line, lines: int) -> Queues:
    size, machines = line.time.shape
    leaves, tail = np.zeros((2, size, machines), np.float32)
    end, floor = np.zeros((2, size), np.float32)
    order, gate = np.zeros(size, np.uint32), np.zeros(lines + 1, np.int64)
    lanes = aligned_zeros((machines + 1, LANES), np.float32)
    return Queues(order, gate, leaves, end, np.zeros(size), tail, floor, lanes)


@inline
def last_of(queues: Queues, number: int) -> int:
    """A line's last job, or its gate."""
    return queues.order[unsigned(queues.gate[number + 1] - 1)]


@step
def refresh(line: Line, queues: Queues, number: int, first: int, last: int) -> None:
    """Time a line's jobs from position `first` on, and work out the tails up to position `last`."""
    order, leaves = queues.order, queues.leaves
    for position in range(first, queues.gate[number + 1]):
        before, job = order[unsigned(position - 1)], order[unsigned(position)]
        queues.end[job] = follow(line, before, leaves[before], job, leaves[job])
        if line.has_sums:
            queues.cost[job] = queues.cost[before] + cost_of(line, job, queues.end[job])
    for position in range(0 if line.has_sums else last, queues.gate[number], -1):
        job, after = order[unsigned(position)], order[unsigned(position + 1)]
        time, setup = line.time[job], line.setup[line.kind[job], line.kind[after]]
        own, next_tail, rest = queues.tail[job], queues.tail[after], line.rest[job]
        for back in range(len(time)):
            machine = unsigned(len(time) - 1 - back)
            rest = later(rest, setup[machine] + next_tail[machine]) + time[machine]
            if line.blocking and machine:
                rest = later(rest, setup[unsigned(machine - 1)] + next_tail[unsigned(machine - 1)])
            own[machine] = rest
        queues.floor[job] = later(queues.floor[after], line.release[job] + rest)


@step
def least_makespan(
    line: Line, queues: Queues, jobs: Array, first: int, last: int, rng: Array
) -> tuple[int, float]:
    """For jobs that stay together: the best of some positions of one line, ties drawn at random,
    and when that line then ends."""
    job = jobs[-1]
    order, time, kind = queues.order, line.time[job], line.kind[job]
    best, least, ties = first, NEVER, 0
    for position in range(first, last + 1):
        before, after = order[unsigned(position - 1)], order[unsigned(position)]
        for leader in jobs[:-1]:
            follow(line, before, queues.leaves[before], leader, queues.leaves[leader])
            before = leader
        free, into = queues.leaves[before], line.setup[line.kind[before], kind]
        tail, out = queues.tail[after], line.setup[kind, line.kind[after]]
        end, longest, onward = line.release[job], queues.floor[after], ZERO
        for machine in range(len(time)):
            start = later(end, free[machine] + into[machine])
            if line.blocking:
                longest = later(longest, start + onward)
            end, onward = start + time[machine], out[machine] + tail[machine]
            longest = later(longest, end + onward)
            if longest > least:
                break
        longest = later(longest, end + line.rest[job])
        if longest <= least:
            ties = ties + 1 if longest == least else 1
            if ties == 1 or below(rng, ties) == 0:
                best, least = position, longest
    return best, np.float64(least)


@step
def least_cost(
    line: Line, queues: Queues, job: int, first: int, last: int, stop: int, others: np.float32
) -> tuple[int, float]:
    """The best of some positions of the line that `stop` closes, and what the job adds there. No
    line ends before `others`."""
    order, lanes, machines = queues.order, queues.lanes, line.time.shape[1]
    added, own = lanes[machines], queues.leaves[job]
    best, least = last, NEVER
    if last == stop:  # no job is held up
        before = order[unsigned(stop - 1)]
        end = follow(line, before, queues.leaves[before], job, own)
        least = np.float32(cost_of(line, job, end) + line.makespan_weight * later(end, others))
    fixed = np.float32(line.makespan_weight * others)
    for top in range(min(last + 1, stop), first, -LANES):
        bottom, ends = max(first, top - LANES), spread(0, lanes)
        store(added, 0, spread(NEVER, lanes))
        for position in range(bottom, stop):
            before, after = order[unsigned(position - 1)], order[unsigned(position)]
            setup = line.setup[line.kind[before], line.kind[after]]
            if position < top:  # a lane joins, with the job in this position
                lane, out = (
                    unsigned(position - bottom),
                    line.setup[line.kind[job], line.kind[after]],
                )
                added[lane] = cost_of(
                    line, job, follow(line, before, queues.leaves[before], job, own)
                )
                for machine in range(machines):
                    lanes[machine, lane] = own[machine] + out[machine] - setup[machine]
            elif position & 3 == 0 and smallest(load(added, 0)) + fixed >= least:
                break
            time, ends = line.time[after], spread(line.release[after], lanes)
            for machine in range(machines):
                starts = max(ends, load(lanes[machine], 0) + spread(setup[machine], lanes))
                if line.blocking and machine:
                    store(lanes[unsigned(machine - 1)], 0, starts)
                ends = starts + spread(time[machine], lanes)
                store(lanes[machine], 0, ends)
            ends += spread(line.rest[after], lanes)
            was, due = spread(queues.end[after], lanes), spread(line.due[after], lanes)
            more = (max(ends, due) - max(was, due)) * spread(line.late_weight[after], lanes)
            store(
                added, 0, load(added, 0) + more + (ends - was) * spread(line.weight[after], lanes)
            )
        else:
            longest = max(ends, spread(others, lanes)) * spread(line.makespan_weight, lanes)
            store(added, 0, load(added, 0) + longest)
            for lane in range(top - bottom):
                if added[lane] < least:
                    best, least = bottom + lane, added[lane]
    return best, np.float64(least)
