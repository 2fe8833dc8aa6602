"""Simulated annealing on the list of operations.

A move takes an operation past some neighbours on its machine. It is drawn from the critical path of
a job that pays: earlier for a late job, later for an early one. Others are drawn anywhere, since an
early job gains from whatever gets in its way.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.fuzzy_job_shop.timetable import (
    Routes,
    Timetable,
    job_penalty,
    new_timetable,
    penalty,
    routes_of,
    score,
    scoring_of,
    work_out,
)
from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned
from shopsched.runtime.random import below, uniform
from shopsched.runtime.simd import load, store

_FOCUS = 0.5  # the share of moves that are drawn from a critical path
_KEEP_QUEUES = 0.85  # the share that change one machine alone


class Annealer(NamedTuple):
    routes: Routes
    scoring: Array
    current: Timetable
    trial: Timetable
    best_order: Array
    best_score: Array
    carried: Array
    job_carried: Array  # the number of the last move that carried a part of each job
    machine_carried: Array
    rng: Array


def new_annealer(shop: ScaledShop, rng: Array) -> Annealer:
    routes = routes_of(shop)
    return Annealer(
        routes,
        scoring_of(shop.goal),
        new_timetable(routes),
        new_timetable(routes),
        best_order=np.zeros(shop.size, np.uint32),
        best_score=np.array([np.inf]),
        carried=np.zeros(shop.size, np.uint32),
        job_carried=np.zeros(len(routes.terms), np.int64),
        machine_carried=np.zeros(len(routes.latest), np.int64),
        rng=rng,
    )


def heat_of(shop: ScaledShop) -> float:
    """About what a job pays for being off by one operation."""
    return float((shop.time.mean() + 1e-3) * ((shop.earliness + shop.tardiness).mean() / 2 + 1e-3))


@step
def _choose(annealer: Annealer) -> tuple[int, int]:
    """An operation, and the way to move it."""
    routes, table, rng = annealer.routes, annealer.current, annealer.rng
    size, part = len(table.order), below(rng, 3)
    chosen, way = below(rng, size), 2 * below(rng, 2) - 1
    if uniform(rng) < _FOCUS:
        for _ in range(3):
            job = below(rng, len(routes.terms))
            early, late = job_penalty(routes, table, job, part)
            if early or late:
                node, seen, way = routes.last_operation[job], 0, 1 if early > late else -1
                while node < size:
                    by_job, by_machine = routes.job_before[node], table.machine_before[node]
                    queued = table.end[by_machine, part] > table.end[by_job, part]
                    if queued or way > 0:
                        seen += 1
                        chosen = signed(node) if below(rng, seen) == 0 else chosen
                    node = by_machine if queued else by_job
                break
    return chosen, way


@step
def _carry(annealer: Annealer, operation: int, way: int, move: int) -> int:
    """Move an operation past some others of its machine, with what must stay on that side of it:
    its job, and mostly what queues with those. Returns the first place that has changed, or -1."""
    routes, order, rng = annealer.routes, annealer.trial.order, annealer.rng
    machine, source = routes.machine[operation], 0
    while order[unsigned(source)] != operation:
        source += 1
    passes, keeps_queues = 1 + below(rng, 1 << below(rng, 3)), uniform(rng) < _KEEP_QUEUES
    place = target = source
    while passes and 0 <= place + way < len(order):
        place += way
        if routes.machine[order[unsigned(place)]] == machine:
            target, passes = place, passes - 1
    if target == source:
        return -1
    annealer.job_carried[routes.job[operation]] = move
    count, free = 0, source
    for place in range(source, target + way, way):
        other = order[unsigned(place)]
        job, home = routes.job[other], routes.machine[other]
        if annealer.job_carried[job] == move or annealer.machine_carried[home] == move:
            annealer.job_carried[job] = move
            if keeps_queues and home != machine:
                annealer.machine_carried[home] = move
            annealer.carried[unsigned(count)] = other
            count += 1
        else:
            order[unsigned(free)] = other
            free += way
    for other in annealer.carried[:count]:
        order[unsigned(free)] = other
        free += way
    return min(source, target)


@inline
def _copy(source: Timetable, target: Timetable, first: int) -> None:
    orders = source.order[first:], target.order[first:]
    for place in range(len(orders[0])):
        operation = orders[1][place] = orders[0][place]
        target.machine_before[operation] = source.machine_before[operation]
        store(target.end[operation], 0, load(source.end[operation], 0))


@kernel
def anneal(annealer: Annealer, iterations: int, hot: float, cold: float, stop: Array) -> None:
    """Go on from the order of `current`, cooling from `hot` to `cold`."""
    routes, current, trial = annealer.routes, annealer.current, annealer.trial
    for stamps in (annealer.job_carried, annealer.machine_carried):
        for index in range(len(stamps)):
            stamps[index] = -1
    work_out(routes, current, signed(0))
    _copy(current, trial, signed(0))
    energy = score(annealer.scoring, penalty(routes, current))
    temperature, cooling = hot, (cold / hot) ** (1 / iterations)
    for move in range(iterations + 1):
        if energy < annealer.best_score[0]:
            annealer.best_score[0] = energy
            for place in range(len(current.order)):
                annealer.best_order[place] = current.order[place]
        if move == iterations or stop[0]:
            return
        temperature *= cooling
        operation, way = _choose(annealer)
        first = _carry(annealer, operation, way, move)
        if first >= 0:
            work_out(routes, trial, first)
            new_energy = score(annealer.scoring, penalty(routes, trial))
            if new_energy <= energy or new_energy - energy < -temperature * np.log(
                uniform(annealer.rng)
            ):
                energy = new_energy
                _copy(trial, current, first)
            else:
                _copy(current, trial, first)
