"""Schedules that grow by one operation at a time, and the rules that choose the next."""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.flexible_job_shop.objective import Goal, job_cost
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, step
from shopsched.runtime.random import below


class Routes(NamedTuple):
    first_operation: Array
    first_option: Array
    job: Array  # of an option, like all that follow
    operation: Array
    machine: Array
    time: Array
    head: Array  # of an operation, at shortest times


class Partial(NamedTuple):
    """A partial schedule."""

    next: Array  # each job's next operation
    ready: Array  # when it can start
    free: Array  # each machine's end
    load: Array
    plan: Array

    def copy(self) -> "Partial":
        return Partial(*(array.copy() for array in self))


def routes_of(shop: ScaledShop) -> Routes:
    return Routes(
        shop.first_operation,
        shop.first_option,
        shop.job[shop.option_operation],
        shop.option_operation,
        shop.option_machine,
        shop.option_time,
        shop.head,
    )


def empty_partial(shop: ScaledShop) -> Partial:
    free, load = np.zeros((2, shop.machine_count), np.int64)
    plan = np.zeros((2, shop.size), np.int64)
    return Partial(shop.first_operation[:-1].copy(), shop.release.copy(), free, load, plan)


def paper_rule(shop: ScaledShop, name: str) -> tuple[Array, int]:
    """One of Chen, Wang and Zhou's rules: each option's key, and 1 if its start is added to
    that."""
    time, operation = shop.option_time.astype(float), shop.option_operation
    job_work = (shop.earliest_end - shop.release)[shop.job[operation]]
    keys = {
        "m_spt": time,
        "m_eet": time,
        "m_lwr": (shop.tail + shop.shortest)[operation].astype(float),
        "m_pt_tot": time / np.maximum(job_work, 1),
    }
    return keys[name], int(name == "m_eet")


@inline
def start_of(routes: Routes, partial: Partial, option: int) -> int:
    ready = partial.ready[routes.job[option]]
    return max(ready, partial.free[routes.machine[option]]) if routes.time[option] else ready


@kernel
def append(routes: Routes, partial: Partial, option: int) -> None:
    job, machine, time = routes.job[option], routes.machine[option], routes.time[option]
    start = start_of(routes, partial, option)
    partial.plan[0, partial.next[job]], partial.plan[1, partial.next[job]] = option, start
    partial.next[job] += 1
    partial.ready[job] = start + time
    if time:
        partial.free[machine] = start + time
        partial.load[machine] += time


@kernel
def branches(routes: Routes, partial: Partial, found: Array) -> int:
    """M_NONDELAY: every option of those next operations whose estimated start is the earliest."""
    earliest, count = 1 << 62, 0
    for job in range(len(partial.next)):
        operation = partial.next[job]
        if operation == routes.first_operation[job + 1] or routes.head[operation] > earliest:
            continue
        if routes.head[operation] < earliest:
            earliest, count = routes.head[operation], 0
        for option in range(routes.first_option[operation], routes.first_option[operation + 1]):
            found[count] = option
            count += 1
    return count


@step
def best_branch(
    routes: Routes, partial: Partial, rule: tuple[Array, int], options: Array, rng: Array
) -> int:
    """The position of the rule's choice. Ties go to the least used machine, then to chance."""
    chosen, least, ties = 0, (np.inf, 0), 0
    for position, option in enumerate(options):
        key = rule[0][option] + rule[1] * start_of(routes, partial, option)
        rank = (key, partial.load[routes.machine[option]])
        if rank < least:
            chosen, least, ties = position, rank, 1
        elif rank == least:
            ties += 1
            chosen = chosen if below(rng, ties) else position
    return chosen


@kernel
def complete(
    routes: Routes,
    partial: Partial,
    goal: Goal,
    rule: tuple[Array, int],
    scratch: Array,
    rng: Array,
    stop: Array,
) -> int:
    """Finish the schedule by the rule. Returns its value, or -1 if it was stopped."""
    while True:
        count = branches(routes, partial, scratch)
        if not count:
            break
        if stop[0]:
            return -1
        append(routes, partial, scratch[best_branch(routes, partial, rule, scratch[:count], rng)])
    return partial_value(partial, goal)


@inline
def partial_value(partial: Partial, goal: Goal) -> int:
    value = makespan = largest = 0
    for job, end in enumerate(partial.ready):
        makespan = max(makespan, end)
        value += job_cost(goal, job, end)
    for load in partial.load:
        largest = max(largest, load)
        value += goal.weights.total_workload * load
    return value + goal.weights.makespan * makespan + goal.weights.max_workload * largest
