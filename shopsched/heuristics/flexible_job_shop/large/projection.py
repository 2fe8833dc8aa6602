"""Times that suit both the jobs and the machines, sought by alternating between the two.

Each operation has a midpoint in a horizon that is a little too short. The machines move theirs
apart as little as they can, and then the jobs do. What the two still disagree on is remembered and
pushes the next round: the alternating direction method of multipliers, with a memory that fades.
Every bottleneck shapes the order at once, which no rule that looks at one moment can do.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.cooling import between
from shopsched.heuristics.flexible_job_shop.graph import Decisions, Layout, order_by
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned

_FADING = 0.98
# The horizon is steered so that the two disagree by this much of a mean time, at first and at last.
_DISAGREEMENT = 0.3, 0.08
_STEERING = 0.01


class _Chains(NamedTuple):
    """Rows of operations that must not overlap: the jobs, or the machines."""

    first: Array
    nodes: Array
    release: Array
    midpoint: Array  # of each node


class _Work(NamedTuple):
    memory: float  # the share of a disagreement that is remembered
    time: Array
    push: Array
    wish: Array  # for each place of a chain
    sums: Array  # of each pool of operations that touch
    counts: Array


class Projection:
    """It keeps the given options, and begins with each job spread evenly over the horizon."""

    def __init__(self, layout: Layout, options: Array, least_makespan: int, memory: float) -> None:
        shop, size = layout.shop, layout.size
        time = shop.option_time[layout.options[options]].astype(float)
        machine = shop.option_machine[layout.options[options]]
        release = (shop.release - shop.release.min()).astype(float)
        work = np.bincount(layout.job, time, len(release))
        busiest = np.bincount(machine, time).max()
        least = max(least_makespan - shop.release.min(), (release + work).max(), busiest)
        self._options, self._mean = options, float(time.mean())
        self._horizon = self._least = float(least)

        done = np.cumsum(time) - time / 2 - (np.cumsum(work) - work)[layout.job]
        stretch = (self._horizon - release) / np.maximum(work, 1)
        midpoint = release[layout.job] + done * stretch[layout.job]
        nodes = np.lexsort((midpoint, machine)).astype(np.uint32)
        self._jobs = _Chains(
            _firsts(layout.job, len(release)), np.arange(size, dtype=np.uint32), release, midpoint
        )
        count = shop.machine_count
        self._machines = _Chains(_firsts(machine, count), nodes, np.zeros(count), np.zeros(size))
        self._work = _Work(memory, time, *(np.zeros(size) for _ in range(4)))

    def advance(self, rounds: int, stage: float, stop: Array) -> None:
        """`stage` goes from 0 to 1."""
        wanted = between(*_DISAGREEMENT, stage)
        self._horizon = _alternate(
            self._jobs, self._machines, self._work, self._horizon, self._least, self._mean, wanted,
            rounds, stop,
        )  # fmt: skip

    @property
    def decisions(self) -> Decisions:
        return self._options, order_by(self._jobs.midpoint)


def _firsts(chain: Array, count: int) -> Array:
    return np.concatenate([[0], np.cumsum(np.bincount(chain, minlength=count))])


@kernel
def _alternate(
    jobs: _Chains,
    machines: _Chains,
    work: _Work,
    horizon: float,
    least: float,
    mean: float,
    wanted: float,
    rounds: int,
    stop: Array,
) -> float:
    """Returns the new horizon."""
    for _ in range(rounds):
        for machine in range(len(machines.release)):
            if stop[0]:
                return horizon
            _wish(machines, machine, work, jobs.midpoint, 1.0)
            _sort(machines, machine, work)
            _move_apart(machines, machine, work, horizon)
        for job in range(len(jobs.release)):
            _wish(jobs, job, work, machines.midpoint, -1.0)
            _move_apart(jobs, job, work, horizon)
        apart = 0.0
        for node in range(len(work.time)):
            difference = jobs.midpoint[node] - machines.midpoint[node]
            work.push[node] = _FADING * work.push[node] + work.memory * difference
            apart += abs(difference)
        excess = min(1.0, apart / len(work.time) / mean - wanted)
        growth = max(least / horizon, 1 + _STEERING * excess)
        horizon *= growth
        for node in range(len(work.time)):
            jobs.midpoint[node] *= growth
    return horizon


@inline
def _wish(chains: _Chains, chain: int, work: _Work, others: Array, sign: float) -> None:
    for place, node in enumerate(chains.nodes[chains.first[chain] : chains.first[chain + 1]]):
        work.wish[unsigned(place)] = others[node] + sign * work.push[node]


@inline
def _sort(chains: _Chains, chain: int, work: _Work) -> None:
    """By insertion, since little changes in a round."""
    nodes, wish = chains.nodes[chains.first[chain] : chains.first[chain + 1]], work.wish
    for place in range(1, len(nodes)):
        node, key, hole = nodes[unsigned(place)], wish[unsigned(place)], place
        while hole and wish[unsigned(hole - 1)] > key:
            nodes[unsigned(hole)] = nodes[unsigned(hole - 1)]
            wish[unsigned(hole)] = wish[unsigned(hole - 1)]
            hole -= 1
        nodes[unsigned(hole)], wish[unsigned(hole)] = node, key


@step
def _move_apart(chains: _Chains, chain: int, work: _Work, horizon: float) -> None:
    """The nearest midpoints in this order without overlap, by pooling adjacent violators.

    What is pooled is the idle time before each operation, which must not fall along the chain.
    """
    nodes = chains.nodes[chains.first[chain] : chains.first[chain + 1]]
    pools, busy = signed(0), 0.0
    for place, node in enumerate(nodes):
        idle, count = work.wish[unsigned(place)] - busy - work.time[node] / 2, 1.0
        busy += work.time[node]
        while (
            pools
            and work.sums[unsigned(pools - 1)] * count > idle * work.counts[unsigned(pools - 1)]
        ):
            pools -= 1
            idle, count = idle + work.sums[unsigned(pools)], count + work.counts[unsigned(pools)]
        work.sums[unsigned(pools)], work.counts[unsigned(pools)] = idle, count
        pools += 1
    idle, spare, busy, place = chains.release[chain], horizon - busy, 0.0, 0
    for pool in range(pools):
        idle = max(idle, min(spare, work.sums[pool] / work.counts[pool]))
        for node in nodes[place : place + int(work.counts[pool])]:
            chains.midpoint[node] = idle + (busy + work.time[node] / 2)
            busy += work.time[node]
            place += 1
