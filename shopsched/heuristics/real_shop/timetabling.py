"""A job shop with no waiting, in which a job is rigid: each job in turn takes the first moment at
which it fits (Schuster and Framinan), and annealing orders the jobs. Mirrored in time, the same
rule gives other schedules."""

from typing import NamedTuple

import numpy as np

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.jit import inline, kernel, unsigned
from shopsched.runtime.random import below, uniform

_MOST_PAIRS = 300_000  # of operations on one machine


class _Jobs(NamedTuple):
    length: Array
    release: Array
    first: Array  # [i, j]: where the clashes of that pair begin
    clashes: Array  # rows [from, to) of the times from i's start to j's; each pair's last is never


class _Orders(NamedTuple):
    """In rows: on trial, kept and best."""

    jobs: Array
    starts: Array  # by rank
    makespans: Array
    at: Array  # the next clash with each job that is placed
    rng: Array


def suits(shop: RealShop) -> bool:
    return bool(
        {"max_lag", "lag"}.issuperset(shop.instance.features)
        and len(shop.option_time) == shop.size
        and (shop.max_lag == shop.lag)[shop.link_target].all()
        and (np.bincount(shop.option_machine) ** 2).sum() <= _MOST_PAIRS
    )


class Timetabling:
    def __init__(self, shop: RealShop, mirrored: bool, rng: Array) -> None:
        self._shop, count, time = shop, shop.job_count, shop.option_time
        self._mirrored = mirrored and not shop.release.any()
        self._offset = shop.head - shop.release[shop.job]
        length = shop.earliest_end - shop.release
        offset = length[shop.job] - self._offset - time if self._mirrored else self._offset
        a, b = np.nonzero(shop.option_machine[:, None] == shop.option_machine)
        pair = np.r_[shop.job[a] * count + shop.job[b], np.arange(count**2)]
        clashes = np.full((len(pair), 2), NEVER)
        clashes[: len(a)] = (offset[a] - offset[b] + [1 - time[b], time[a]]).T
        order = np.lexsort((clashes[:, 0], pair))
        first = np.searchsorted(pair[order], np.arange(count**2)).reshape(count, count)
        self._jobs = _Jobs(length, shop.release, first, clashes[order])
        jobs = np.tile(np.arange(count), (3, 1))
        self._orders = _Orders(jobs, 0 * jobs, np.full(3, NEVER), np.zeros(count, np.int64), rng)

    def anneal(self, moves: int, heat: float) -> None:
        _anneal(self._jobs, self._orders, moves, heat)

    @property
    def makespan(self) -> int:
        return int(self._orders.makespans[2])

    def plan(self) -> Plan:
        starts = self._orders.starts[2, np.argsort(self._orders.jobs[2])]
        if self._mirrored:
            starts = self.makespan - starts - self._jobs.length
        return np.array([np.arange(self._shop.size), starts[self._shop.job] + self._offset])


@kernel
def _anneal(jobs: _Jobs, orders: _Orders, moves: int, heat: float) -> None:
    order, count, makespans = orders.jobs[0], len(jobs.length), orders.makespans
    for _ in range(moves):
        source, target = below(orders.rng, count), below(orders.rng, count)
        if below(orders.rng, 2):
            order[source], order[target] = order[target], order[source]
        else:
            way = 1 if target > source else -1
            for rank in range(source, target, way):
                order[rank], order[rank + way] = order[rank + way], order[rank]
        limit = makespans[1] - heat * np.log(uniform(orders.rng))
        first = min(source, target) if makespans[1] < NEVER else 0
        makespans[0] = _timetable(jobs, orders, first, limit)
        if makespans[0] > limit:
            _copy(orders, 1, 0)
            continue
        _copy(orders, 0, 1)
        if makespans[0] < makespans[2]:
            _copy(orders, 0, 2)


@inline
def _copy(orders: _Orders, source: int, target: int) -> None:
    orders.makespans[target] = orders.makespans[source]
    for rank in range(orders.jobs.shape[1]):
        orders.jobs[target, rank] = orders.jobs[source, rank]
        orders.starts[target, rank] = orders.starts[source, rank]


@inline
def _timetable(jobs: _Jobs, orders: _Orders, first: int, limit: float) -> int:
    """Start the jobs from a rank on. Returns the makespan, or as much of it as passes the limit."""
    order, starts, makespan = orders.jobs[0], orders.starts[0], 0
    for rank in range(len(order)):
        if rank >= first:
            starts[rank] = _first_fit(jobs, orders, rank)
        makespan = max(makespan, starts[rank] + jobs.length[order[rank]])
        if makespan > limit:
            break
    return makespan


@inline
def _first_fit(jobs: _Jobs, orders: _Orders, rank: int) -> int:
    order, starts, clashes = orders.jobs[0], orders.starts[0], jobs.clashes
    start, other, clear = jobs.release[order[rank]], 0, 0
    for earlier in range(rank):
        orders.at[earlier] = jobs.first[unsigned(order[earlier]), unsigned(order[rank])]
    while clear < rank:
        at, apart = orders.at[unsigned(other)], start - starts[unsigned(other)]
        while clashes[unsigned(at), 0] <= apart:
            apart, at = max(apart, clashes[unsigned(at), 1]), at + 1
        clear = clear + 1 if starts[unsigned(other)] + apart == start else 1
        orders.at[unsigned(other)], start = at, starts[unsigned(other)] + apart
        other = other + 1 if other + 1 < rank else 0
    return start
