"""One partial schedule, built over and over again by the colonies and the search on lists."""

from typing import NamedTuple

from shopsched.heuristics.flexible_job_shop.objective import Goal, goal_of, job_cost
from shopsched.heuristics.flexible_job_shop.partial import Partial, Routes, empty_partial, routes_of
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline

NO_VALUE = 1 << 62  # above that of any schedule


class Builder(NamedTuple):
    routes: Routes
    partial: Partial
    goal: Goal
    release: Array


def builder_of(shop: ScaledShop) -> Builder:
    return Builder(routes_of(shop), empty_partial(shop), goal_of(shop), shop.release)


@inline
def clear(builder: Builder) -> None:
    partial = builder.partial
    for job, release in enumerate(builder.release):
        partial.next[job], partial.ready[job] = builder.routes.first_operation[job], release
    for machine in range(len(partial.free)):
        partial.free[machine] = partial.load[machine] = 0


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
