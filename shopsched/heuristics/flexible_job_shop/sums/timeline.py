"""Sums in a large shop: tune a dispatch rule, then anneal window after window on all threads."""

import numpy as np

from shopsched.heuristics.cooling import between
from shopsched.heuristics.elite import iterations_of
from shopsched.heuristics.flexible_job_shop.graph import Decisions, Layout, load_graph
from shopsched.heuristics.flexible_job_shop.rule import Rule, Weights
from shopsched.heuristics.flexible_job_shop.sums.annealing import (
    Annealing,
    annealing_speed,
    unit_heat,
    worth_of_time,
)
from shopsched.heuristics.flexible_job_shop.sums.levelling import level_order
from shopsched.instances.scaled import Array
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Run

_TUNING, _MOST_TRIES = 0.2, 1000  # the rule's share of the run, and of passes at most
_VISITS = 12  # of windows to each operation
_HOT = 4.0, 1.5  # where a window's cooling begins, early and late in the run
_DROP = 0.15  # to where it ends
_FIRST_WEIGHTS = (Weights(), Weights(place=0.3, work_left=0.2), Weights(slack=0.02, allowance=1))


def window_size(layout: Layout) -> int:
    return int(np.clip(25 * layout.shop.machine_count, 400, 3000))


class Timeline:
    """The one schedule that all threads improve, and the rule that it comes from."""

    def __init__(self, layout: Layout, run: Run, prices: Array) -> None:
        self.layout, self._run, self.rule = layout, run, Rule(layout, prices)
        order = level_order(layout, self.rule.urgent_rate)
        self.rule.place = np.argsort(order) / layout.shop.machine_count
        self.graph, self._trial = layout.new_graph(), layout.new_graph()
        self.prices = prices
        self.value: int | None = None
        self._known_value: int | None = None
        self._weights, self._tries = Weights(), 0
        self.size = window_size(layout)
        jobs = min(len(layout.shop.release), 3 * layout.shop.machine_count + 10, 120)
        self.speed = annealing_speed(self.size, jobs)
        steps = iterations_of(run, self.speed) * self.size / layout.size / _VISITS
        self.length = int(np.clip(steps, 100, 10 * self.size))
        self.claimed: dict[int, tuple[int, int]] = {}

    def next_weights(self, progress: float, random: np.random.Generator) -> Weights | None:
        """Weights to try, until the tuning has had its share of the run."""
        tuned = max(progress / _TUNING, self._tries / _MOST_TRIES)
        if tuned >= 1 and self.value is not None:
            return None
        self._tries += 1
        if self._tries <= len(_FIRST_WEIGHTS):
            return _FIRST_WEIGHTS[self._tries - 1]
        return self._weights.varied(random, 1.2 - 0.9 * min(tuned, 1))

    def report(self, weights: Weights, decisions: Decisions) -> None:
        if self.adopt(decisions):
            self._weights = weights

    def adopt(self, decisions: Decisions) -> bool:
        """Go on from these decisions, unless they are worse."""
        load_graph(self._trial, *decisions)
        value = self.layout.value(self._trial)
        if self.value is not None and value > self.value:
            return False
        self.graph, self._trial, self.value = self._trial, self.graph, value
        run = self._run
        if (run.value is None or value < run.value) and run.offer(
            self.layout.plan_of(self.graph), "search"
        ):
            self._known_value = value
        elif value == run.value:
            run.break_tie(self.layout.plan_of(self.graph), self.layout.makespan)
        return True

    def claim(self, lane: int, first: int) -> tuple[int, int]:
        """Ranks for a window, with the order around them sorted by time."""
        run, graph = self._run, self.graph
        if run.plan is not None and run.value != self._known_value:
            self._known_value = run.value
            self.adopt(self.layout.decisions(run.plan))
            graph = self.graph
        self.claimed.pop(lane, None)
        low, high = max(0, first - self.size), min(graph.size, first + 2 * self.size)
        ranks, borders = np.arange(low, high), np.sort(list(self.claimed.values()), axis=None)
        nodes, stretch = graph.order[low:high], np.searchsorted(borders, ranks, side="right")
        nodes[:] = nodes[np.lexsort((2 * graph.end[nodes] - graph.time[nodes], stretch))]
        graph.rank[nodes] = ranks
        self.claimed[lane] = max(0, first), min(graph.size, first + self.size)
        return self.claimed[lane]

    def merge(self, lane: int, nodes: Array, changed: Decisions) -> None:
        """Put a window back, if its ranks still hold its nodes."""
        ranks, graph = slice(*self.claimed[lane]), self.graph
        if np.array_equal(np.sort(graph.order[ranks]), nodes):
            options, order = graph.option.copy(), graph.order.copy()
            options[nodes], order[ranks] = changed
            self.adopt((options, order))


class Worker:
    """One thread. Its windows go from early to late, and each overlaps the last by about half."""

    def __init__(self, timeline: Timeline, run: Run, lane: int) -> None:
        self._timeline, self._run, self._lane = timeline, run, lane
        self._random, self._rng = np.random.default_rng([run.seed, lane]), new_state(run.seed, lane)
        self.pace, self._unit = 1 + int(timeline.speed / 200), unit_heat(timeline.layout)
        self._first = timeline.layout.size * lane // run.workers - timeline.size // 2
        self._weights: Weights | None = None
        self._dispatched: Decisions | None = None
        self._annealing: Annealing | None = None
        self._ended = True

    def share(self, progress: float) -> None:
        timeline, annealing = self._timeline, self._annealing
        if self._weights and self._dispatched:
            timeline.report(self._weights, self._dispatched)
        elif annealing and (self._ended or self._run.over or progress >= 1):
            timeline.merge(self._lane, annealing.nodes, annealing.best)
        if not self._ended or self._run.over:
            return
        self._weights, self._dispatched = timeline.next_weights(progress, self._random), None
        self._annealing = None if self._weights else self._next_window(progress)

    def work(self, iterations: int) -> int:
        timeline, stop = self._timeline, self._run.stop
        if self._annealing:
            done = self._annealing.advance(iterations, stop)
            self._ended = done < iterations
            return done
        if self._weights:
            self._dispatched = timeline.rule.dispatch(timeline.graph, self._weights, stop)
        return min(iterations, 1 + int(timeline.speed * timeline.layout.size * 3e-7))

    def _next_window(self, progress: float) -> Annealing:
        timeline, size = self._timeline, self._timeline.size
        if self._first + size // 2 >= timeline.layout.size:
            self._first = -size // 2
        first, last = timeline.claim(self._lane, self._first)
        self._first += int(self._random.integers(size // 4, 3 * size // 4))
        steering = timeline.prices * worth_of_time(timeline.layout, timeline.graph, sums=False)
        annealing = Annealing(timeline.layout, timeline.graph, steering, first, last, self._rng)
        hot = self._unit * between(*_HOT, min(1, progress))
        annealing.begin(timeline.length, hot, hot * _DROP)
        return annealing
