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
