"""A genetic algorithm on lists of activities, each justified backward and forward.

A child keeps a stretch of its father's list, and takes the order of what is before and after it
from its mother. Each population that has converged makes way for a larger one.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from shopsched.heuristics.project.serial import (
    FORWARD,
    Network,
    Table,
    network_of,
    new_table,
    schedule,
    shared_machines,
)
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, unsigned
from shopsched.runtime.random import below, new_state
from shopsched.runtime.run import Run
from shopsched.runtime.team import Searcher

_NONE = 1 << 62
_PATIENCE = 400  # children for each member, since the population last gained
_MUTATIONS = 3  # of a child, at most


def suits(shop: RealShop) -> bool:
    """The table has a row for each tick, and the search cannot stay close to an old plan."""
    short = shop.serial_horizon <= min(100 * shop.size, 500_000) and shop.size <= 5000
    resources = len(shop.capacity) + len(shared_machines(shop))
    return bool(
        short and shop.old_rank.max() < 0 and resources <= 64 and shop.capacity.max() < 2**31
    )


class Population(NamedTuple):
    lists: Array  # [member, direction, place]; the last member is the child
    makespans: Array  # `_NONE` for a member that is yet to be drawn
    side: Array  # of each activity: before the father's stretch, in it, or after it
    best_end: Array
    state: Array  # the best makespan of all, that of this population, and the children since then
    rng: Array


class Breeder:
    def __init__(self, shop: RealShop, run: Run, lane: int) -> None:
        self._shop, self._run, self._network = shop, run, network_of(shop)
        self._table = new_table(self._network, shop.serial_horizon)
        self._rng, self._began = new_state(run.seed, lane), 0.0
        self._populate(20 + 10 * lane)
        self.pace = 1 + 300_000 // (shop.serial_horizon + len(shop.link_source) + 10 * shop.size)

    def _populate(self, size: int) -> None:
        shop = self._shop
        lists = np.tile([shop.topological, shop.topological[::-1]], (size + 1, 1, 1)).astype(
            np.uint32
        )
        side, best_end = np.zeros((2, shop.size), np.int64)
        state, makespans = np.array([_NONE, _NONE, 0]), np.full(size, _NONE)
        self._population = Population(lists, makespans, side, best_end, state, self._rng)

    def share(self, progress: float) -> None:
        shop, run, population = self._shop, self._run, self._population
        least, _, fruitless = population.state.tolist()
        if run.plan is None:
            run.offer(shop.first_plan(), "greedy rule")
        if least < _NONE and least * shop.coefficients.makespan < (run.value or _NONE):
            starts = population.best_end - shop.option_time
            run.offer(np.array([shop.first_option[:-1], starts]), "search (project)")
        size = len(population.makespans)
        if fruitless > _PATIENCE * size:
            spent, self._began = progress - self._began, progress
            growth = min(2, 0.7 * (1 - progress) / max(spent, 1e-9))
            self._populate(int(np.clip(size * growth, 20, 500)))

    def work(self, iterations: int) -> int:
        _breed(self._network, self._table, self._population, iterations)
        return iterations


@inline
def _cross(population: Population, father: Array, mother: Array, child: Array) -> None:
    side, size, rng = population.side, len(child), population.rng
    length = size // 5 + below(rng, size // 2 + 1)
    first = below(rng, size - length + 1)
    for place, activity in enumerate(father):
        side[activity], child[place] = (place >= first) + (place >= first + length), activity
    before, after = 0, first + length
    for activity in mother:
        if side[activity] == 0:
            child[unsigned(before)], before = activity, before + 1
        elif side[activity] == 2:
            child[unsigned(after)], after = activity, after + 1


@inline
def _advance_one(network: Network, population: Population, direction: int, order: Array) -> None:
    """Move an activity to a random earlier place, behind all that it waits for."""
    side, place = population.side, below(population.rng, len(order))
    activity, first = order[place], network.first_link[direction]
    for link in range(first[activity], first[activity + 1]):
        side[network.source[direction, link]] = -1 - activity
    earliest = place
    while earliest and side[order[unsigned(earliest - 1)]] != -1 - activity:
        earliest -= 1
    for at in range(place, earliest + below(population.rng, place - earliest + 1), -1):
        order[unsigned(at)], order[unsigned(at - 1)] = order[unsigned(at - 1)], activity


@kernel
def _breed(network: Network, table: Table, population: Population, children: int) -> None:
    lists, makespans, _, best_end, state, rng = population
    child, size = lists[-1], len(makespans)
    for _ in range(children):
        father, mother, rival = below(rng, size), below(rng, size), below(rng, size)
        mother = rival if makespans[rival] < makespans[mother] else mother
        is_new, direction = makespans[father] == _NONE, below(rng, 2)
        mother = father if is_new else mother
        _cross(population, lists[father, direction], lists[mother, direction], child[direction])
        for _ in range(3 * child.shape[1] if is_new else below(rng, _MUTATIONS + 1)):
            _advance_one(network, population, direction, child[direction])
        makespan = 0
        for _ in range(3):
            makespan = schedule(network, table, direction, child[direction], child[1 - direction])
            if direction == FORWARD and makespan < state[0]:
                state[0] = makespan
                for activity, end in enumerate(table.end):
                    best_end[activity] = end
            direction = 1 - direction
        state[1], state[2] = min(state[1], makespan), 0 if makespan < state[1] else state[2] + 1
        if makespan <= makespans[father]:
            makespans[father] = makespan
            for direction in range(2):
                for place in range(child.shape[1]):
                    lists[father, direction, place] = child[direction, place]


def searchers(shop: RealShop, run: Run) -> Callable[[int], Searcher]:
    return partial(Breeder, shop, run)
