"""Ruin and recreate under annealing: take a few jobs out, and put each back where it costs least.

With several lines the makespan is smoothed, so that it pays to shorten any line that is nearly
the longest.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.real_line.insertion import (
    Queues,
    last_of,
    least_cost,
    least_makespan,
    new_queues,
    refresh,
)
from shopsched.heuristics.real_line.line import ZERO, Line, later
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, step, unsigned
from shopsched.runtime.random import below, shuffle, uniform

_REACH = 32  # positions on either side of the moment that a job had
_ANYWHERE = 0.1  # the share of insertions that try every position, however long the line


class Annealer(NamedTuple):
    queues: Queues
    current: Array  # orders, as in `Queues`
    best: Array
    values: Array  # the current order's energy, and the best one's value
    removed: Array
    moment: Array  # when each job left the first machine in the current order
    in_a_row: float  # the chance that a job goes because the one before it does
    together: float  # the chance that they come back in a few pieces, and not one by one
    softness: float  # by how much a line is shorter if it counts 1/e as much
    rng: Array


def new_annealer(line: Line, lines: int, time: float, rng: Array) -> Annealer:
    """`time` is that of a mean operation. Strings matter where neighbours decide the makespan."""
    size, chained = len(line.time), (line.blocking or line.setup.any()) and not line.has_sums
    most, in_a_row, together = (10, 0.9, 0.7) if chained else (6, 0.2, 0.0)
    current, best = np.zeros((2, size), np.uint32)
    removed, moment = np.zeros(min(most, size - lines - 1), np.uint32), np.zeros(size, np.float32)
    arrays = new_queues(line, lines), current, best, np.full(2, np.inf), removed, moment
    return Annealer(*arrays, in_a_row, together, 0.7 * time, rng)


@inline
def _copy(source: Array, target: Array) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@step
def _ruin(line: Line, annealer: Annealer, count: int) -> None:
    """Make the queues those of the current order without `count` jobs."""
    queues, order, rng = annealer.queues, annealer.queues.order, annealer.rng
    size, lines = len(order), len(queues.gate) - 1
    jobs, position = size - lines - 1, 0
    _copy(annealer.current, order)
    for slot in range(count):
        position = position + 1 if slot and uniform(rng) < annealer.in_a_row else 0
        while order[position] >= jobs:
            position = below(rng, size)
        annealer.removed[slot], order[position] = order[position], size
    kept = 0
    for job in order:
        if jobs <= job < size:
            queues.gate[job - jobs] = kept
        order[unsigned(kept)] = job
        kept += job < size
    for number in range(lines):
        refresh(line, queues, number, queues.gate[number] + 1, queues.gate[number + 1] - 1)


@inline
def _near(annealer: Annealer, number: int, job: int, reach: int) -> tuple[int, int]:
    """The first and the last position of a line that are tried for a job."""
    queues = annealer.queues
    first, last = queues.gate[number] + 1, queues.gate[number + 1]
    if last - first <= 2 * reach:
        return first, last
    low, high = first + reach, last - reach
    while low < high:
        middle = (low + high) // 2
        if queues.leaves[queues.order[middle], 0] < annealer.moment[job]:
            low = middle + 1
        else:
            high = middle
    return low - reach + (low - reach > first), low + reach


@inline
def _makespan(queues: Queues) -> np.float32:
    longest = ZERO
    for number in range(len(queues.gate) - 1):
        longest = later(longest, queues.end[last_of(queues, number)])
    return longest


@step
def _insert(line: Line, annealer: Annealer, jobs: Array) -> None:
    job, count = jobs[0], len(jobs)
    queues, order, gate = annealer.queues, annealer.queues.order, annealer.queues.gate
    reach = len(order) if uniform(annealer.rng) < _ANYWHERE else _REACH
    longest, chosen, best, least = _makespan(queues), 0, 0, np.inf
    for number in range(len(gate) - 1):
        first, last = _near(annealer, number, job, reach)
        if line.has_sums:
            position, cost = least_cost(line, queues, job, first, last, gate[number + 1], longest)
        else:
            position, cost = least_makespan(line, queues, jobs, first, last, annealer.rng)
            if len(gate) > 2:  # the logarithm of what it adds to the sum of exponentials
                growth = max(cost - queues.end[last_of(queues, number)], 0.01) / annealer.softness
                cost += annealer.softness * np.log(1 - np.exp(-growth) + 1e-12)
        if cost < least or not number:
            chosen, best, least = number, position, cost
    for position in range(gate[-1], best - 1, -1):
        order[unsigned(position + count)] = order[unsigned(position)]
    _copy(jobs, order[best:])
    for number in range(chosen + 1, len(gate)):
        gate[number] += count
    refresh(line, queues, chosen, best, best + count - 1)


@inline
def _value_and_energy(line: Line, annealer: Annealer) -> tuple[float, float]:
    queues, sums, crowd = annealer.queues, 0.0, 0.0
    longest = _makespan(queues)
    for number in range(len(queues.gate) - 1):
        sums += queues.cost[last_of(queues, number)]
        crowd += np.exp((queues.end[last_of(queues, number)] - longest) / annealer.softness)
    value = sums + line.makespan_weight * np.float64(longest)
    return value, value + line.makespan_weight * annealer.softness * np.log(crowd)


@kernel
def anneal(
    line: Line, annealer: Annealer, temperature: float, stop: Array, iterations: int
) -> None:
    """A current order of infinite energy is new, and is first valued as it is."""
    queues, values, rng = annealer.queues, annealer.values, annealer.rng
    for _ in range(iterations):
        count = 0 if values[0] == np.inf else 1 + below(rng, len(annealer.removed))
        _ruin(line, annealer, count)
        together = not line.has_sums and uniform(rng) < annealer.together
        if not together:
            shuffle(rng, annealer.removed, count)
        while count:
            if stop[0]:
                return
            some = 1 + below(rng, count) if together else 1
            _insert(line, annealer, annealer.removed[count - some : count])
            count -= some
        value, energy = _value_and_energy(line, annealer)
        if value < values[1]:
            values[1] = value
            _copy(queues.order, annealer.best)
        if energy - values[0] <= -temperature * np.log(uniform(rng)):
            values[0] = energy
            _copy(queues.order, annealer.current)
            for job in range(len(queues.order)):
                annealer.moment[job] = queues.leaves[job, 0]
