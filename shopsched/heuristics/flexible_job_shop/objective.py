"""The whole objective of a graph, in jitted code."""

from typing import NamedTuple

from shopsched.heuristics.flexible_job_shop.graph import Graph
from shopsched.instances.flexible_job_shop.scaled import ScaledShop, Terms
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline


class Goal(NamedTuple):
    weights: Terms
    due: Array
    job_weight: Array


def goal_of(shop: ScaledShop) -> Goal:
    return Goal(shop.coefficients, shop.due, shop.weight)


@inline
def job_cost(goal: Goal, job: int, end: int) -> int:
    tardiness = goal.weights.weighted_tardiness * max(0, end - goal.due[job])
    return goal.job_weight[job] * (tardiness + goal.weights.weighted_completion * end)


@inline
def graph_value(graph: Graph, goal: Goal) -> int:
    value = makespan = largest = 0
    for job in range(len(graph.job_last)):
        end = graph.end[graph.job_last[job]]
        makespan = max(makespan, end)
        value += job_cost(goal, job, end)
    for load in graph.load:
        largest = max(largest, load)
        value += goal.weights.total_workload * load
    return value + goal.weights.makespan * makespan + goal.weights.max_workload * largest


def sums_over_jobs(shop: ScaledShop) -> bool:
    """Whether more than the makespan and the workloads count."""
    return any(shop.coefficients._replace(makespan=0, total_workload=0, max_workload=0))


def job_rates(shop: ScaledShop) -> tuple[Array, Array, Array]:
    """For each job the cost of a tick, the further cost of a late tick, and that of being late."""
    weights, weight = shop.coefficients, shop.weight.astype(float)
    dated = weight * (shop.due < shop.serial_horizon)
    return (
        weights.weighted_completion * weight,
        weights.weighted_tardiness * dated,
        weights.tardy_jobs * dated,
    )
