"""The threads of a search that relinks a population, whatever its local search."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from shopsched.heuristics.elite import Elite, Member
from shopsched.heuristics.flexible_job_shop.graph import Decisions, Layout, load_graph, order_by
from shopsched.instances.scaled import Array
from shopsched.runtime.run import Run


class LocalSearch(Protocol):
    pace: int

    def construct(self, first: bool, options: Array | None) -> Decisions:
        """A new start, with these options if there are any. All but the `first` are random."""

    def begin(self, start: Decisions, new: bool) -> None:
        """`new` says that the start has never been improved."""

    def advance(self, iterations: int) -> int:
        """Returns how many iterations it made, which is fewer than asked for once it has ended."""

    @property
    def best_value(self) -> int: ...

    @property
    def best(self) -> Decisions: ...


class Population(Elite):
    def __init__(self, layout: Layout, iterations: float, capacity: float) -> None:
        super().__init__(iterations, capacity)
        self.layout, self.graph = layout, layout.new_graph()  # for whoever is sharing


class Explorer:
    """One thread: it takes a start from the population, improves it and hands it back."""

    def __init__(self, population: Population, run: Run, lane: int, local: LocalSearch) -> None:
        self._population, self._run, self._layout = population, run, population.layout
        self._local, self.pace = local, local.pace
        self._random = np.random.default_rng([run.seed, lane, 1])
        self._searching = self._has_result = self._resumes = False
        self._begin: Callable[[], None] | None = None

    def share(self, progress: float) -> None:
        run, population = self._run, self._population
        if self._has_result and (
            not self._searching or run.value is None or self._local.best_value < run.value
        ):
            child = self._best()
            plan = self._layout.plan(child.options, child.starts)
            if run.offer(plan, "search"):
                population.known_value = run.value
            elif child.value == run.value:
                run.break_tie(plan, self._layout.makespan)
            if not self._searching:
                population.admit(child, progress)
        if not self._searching and not run.over:
            self._begin = self._next_start()
            self._searching, self._has_result = True, False

    def work(self, iterations: int) -> int:
        if self._begin:
            self._begin()
            self._begin = None
        done = self._local.advance(iterations)
        self._searching, self._has_result = done == iterations, True
        return done

    def take_up_best(self) -> None:
        """Leave the present start for the run's best plan, unless that is where it has led."""
        if self._has_result and self._run.value is not None:
            self._searching &= self._local.best_value <= self._run.value
            self._resumes = not self._searching

    def _best(self) -> Member:
        graph, size = self._population.graph, self._layout.size
        load_graph(graph, *self._local.best)
        starts, slots = (graph.end - graph.time)[:size], graph.slot[:size].astype(np.int32)
        return Member(self._local.best_value, graph.option.copy(), starts, slots)

    def _next_start(self) -> Callable[[], None]:
        """It is built later, when the other threads need not wait."""
        run, population, layout = self._run, self._population, self._layout
        local, plan = self._local, run.plan
        if plan is not None and (self._resumes or run.value != population.known_value):
            population.known_value, self._resumes = run.value, False
            return lambda: local.begin(layout.decisions(plan), False)
        options = None
        if run.suggestions:
            options = layout.graph_options(run.suggestions.pop())
            run.suggestions.clear()
        elif len(population.members) == population.capacity:
            blended, starts = population.blend(self._random)
            return lambda: local.begin((blended, order_by(starts)), False)
        first = not population.members
        return lambda: local.begin(local.construct(first, options), True)
