"""`search`: a small population of schedules, relinked in pairs and improved by local search.

After Peng, Lü and Cheng's tabu search with path relinking. A child must keep a distance from the
members that shrinks to nothing as the time runs out, so the population converges just in time.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shopsched.heuristics.flexible_job_shop.annealing import Annealing
from shopsched.heuristics.flexible_job_shop.construction import balanced_options, dispatch_order
from shopsched.heuristics.flexible_job_shop.graph import Layout, load_graph
from shopsched.heuristics.flexible_job_shop.tabu import TabuSearch
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Run
from shopsched.runtime.team import Searcher

_GENERATIONS = 7
_LEAST_PRICE = 0.3  # even on a machine with time to spare, a long option delays its job
_FAR = 4  # how far apart two operations count at most, in places on a machine


class Member(NamedTuple):
    value: int
    options: Array
    starts: Array
    slots: Array

    def distance(self, other: "Member") -> int:
        apart = np.minimum(np.abs(self.slots - other.slots), _FAR)
        return int(np.where(self.options == other.options, apart, _FAR).sum())


class Population:
    def __init__(self, shop: ScaledShop, run: Run) -> None:
        self.layout = Layout(shop)
        self.members: list[Member] = []
        self.known_value: int | None = None  # the best that the search has found or been given
        self._spread = 0.0  # the mean distance among the first members
        # A nominal speed sizes the search. A measured one would make runs differ.
        self.speed = 1e8 / (self.layout.size + 200)
        budget = (run.iterations or min(run.time_limit, 3600) * self.speed) * run.workers
        self.capacity = int(np.clip(0.1 * (budget / (self.layout.size + 1)) ** 0.5, 2, 30))
        self.effort = max(2000, int(budget / self.capacity / _GENERATIONS))  # for each child

    def admit(self, child: Member, progress: float) -> None:
        distances = np.array([child.distance(member) for member in self.members])
        if len(self.members) < self.capacity:
            if self.members:
                self._spread += (distances.mean() - self._spread) / len(distances)
            self.members.append(child)
            return
        values = np.array([member.value for member in self.members])
        rivals = np.flatnonzero(distances <= 0.5 * self._spread * max(0.0, 1 - progress))
        if not len(rivals):
            rivals = np.array([values.argmax()])
        if child.value <= values[rivals].min():
            self.members[rivals[values[rivals].argmax()]] = child


class Explorer:
    """One thread: it takes a start from the population, improves it and hands it back."""

    def __init__(self, population: Population, run: Run, lane: int) -> None:
        self._population, self._run, self._layout = population, run, population.layout
        self.pace = max(1, int(population.speed / 100))
        shop = self._layout.shop
        self._graph, self._scratch = self._layout.new_graph(), self._layout.new_graph()
        self._random, self._rng = np.random.default_rng([run.seed, lane]), new_state(run.seed, lane)
        prices = run.notes["prices"]
        self._prices = _LEAST_PRICE + (1 - _LEAST_PRICE) * prices / prices.max()
        self._idle = shop.idle_times(shop.least_terms.makespan)
        self._local: TabuSearch | Annealing
        if any(shop.coefficients[3:]):
            self._local = Annealing(shop, self._graph, 2 * population.effort, self._rng)
        else:
            patience = min(population.effort // 2, 300 * self._layout.size + 100)
            self._local = TabuSearch(shop, self._graph, self._prices, patience, self._rng)
        self._searching = self._has_result = False

    def share(self, progress: float) -> None:
        run, population = self._run, self._population
        record = run.value is None or self._local.best < run.value
        if self._has_result and (record or not self._searching):
            child = self._best()
            if run.offer(self._layout.plan(child.options, child.starts), "search"):
                population.known_value = run.value
            if not self._searching:
                population.admit(child, progress)
        if not self._searching and not run.over:
            load_graph(self._graph, *self._next_start())
            self._local.begin()
            self._searching, self._has_result = True, False

    def work(self, iterations: int) -> int:
        done = self._local.advance(iterations, self._run.stop)
        self._searching, self._has_result = done == iterations, True
        return done

    def _best(self) -> Member:
        graph, size = self._scratch, self._layout.size
        load_graph(graph, self._local.best_option, self._local.best_order)
        starts, slots = (graph.end - graph.time)[:size], graph.slot[:size].astype(np.int64)
        return Member(self._local.best, graph.option.copy(), starts, slots)

    def _next_start(self) -> tuple[Array, Array]:
        """Options and a topological order to start from."""
        run, population, layout = self._run, self._population, self._layout
        if run.plan is not None and run.value != population.known_value:
            population.known_value = run.value
            return layout.graph_options(run.plan[0]), _order(run.plan[1, layout.operations])
        if run.suggestions:
            options = layout.graph_options(run.suggestions.pop())
            run.suggestions.clear()
        elif len(population.members) == population.capacity:
            return self._relink()
        elif self._random.random() < 0.5 and layout.shop.coefficients.total_workload:
            options = layout.quickest_options()
        else:
            options = balanced_options(self._graph, self._prices, self._idle, self._rng)
        noise = self._random.random(layout.size) * (1.0 if population.members else 0.02)
        return options, dispatch_order(self._graph, options, self._priority(1 + noise))

    def _priority(self, noise: Array) -> Array:
        shop, operations = self._layout.shop, self._layout.operations
        job, work_left = shop.job[operations], self._layout.tail * noise
        if shop.coefficients.weighted_tardiness and self._random.random() < 0.5:
            return shop.due[job] - work_left
        return work_left / (shop.weight[job] + 1e-9) if any(shop.coefficients[3:]) else -work_left

    def _relink(self) -> tuple[Array, Array]:
        """A point on the path between two members. Blending their start times keeps every order
        that they agree on, and turns the others one after another."""
        members = self._population.members
        first, second = (members[k] for k in self._random.choice(len(members), 2, replace=False))
        share = int(self._random.integers(256, 512))  # of 1024, so that the blend is exact
        taken = self._random.integers(1024, size=self._layout.size) < share
        starts = (1024 - share) * first.starts + share * second.starts
        return np.where(taken, second.options, first.options), _order(starts)


def _order(starts: Array) -> Array:
    return np.argsort(starts, kind="stable").astype(np.uint32)


def searchers(shop: ScaledShop, run: Run) -> Callable[[int], Searcher]:
    population = Population(shop, run)
    return lambda lane: Explorer(population, run, lane)
