"""Annealing on the disjunctive graph, for objectives that sum over jobs.

One path no longer decides such an objective, so moves come from the critical path of a job that
costs something, and are judged exactly.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.flexible_job_shop.graph import Graph, move, update_heads
from shopsched.heuristics.flexible_job_shop.objective import Goal, goal_of, graph_value, job_cost
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step
from shopsched.runtime.random import below, uniform

_HOT, _COLD = 1.0, 0.05  # in units of what a typical operation's time costs one job
_STATE = np.dtype([("left", "i8"), ("temperature", "f8"), ("best", "i8")])


class Walk(NamedTuple):
    cooling: float
    state: Array
    accepted_end: Array
    best_option: Array
    best_order: Array
    rng: Array


class Annealing:
    """Improves a graph by one cooling of `length` moves."""

    def __init__(self, shop: ScaledShop, graph: Graph, length: int, rng: Array) -> None:
        self._graph, self._goal, self._length = graph, goal_of(shop), length
        rate = sum(shop.coefficients[:3]) + sum(shop.coefficients[3:]) * shop.weight.mean()
        # A walk with few moves for each operation has no time to recover from heat.
        self._hot = _HOT * min(1.0, length / (200 * graph.size + 1)) * rate * shop.shortest.mean()
        self.best_option, self.best_order = np.zeros_like(graph.option), np.zeros_like(graph.order)
        self._walk = Walk(
            (_COLD / _HOT) ** (1 / length),
            np.zeros(1, _STATE),
            np.zeros_like(graph.end),
            self.best_option,
            self.best_order,
            rng,
        )

    @property
    def best(self) -> int:
        return int(self._walk.state[0]["best"])

    def begin(self) -> None:
        self._walk.state[0] = self._length, self._hot, 1 << 62

    def advance(self, iterations: int, stop: Array) -> int:
        """Returns how many moves it tried, which is fewer than asked for once it has ended."""
        return _anneal(self._graph, self._goal, self._walk, iterations, stop)


@kernel
def _anneal(graph: Graph, goal: Goal, walk: Walk, iterations: int, stop: Array) -> int:
    state = walk.state[0]
    value = graph_value(graph, goal)
    _accept(graph, walk, value)
    for done in range(iterations):
        if stop[0] or not state.left or not graph.size:
            return done
        state.left -= 1
        state.temperature *= walk.cooling
        node = _pick_node(graph, goal, walk.rng)
        first = signed(graph.first_option[node])
        option = first + below(walk.rng, graph.first_option[node + 1] - first)
        slot = _pick_slot(graph, node, option, walk.rng)
        if slot < 0:
            continue
        old_option, old_slot = signed(graph.option[node]), signed(graph.slot[node])
        update_heads(graph, move(graph, node, option, slot)[0])
        new_value = graph_value(graph, goal)
        if new_value - value <= -state.temperature * np.log(uniform(walk.rng)):
            value = new_value
            _accept(graph, walk, value)
        else:
            move(graph, node, old_option, old_slot)
            for each in range(graph.size):
                graph.end[each] = walk.accepted_end[each]
    return iterations


@step
def _accept(graph: Graph, walk: Walk, value: int) -> None:
    for node in range(graph.size):
        walk.accepted_end[node] = graph.end[node]
    if value < walk.state[0].best:
        walk.state[0].best = value
        for node in range(graph.size):
            walk.best_option[node], walk.best_order[node] = graph.option[node], graph.order[node]


@inline
def _pick_node(graph: Graph, goal: Goal, rng: Array) -> int:
    """Mostly an operation on the critical path of a costly job; sometimes any, to make room."""
    chosen = below(rng, graph.size)
    if below(rng, 4):
        for _ in range(8):
            job = below(rng, len(graph.job_last))
            if job_cost(goal, job, graph.end[graph.job_last[job]]):
                break
        node, seen = graph.job_last[job], 0
        while node < graph.size:
            seen += 1
            if not below(rng, seen):
                chosen = signed(node)
            by_job, by_machine = graph.job_before[node], graph.before[node]
            node = by_job if graph.end[by_job] >= graph.end[by_machine] else by_machine
    return chosen


@inline
def _pick_slot(graph: Graph, node: int, option: int, rng: Array) -> int:
    """A slot near the node's present time that is sure to close no cycle, or -1."""
    machine = graph.option_machine[option]
    first, last = signed(graph.queue_start[machine]), signed(graph.queue_end[machine])
    reach = 1 + below(rng, 1 + below(rng, 4))
    if option == graph.option[node]:
        forward = below(rng, 3) == 0
        slot = graph.slot[node] + (reach if forward else -reach)
        if slot < first or slot >= last:
            return -1
        border = slot + forward
    else:
        ready = graph.end[graph.job_before[node]]
        moment = ready + uniform(rng) * (graph.end[node] - graph.time[node] - ready)
        slot = first
        while slot < last and graph.end[graph.queue[slot]] <= moment:
            slot += 1
        slot = border = min(last, slot + below(rng, 2) * (reach - 1 + below(rng, 2)))
    before, after = graph.queue[border - 1], graph.queue[border]
    if _may_reach(graph, graph.job_after[node], before):
        return -1
    return -1 if _may_reach(graph, after, graph.job_before[node]) else slot


@inline
def _may_reach(graph: Graph, source: int, target: int) -> bool:
    if source >= graph.size or target >= graph.size or graph.rank[source] > graph.rank[target]:
        return False
    return source == target or graph.end[source] <= graph.end[target] - graph.time[target]
