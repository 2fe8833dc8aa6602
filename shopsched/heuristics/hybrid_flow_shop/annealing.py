"""Simulated annealing on the list of operations: first with whole jobs, then with their parts."""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.hybrid_flow_shop.timetable import Line, Timetable, makespan, settle
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned
from shopsched.runtime.random import below, uniform

_PARTIAL = 0.55  # the share of moves that may leave out the first or the last stages
_SWAP = 0.35


class Annealer(NamedTuple):
    current: Timetable
    trial: Timetable
    best_end: Array
    best: Array  # its value
    tolerance: float  # how far a list may fall behind, part of the way, before it is given up
    rng: Array


@inline
def _copy(source: Timetable, target: Timetable) -> None:
    for place in range(len(source.order)):
        here = unsigned(place)
        operation = source.order[here]
        target.order[here], target.place[operation] = operation, place
        target.end[operation], target.held[operation] = (
            source.end[operation],
            source.held[operation],
        )
        target.machine[here], target.was_free[here] = source.machine[here], source.was_free[here]
        target.cost[unsigned(place + 1)] = source.cost[unsigned(place + 1)]


@inline
def _shift(table: Timetable, source: int, target: int) -> None:
    operation, way = table.order[source], 1 if source < target else -1
    for place in range(source, target, way):
        passed = table.order[unsigned(place + way)]
        table.order[unsigned(place)], table.place[passed] = passed, place
    table.order[target], table.place[operation] = operation, target


@inline
def _in_job_order(line: Line, table: Timetable, job: int) -> None:
    """Let a job's operations take the places that they have between them in the job's order."""
    first = job * line.stages
    for operation in range(first + 1, first + line.stages):
        while operation > first and table.place[operation] < table.place[operation - 1]:
            _swap(table, operation, operation - 1)
            operation -= 1


@inline
def _swap(table: Timetable, one: int, other: int) -> None:
    here, there = table.place[one], table.place[other]
    table.place[one], table.place[other] = there, here
    table.order[there], table.order[here] = one, other


@step
def _change(line: Line, table: Timetable, whole_jobs: bool, rng: Array) -> tuple[int, int]:
    """Swap two jobs, or move one past another, at some stages. Returns the places between which
    the list has changed."""
    size, stages = len(table.order), line.stages
    place = below(rng, size)
    job, stage = divmod(signed(table.order[place]), stages)
    way, steps = 2 * below(rng, 2) - 1, 1 + below(rng, 1 << below(rng, 5 if whole_jobs else 4))
    other = job
    while steps and 0 <= place + way < size:
        place += way
        operation = table.order[unsigned(place)]
        if line.first_machine[operation] == line.first_machine[job * stages + stage]:
            other, steps = signed(operation) // stages, steps - 1
    if other == job:
        return 0, -1
    low, high = 0, stages - 1
    if not whole_jobs and uniform(rng) < _PARTIAL:
        low = stage if below(rng, 2) else low
        high = stage if below(rng, 2) else high
    first, last, swap = size, 0, uniform(rng) < _SWAP
    for count in range(high - low + 1):
        stage = high - count if way > 0 else low + count
        one, two = job * stages + stage, other * stages + stage
        source, target = signed(table.place[one]), signed(table.place[two])
        if swap:
            _swap(table, one, two)
        elif whole_jobs:
            target = signed(table.place[other * stages + (stages - 1) * (way > 0)])
            _shift(table, source, target)
        elif (target - source) * way > 0:
            _shift(table, source, target)
        first, last = min(first, source, target), max(last, source, target)
    _in_job_order(line, table, job)
    _in_job_order(line, table, other)
    return first, last


@inline
def _energy(line: Line, table: Timetable) -> tuple[int, float]:
    """The objective, and beside it a guide: an early mean end makes way for an early last one."""
    value, guide = table.cost[len(table.order)], 0.0
    if line.makespan_weight:
        value += line.makespan_weight * makespan(line, table)
        for free in line.free:
            guide += free * line.makespan_weight / len(line.free)
    return value, value + guide


@kernel
def anneal(
    line: Line,
    annealer: Annealer,
    iterations: int,
    temperature: float,
    whole_jobs: bool,
    stop: Array,
) -> None:
    current, trial, size = annealer.current, annealer.trial, len(annealer.current.order)
    _copy(current, trial)
    settle(line, trial, size, trial.cost, np.inf, size, size)  # for the machines' ends
    energy = _energy(line, current)[1]
    for _ in range(iterations):
        first, last = _change(line, trial, whole_jobs, annealer.rng)
        if stop[0]:
            return
        if last < 0:
            continue
        allowed = -temperature * np.log(uniform(annealer.rng))
        for operation in trial.order[first : last + 1]:  # what held these back may be gone
            if line.before[operation] < size:
                first = min(first, signed(trial.place[operation - 1]))
        margin, steps = allowed + annealer.tolerance, size * (line.stages + 10)
        if settle(line, trial, first, current.cost, margin, last, steps):
            value, new_energy = _energy(line, trial)
            if value < annealer.best[0]:
                annealer.best[0] = value
                for operation in range(size):
                    annealer.best_end[operation] = trial.end[operation]
            if new_energy - energy <= allowed:
                energy = new_energy
                _copy(trial, current)
                continue
        _copy(current, trial)
