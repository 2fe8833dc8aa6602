"""Annealing in a window: take a few jobs out, put each back at its best, and swap what is left."""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.flexible_job_shop.graph import Decisions, Graph, Layout, sort_nearly
from shopsched.heuristics.flexible_job_shop.objective import job_rates
from shopsched.heuristics.flexible_job_shop.sums.insertion import Routes, insert_job, new_routes
from shopsched.heuristics.flexible_job_shop.sums.lanes import Lanes, vectors
from shopsched.heuristics.flexible_job_shop.sums.sequence import (
    Sequence,
    assign,
    finish_cost,
    new_sequence,
    update_heads,
    update_loads,
)
from shopsched.heuristics.flexible_job_shop.sums.swaps import sweep
from shopsched.heuristics.flexible_job_shop.sums.window import Window, cut
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned
from shopsched.runtime.random import below, uniform

_MOST_JOBS = 4  # taken out in one step
_SWEEPS = 5  # at most, after a step
# As multiples of the heat: the noise on an option's cost, the heat of the swaps, and how far from
# acceptance a step may be for them to follow it.
_NOISE, _SWEEP_HEAT, _WITHIN_REACH = 0.2, 0.1, 20
_STATE = np.dtype([("left", "i8"), ("heat", "f8"), ("cooling", "f8"), ("best", "f8")])


class Walk(NamedTuple):
    state: Array
    option: Array  # accepted
    order: Array
    best_option: Array
    best_order: Array
    taken: Array  # jobs
    is_out: Array
    trial: Array
    rng: Array


def annealing_speed(size: int, jobs: int) -> float:
    """Nominal steps a second."""
    return 1.6e7 / ((size + 30) * (1 + jobs / 40))


def unit_heat(layout: Layout) -> float:
    """About what it costs to hold up one job for one operation."""
    shop, weights = layout.shop, layout.shop.coefficients
    rate, late_rate, fine = job_rates(shop)
    dated = (late_rate + fine > 0).sum()
    extremes = weights.makespan + weights.max_tardiness + weights.max_workload
    per_tick = rate.mean() + late_rate.sum() / max(dated, 1)
    per_tick += 0.06 * (extremes + weights.total_workload)
    heat = per_tick * shop.shortest[layout.operations].mean() + 0.1 * fine.sum() / max(dated, 1)
    return float(heat) or 1.0


def worth_of_time(layout: Layout, graph: Graph, sums: bool) -> float:
    """What a tick of work costs through the crowding, which no single path shows.

    Without `sums` that is only its share of the latest end: the lanes beyond a window do the rest.
    """
    shop, weights = layout.shop, layout.shop.coefficients
    rate, late_rate, _ = job_rates(shop)
    rates = rate + late_rate * (graph.end[graph.job_last] > shop.due)
    waiting = min(rates.sum() / shop.machine_count, 3 * rates.mean()) if sums else 0
    return float(2 * (weights.makespan + weights.max_tardiness) / shop.machine_count + waiting)


class Annealing:
    """One cooling of a window, from the graph's present schedule.

    `steering` is a price on each machine's time, for the walk and not for the choice of its best.
    """

    def __init__(
        self, layout: Layout, graph: Graph, steering: Array, first: int, last: int, rng: Array
    ) -> None:
        self._cut = part = cut(layout, graph, steering, first, last)
        self._sequence, self._routes = new_sequence(part), new_routes(part.window)
        option = np.searchsorted(part.options, graph.option[part.nodes]).astype(np.uint32)
        order = np.searchsorted(part.nodes, graph.order[first:last]).astype(np.uint32)
        jobs = len(part.window.release)
        self._walk = Walk(
            np.zeros(1, _STATE),
            option,
            order,
            option.copy(),
            order.copy(),
            np.zeros(jobs, np.uint32),
            np.zeros(jobs, np.bool_),
            vectors(part.window.width),
            rng,
        )
        self.nodes, self._options = part.nodes.astype(np.uint32), part.options.astype(np.uint32)

    def begin(self, length: int, hot: float, cold: float) -> None:
        self._walk.state[0] = length, hot, (cold / hot) ** (1 / length), np.inf

    def advance(self, iterations: int, stop: Array) -> int:
        """Returns how many steps it made, which is fewer than asked for once it has ended."""
        window, lanes = self._cut.window, self._cut.lanes
        return _anneal(window, lanes, self._sequence, self._routes, self._walk, iterations, stop)

    @property
    def best_cost(self) -> float:
        return float(self._walk.state[0]["best"])

    @property
    def best(self) -> Decisions:
        """The graph's options for `nodes`, and their order."""
        return self._options[self._walk.best_option], self.nodes[self._walk.best_order]


@kernel
def _anneal(
    window: Window,
    lanes: Lanes,
    sequence: Sequence,
    routes: Routes,
    walk: Walk,
    iterations: int,
    stop: Array,
) -> int:
    state = walk.state[0]
    for node in range(window.size):
        assign(window, sequence, node, signed(walk.option[node]))
        sequence.order[node] = walk.order[node]
    cost = _cost(window, lanes, sequence)
    _accept(sequence, walk, cost)
    for done in range(iterations):
        if stop[0] or not state.left:
            return done
        state.left -= 1
        state.heat *= state.cooling
        taken, count = _take_out(window, sequence, walk)
        for job in walk.taken[:taken]:
            count = insert_job(
                window, lanes, sequence, routes, signed(job), count, _NOISE * state.heat, walk.rng
            )
        new_cost = _cost(window, lanes, sequence)
        allowed = cost - state.heat * np.log(uniform(walk.rng))
        for job in walk.taken[:taken]:
            for node in range(window.first_node[job], window.first_node[job + 1]):
                allowed += (
                    window.steering[walk.option[node]] - window.steering[sequence.option[node]]
                )
        if new_cost != cost and new_cost < allowed + _WITHIN_REACH * state.heat:
            sort_nearly(sequence.order, sequence.end, sequence.spare)
            for _ in range(_SWEEPS):
                change = sweep(
                    window, lanes, sequence, walk.trial, _SWEEP_HEAT * state.heat, walk.rng
                )
                new_cost += change
                if change >= 0:
                    break
        if new_cost <= allowed:
            cost = new_cost
            _accept(sequence, walk, cost)
        else:
            for job in walk.taken[:taken]:
                for node in range(
                    signed(window.first_node[job]), signed(window.first_node[job + 1])
                ):
                    assign(window, sequence, node, signed(walk.option[node]))
    return iterations


@step
def _cost(window: Window, lanes: Lanes, sequence: Sequence) -> float:
    update_heads(window, sequence, window.size)
    cost = finish_cost(window, lanes, sequence)
    if window.workload_rates[0] or window.workload_rates[1]:
        work, largest = update_loads(window, sequence, window.size)
        cost += window.workload_rates[0] * work + window.workload_rates[1] * largest
    return cost


@inline
def _accept(sequence: Sequence, walk: Walk, cost: float) -> None:
    for node in range(len(walk.order)):
        walk.option[node], walk.order[node] = sequence.option[node], sequence.order[node]
    if cost < walk.state[0].best:
        walk.state[0].best = cost
        for node in range(len(walk.order)):
            walk.best_option[node], walk.best_order[node] = walk.option[node], walk.order[node]


@inline
def _take_out(window: Window, sequence: Sequence, walk: Walk) -> tuple[int, int]:
    """Take a few jobs out of the accepted order. Returns how many, and how many nodes stay.

    Half of the time they are jobs that run at about the same time.
    """
    size, taken = window.size, 0
    centre = below(walk.rng, size)
    reach = size if below(walk.rng, 2) else 1 + below(walk.rng, size // 4 + 1)
    for _ in range(1 + below(walk.rng, _MOST_JOBS)):
        low, high = max(0, centre - reach), min(size, centre + reach + 1)
        job = window.job[walk.order[low + below(walk.rng, high - low)]]
        if not walk.is_out[job]:
            walk.is_out[job], walk.taken[taken] = True, job
            taken += 1
    count = 0
    for node in walk.order:
        sequence.order[unsigned(count)] = node
        count += not walk.is_out[window.job[node]]
    for job in walk.taken[:taken]:
        walk.is_out[job] = False
    return taken, count
