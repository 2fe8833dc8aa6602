"""Iterated greedy, after Fernandez-Viagas and Framinan (2019).

Take two jobs out, improve the rest, put the two back with ties broken by idle time, and improve
again. The local search tries `LANES` jobs at every position in one pass: in each lane of a vector
another job is missing from the order, which is the same as its times being zero.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.flow_shop.insertion import Sequence, insert, new_sequence, refresh
from shopsched.instances.flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned
from shopsched.runtime.random import below, shuffle, uniform
from shopsched.runtime.simd import LANES, Vector, if_less, load, spread, store

_REMOVED = 2
_TEMPERATURE = 0.04  # of the mean time


class Neighbourhood(NamedTuple):
    """Work space. The last axis of each array is the lane."""

    taken: Array  # the position of the lane's job
    own: Array  # its times
    head: Array
    tails: Array
    makespans: Array  # with the lane's job before each position
    least: Array
    turns: Array  # the positions, in the order in which they are tried


class Greedy(NamedTuple):
    sequence: Sequence
    neighbourhood: Neighbourhood
    removed: Array
    current: Array
    best: Array
    values: Array  # of the current order and the best
    temperature: float
    rng: Array


def new_greedy(shop: ScaledShop, rng: Array) -> Greedy:
    n, m = shop.time.shape

    def lanes(*shape: int) -> Array:
        return np.zeros((*shape, LANES), shop.narrow_type)

    def jobs(count: int = n) -> Array:
        return np.zeros(count, np.uint32)

    space = Neighbourhood(
        lanes(), lanes(m), lanes(m), lanes(n + 1, m), lanes(n + 1), lanes(), jobs()
    )
    temperature = _TEMPERATURE * max(1.0, float(shop.time.mean()))
    removed, values = jobs(min(_REMOVED, n - 1)), np.zeros(2, np.int64)
    return Greedy(new_sequence(shop), space, removed, jobs(), jobs(), values, temperature, rng)


@inline
def _presence(space: Neighbourhood, position: int) -> Vector:
    """1 in each lane, but 0 where the job at this position is the lane's own."""
    one, zero = spread(1, space.taken), spread(0, space.taken)
    taken, here = load(space.taken, 0), spread(position, space.taken)
    return if_less(taken, here, one, if_less(here, taken, one, zero))


@step
def _try_lanes(time: Array, order: Array, count: int, space: Neighbourhood) -> None:
    """The makespan with each lane's job at each position, and the least for each lane."""
    machines, zero = time.shape[1], spread(0, time)
    for machine in range(machines):
        store(space.tails[count, machine], 0, zero)
        store(space.head[machine], 0, zero)
    for position in range(count - 1, -1, -1):
        times, present, rest = time[order[position]], _presence(space, position), zero
        later, here = space.tails[position + 1], space.tails[position]
        for back in range(machines):
            machine = unsigned(machines - 1 - back)
            rest = max(rest, load(later[machine], 0))
            rest += if_less(zero, present, spread(times[machine], time), zero)
            store(here[machine], 0, rest)

    least = never = spread(np.iinfo(time.dtype).max, time)
    was_present = spread(1, time)
    for position in range(count + 1):
        times, present = time[order[min(position, count - 1)]], _presence(space, position)
        inserted = longest = end = zero
        tails = space.tails[position]
        for machine in range(machines):
            head = load(space.head[machine], 0)
            inserted = max(inserted, head) + load(space.own[machine], 0)
            longest = max(longest, inserted + load(tails[machine], 0))
            end = max(end, head) + if_less(zero, present, spread(times[machine], time), zero)
            store(space.head[machine], 0, end)
        longest = if_less(zero, min(present, was_present), longest, never)  # where it stands now
        store(space.makespans[position], 0, longest)
        least, was_present = min(least, longest), present
    store(space.least, 0, least)


@inline
def _random_least(values: Array, rng: Array) -> int:
    best, ties = 0, 1
    for index in range(1, len(values)):
        if values[index] < values[best]:
            best, ties = index, 1
        elif values[index] == values[best]:
            ties += 1
            if below(rng, ties) == 0:
                best = index
    return best


@step
def _improve(greedy: Greedy, count: int, makespan: int, stop: Array) -> int:
    """Move single jobs, sideways too, until a round of all positions gains nothing."""
    time, order, space = greedy.sequence.time, greedy.sequence.order, greedy.neighbourhood
    for position in range(count):
        space.turns[position] = position
    shuffle(greedy.rng, space.turns, count)
    turn = fruitless = 0
    while fruitless < count and count > 1 and not stop[0]:
        for lane in range(LANES):
            space.taken[lane] = space.turns[turn]
            job = order[space.turns[turn]]
            for machine in range(time.shape[1]):
                space.own[machine, lane] = time[job, machine]
            turn = turn + 1 if turn + 1 < count else 0
        _try_lanes(time, order, count, space)
        lane = _random_least(space.least, greedy.rng)
        fruitless = 0 if space.least[lane] < makespan else fruitless + LANES
        if space.least[lane] <= makespan:
            makespan, source = space.least[lane], signed(space.taken[lane])
            target = _random_least(space.makespans[: count + 1, lane], greedy.rng)
            _shift(order, source, target - (target > source))
    return makespan


@inline
def _shift(order: Array, source: int, target: int) -> None:
    job, way = order[source], 1 if source < target else -1
    for position in range(source, target, way):
        order[unsigned(position)] = order[unsigned(position + way)]
    order[target] = job


@inline
def _copy(source: Array, target: Array) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@kernel
def iterate(greedy: Greedy, iterations: int, stop: Array) -> int:
    """Returns how many iterations it made."""
    sequence, values = greedy.sequence, greedy.values
    for done in range(iterations):
        if stop[0]:
            return done
        _copy(greedy.current, sequence.order)
        count = len(sequence.order)
        for slot in range(len(greedy.removed)):
            count -= 1
            _shift(sequence.order, below(greedy.rng, count + 1), count)
            greedy.removed[slot] = sequence.order[count]
        _improve(greedy, count, np.iinfo(sequence.time.dtype).max - 1, stop)
        refresh(sequence, count, 0, count - 1)
        makespan = values[0]
        for job in greedy.removed:
            makespan = insert(sequence, count, job, 0, True)
            count += 1
        makespan = _improve(greedy, count, makespan, stop)
        if makespan - values[0] <= -greedy.temperature * np.log(uniform(greedy.rng)):
            values[0] = makespan
            _copy(sequence.order, greedy.current)
            if makespan < values[1]:
                values[1] = makespan
                _copy(sequence.order, greedy.best)
    return iterations
