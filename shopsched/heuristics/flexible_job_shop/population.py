"""A small population of schedules, relinked in pairs and improved by local search.

After Peng, Lü and Cheng's tabu search with path relinking. A child must keep a distance from the
members that shrinks to nothing as the time runs out, so the population converges just in time.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from shopsched.heuristics.flexible_job_shop.graph import Decisions, Layout, load_graph, order_by
from shopsched.instances.scaled import Array
from shopsched.runtime.run import Run

_GENERATIONS = 7
_FAR = 4  # how far apart two operations count at most, in places on a machine


def iterations_of(run: Run, speed: float) -> float:
    """Of all workers. `speed` is nominal, since a measured one would make runs differ."""
    return (run.iterations or min(run.time_limit, 3600) * speed) * run.workers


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


class Member(NamedTuple):
    value: int
    options: Array
    starts: Array
    slots: Array

    def distance(self, other: "Member") -> int:
        apart = np.minimum(np.abs(self.slots - other.slots), _FAR)
        return int(np.where(self.options == other.options, apart, _FAR).sum())


class Population:
    def __init__(self, layout: Layout, iterations: float, capacity: float) -> None:
        self.layout, self.graph = layout, layout.new_graph()  # for whoever is sharing
        self.members: list[Member] = []
        self.known_value: int | None = None  # the best that the search has found or been given
        self._spread = 0.0  # the mean distance among the first members
        self.capacity = int(np.clip(capacity, 2, 30))
        self.effort = int(iterations / self.capacity / _GENERATIONS)  # for each child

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
            return partial(local.begin, self._relink(), False)
        first = not population.members
        return lambda: local.begin(local.construct(first, options), True)

    def _relink(self) -> Decisions:
        """A point on the path between two members. Blending their start times keeps every order
        that they agree on, and turns the others one after another."""
        members = self._population.members
        first, second = (members[k] for k in self._random.choice(len(members), 2, replace=False))
        share = int(self._random.integers(256, 512))  # of 1024, so that the blend is exact
        taken = self._random.integers(1024, size=self._layout.size) < share
        starts = (1024 - share) * first.starts + share * second.starts
        return np.where(taken, second.options, first.options), order_by(starts)
