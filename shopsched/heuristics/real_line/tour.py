"""The makespan of one line where no job waits, as a travelling salesman's tour.

Arcs cost what the assignment relaxation says that they add, which also picks each job's likely
successors. The relaxation's rings are patched into the first tour, and annealing then exchanges
neighbouring stretches of it, the one move of three arcs that turns nothing round.
"""

from typing import NamedTuple

import numpy as np

from shopsched.bounds.assignment import Assignment, assign
from shopsched.bounds.real_line.relaxations import TOUR, tour_costs
from shopsched.heuristics.cooling import Cycles, between
from shopsched.instances.real_line.scaled import RealLine
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, unsigned
from shopsched.runtime.random import below, new_state, uniform
from shopsched.runtime.run import Run

_RELAXING = 0.5  # the most of a run that the relaxation takes
_LIKELY = 8  # successors of each job
_HOT, _COLD = 0.7, 0.15  # in what the third of them adds, on average
_TRIALS = 200  # moves in an iteration


class Tour(NamedTuple):
    cost: Array
    likely: Array
    order: Array
    position: Array
    best: Array
    lengths: Array  # of the order, and of the best
    spare: Array
    rng: Array


class Salesman:
    def __init__(self, shop: RealLine, run: Run, lane: int) -> None:
        self._shop, self._run, size = shop, run, shop.job_count + 1
        if run.plan is None:
            run.offer(shop.first_plan(), "greedy rule")
        costs = tour_costs(shop, 0)
        relaxed = assign(costs, lambda: run.over or run.elapsed > _RELAXING * run.time_limit)
        cost, self._floor = relaxed.reduced(costs), relaxed.bound * shop.makespan_weight
        run.prove(self._floor, TOUR)
        count = min(_LIKELY, size - 1)
        likely = np.argpartition(cost, range(count), axis=1)[:, :count].astype(np.uint32)
        self._heat = float(cost[range(size), likely[:, :3][:, -1]].mean()) + 0.1
        order, position, best, spare = np.zeros((4, size), np.int64)
        rng = new_state(run.seed, lane)
        self._tour = Tour(cost, likely, order, position, best, np.zeros(2, np.int64), spare, rng)
        self._adopt(np.arange(size) if run.over else _patched(cost, _completed(cost, relaxed)))
        self._cycles = Cycles(run, 1.5e5, 10 * size, 10 * size**2)
        self.pace = self._cycles.pace

    def share(self, progress: float) -> None:
        shop, run, tour = self._shop, self._run, self._tour
        assert run.value is not None and run.plan is not None
        if self._floor + int(tour.lengths[1]) * shop.makespan_weight < run.value:
            queue = np.roll(tour.best, -tour.best.argmax())[1:]
            run.offer(shop.plan_of([queue]), "search (tour)")
        if self._cycles.stage == 1:
            self._cycles.begin()
            self._adopt(np.r_[shop.job_count, shop.queues_of(run.plan)[0]])

    def work(self, iterations: int) -> int:
        temperature = self._heat * between(_HOT, _COLD, self._cycles.stage)
        iterations = self._cycles.spend(iterations)
        _anneal(self._tour, iterations * _TRIALS, temperature)
        return iterations

    def _adopt(self, order: Array) -> None:
        tour = self._tour
        tour.order[:], tour.best[:], tour.position[:] = order, order, np.argsort(order)
        tour.lengths[:] = tour.cost[order, np.roll(order, -1)].sum()


def _completed(cost: Array, relaxed: Assignment) -> Array:
    """Each node's successor. Those that the relaxation has not reached take the best one left."""
    following, left = relaxed.column_of.copy(), relaxed.row_of < 0
    for node in np.flatnonzero(following < 0):
        following[node] = np.flatnonzero(left)[cost[node, left].argmin()]
        left[following[node]] = False
    return following


def _patched(cost: Array, following: Array) -> Array:
    """Karp's patching: join each other ring to that of the last node, where that costs least."""

    def ring_of(node: int) -> Array:
        ring = [node]
        while following[ring[-1]] != node:
            ring.append(following[ring[-1]])
        return np.array(ring)

    joined = ring_of(len(cost) - 1)
    while len(others := np.setdiff1d(np.arange(len(cost)), joined)):
        ring = ring_of(others[0])
        added = cost[np.ix_(joined, following[ring])] + cost[np.ix_(ring, following[joined])].T
        added -= cost[joined, following[joined]][:, None] + cost[ring, following[ring]]
        inside, outside = divmod(int(added.argmin()), len(ring))
        pair = [joined[inside], ring[outside]]
        following[pair], joined = following[pair[::-1]], np.r_[joined, ring]
    return ring_of(len(cost) - 1)


@inline
def _wrapped(position: int, size: int) -> int:
    """From anywhere within one round of the tour."""
    return unsigned(position + size * (position < 0) - size * (position >= size))


@inline
def _exchange(tour: Tour, first: int, one: int, other: int) -> None:
    """Let the `one` nodes from position `first` on change places with the `other` after them."""
    size = len(tour.order)
    for step in range(one + other):
        tour.spare[step] = tour.order[_wrapped(first + step, size)]
    for step in range(one + other):
        node, position = tour.spare[_wrapped(one + step, one + other)], _wrapped(first + step, size)
        tour.order[position], tour.position[node] = node, position


@kernel
def _anneal(tour: Tour, trials: int, temperature: float) -> None:
    cost, likely, order, position, best, lengths, _, rng = tour
    size, allowed = len(order), 0.0
    for trial in range(trials):
        if trial & 7 == 0:
            allowed = -temperature * np.log(uniform(rng))
        # The tour a | a2 .. b | b2 .. c | c2 becomes a | b2 .. c | a2 .. b | c2.
        at_a2 = below(rng, size)
        a, a2 = order[_wrapped(at_a2 - 1, size)], order[unsigned(at_a2)]
        b2 = likely[a, below(rng, likely.shape[1])]
        b, one = order[_wrapped(position[b2] - 1, size)], _wrapped(position[b2] - at_a2, size)
        c2 = likely[b, below(rng, likely.shape[1])]
        c, both = order[_wrapped(position[c2] - 1, size)], _wrapped(position[c2] - at_a2, size)
        if not 0 < one < both:
            continue
        added = cost[a, b2] + cost[b, c2] + cost[c, a2] - cost[a, a2] - cost[b, b2] - cost[c, c2]
        if added > allowed:
            continue
        other, third = both - one, size - both
        if third >= max(one, other):  # it is a ring, so any two of the three stretches will do
            _exchange(tour, at_a2, one, other)
        elif one >= other:
            _exchange(tour, position[b2], other, third)
        else:
            _exchange(tour, position[c2], third, one)
        lengths[0] += added
        if lengths[0] < lengths[1]:
            lengths[1] = lengths[0]
            for step in range(size):
                best[step] = order[step]
