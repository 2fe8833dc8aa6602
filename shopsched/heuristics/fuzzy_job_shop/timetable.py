"""From a list of operations, in any order that keeps each job's, to fuzzy ends and the objective.

A triangle lies in the first three lanes of a vector, so its sum and maximum are one instruction.
"""

from typing import NamedTuple

import numpy as np

from shopsched.instances.fuzzy_job_shop.goal import Dissatisfaction, Linear
from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, narrowest_type
from shopsched.runtime.jit import inline, signed, step
from shopsched.runtime.simd import LANES, load, store


class Routes(NamedTuple):
    """The instance. Operation n is none, and ends at 0."""

    time: Array
    job: Array
    machine: Array  # an operation of zero time has one to itself
    job_before: Array
    last_operation: Array
    terms: Array  # [job]: when its window opens and closes, and its two weights
    latest: Array  # each machine's operation, while the list is worked out


class Timetable(NamedTuple):
    order: Array
    end: Array
    machine_before: Array


def routes_of(shop: ScaledShop) -> Routes:
    kind, machine = narrowest_type(int(shop.horizon[2])), shop.held_machine
    return Routes(
        time=np.pad(shop.time, ((0, 1), (0, LANES - 3))).astype(kind),
        job=shop.job.astype(np.uint32),
        machine=machine.astype(np.uint32),
        job_before=shop.job_before.astype(np.uint32),
        last_operation=shop.last_operation.astype(np.uint32),
        terms=np.column_stack([shop.opens, shop.closes, shop.earliness, shop.tardiness]),
        latest=np.zeros(machine.max() + 1, np.uint32),
    )


def new_timetable(routes: Routes) -> Timetable:
    order, before = np.zeros((2, len(routes.job)), np.uint32)
    return Timetable(order, np.zeros_like(routes.time), before)


def scoring_of(goal: Linear | Dissatisfaction) -> Array:
    """Rows: each component's floor, its rate, its weight in the sum, and the weight of the largest.

    Scores are in ticks of penalty, whatever the goal, so one range of temperatures serves all.
    """
    if isinstance(goal, Linear):
        shares = np.divide(goal.weights, np.abs(goal.weights).sum())
        return np.array([[0.0] * 3, [1] * 3, shares, [0] * 3])
    gamma, widest = float(goal.gamma), max(goal.ranges)
    rates = [widest / span if span else 0.0 for span in goal.ranges]
    return np.array([goal.best, rates, [0, 1 - gamma, 0], [gamma] * 3], float)


@step
def work_out(routes: Routes, table: Timetable, first: int) -> None:
    """The ends from place `first` on."""
    latest, end = routes.latest, table.end
    for machine in range(len(latest)):
        latest[machine] = len(table.order)
    for operation in table.order[:first]:
        latest[routes.machine[operation]] = operation
    for operation in table.order[first:]:
        before = table.machine_before[operation] = latest[routes.machine[operation]]
        latest[routes.machine[operation]] = operation
        start = max(load(end[routes.job_before[operation]], 0), load(end[before], 0))
        store(end[operation], 0, start + load(routes.time[operation], 0))


@inline
def job_penalty(routes: Routes, table: Timetable, job: int, part: int) -> tuple[int, int]:
    """What a job pays for being early and for being late."""
    end, terms = table.end[routes.last_operation[job]], routes.terms[job]
    return (
        terms[2] * max(0, terms[0] - signed(end[2 - part])),
        terms[3] * max(0, signed(end[part]) - terms[1]),
    )


@step
def penalty(routes: Routes, table: Timetable) -> tuple[int, int, int]:
    low = likely = high = 0
    for job in range(len(routes.terms)):
        a, b = job_penalty(routes, table, job, 0)
        c, d = job_penalty(routes, table, job, 1)
        e, f = job_penalty(routes, table, job, 2)
        low, likely, high = low + a + b, likely + c + d, high + e + f
    return low, likely, high


@inline
def score(scoring: Array, parts: tuple[int, int, int]) -> float:
    total = largest = 0.0
    for part in range(3):
        shortfall = max(0.0, parts[part] - scoring[0, part]) * scoring[1, part]
        total, largest = total + scoring[2, part] * shortfall, max(largest, shortfall)
    return total + scoring[3, 0] * largest
