"""`search`: cycles of annealing that grow longer, and on long lines passes of beam search.

A worker's course is a generator. It runs while the worker shares, and yields the work for the next
slice.
"""

from collections.abc import Callable, Generator, Iterator
from functools import partial

import numpy as np

from shopsched.bounds.real_line.relaxations import MOST_JOBS, is_tour
from shopsched.heuristics.cooling import between
from shopsched.heuristics.real_line.annealing import anneal, new_annealer
from shopsched.heuristics.real_line.line import line_of
from shopsched.heuristics.real_line.passes import SHORTEST, Passes, PlainPasses, Taste, suits
from shopsched.heuristics.real_line.tour import Salesman
from shopsched.instances.real_line.scaled import RealLine
from shopsched.instances.scaled import Array
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Run
from shopsched.runtime.team import Searcher

Slice = Callable[[int], object]  # it makes that many iterations
_CELLS_A_SLICE = 3_000_000
_GROWTH = 4  # from one cycle to the next
_HOT, _COLD = 0.14, 0.018
_POLISH = 0.1  # of that heat, for what a beam has found
_LESSONS, _TRIALS = 30, 8  # passes that learn prices, and that try tastes


class Worker:
    def __init__(self, shop: RealLine, run: Run, lane: int) -> None:
        self._shop, self._run, self._line = shop, run, line_of(shop, np.arange(shop.job_count))
        self._rng = np.random.default_rng([run.seed, lane])
        self._time = float(shop.time.mean() + shop.setup[:-1, :-1].mean()) + 1e-3
        self._annealer = new_annealer(self._line, shop.lines, self._time, new_state(run.seed, lane))
        self._cells = 6 * self._line.time.size + 1000  # as long as an iteration
        self.pace = 1 + _CELLS_A_SLICE // self._cells
        self._slice: Slice
        self._progress, self._course = 0.0, self._whole_course()

    def share(self, progress: float) -> None:
        self._progress = progress
        self._slice = next(self._course)

    def work(self, iterations: int) -> int:
        self._slice(iterations)
        return iterations

    def _whole_course(self) -> Iterator[Slice]:
        shop, run = self._shop, self._run
        if run.plan is None:
            run.offer(shop.first_plan(), "greedy rule")
        length = shop.job_count / shop.lines
        if suits(shop):
            share = float(np.interp(length, (SHORTEST, 60, 200), (0.1, 0.25, 0.8)))
            if shop.lines > 1:
                yield from self._cycles(1, until=0.3)
                yield from self._line_by_line(until=0.3 + 0.7 * share)
            else:
                yield from self._cycles(1, until=0.02)
                yield from self._sweep(np.arange(shop.job_count), [], until=share)
        while True:
            yield from self._cycles(min(1, (50 / length) ** 1.5), until=1)

    def _best(self) -> list[Array]:
        assert self._run.plan is not None
        return self._shop.queues_of(self._run.plan)

    def _cycles(self, heat: float, until: float) -> Iterator[Slice]:
        """From the best plan. The last cycle takes all that is left, and a long run has many."""
        count, spent = 20 * self._shop.job_count, 0.0
        while True:
            began = self._progress
            last = self._progress + 2 * _GROWTH * spent >= until
            yield from self._cool(self._best(), heat, count * (1e9 if last else 1), until)
            if self._progress >= until:
                return
            growth = _GROWTH if count < 100 * self._shop.job_count**2 else 1
            count, spent = count * growth, (self._progress - began) * growth / _GROWTH

    def _cool(
        self, queues: list[Array], heat: float, count: float, until: float
    ) -> Generator[Slice, None, float]:
        """Anneal for `count` iterations or `until` some progress. Returns the best value."""
        shop, run, annealer, began = self._shop, self._run, self._annealer, self._progress
        gates = shop.job_count + np.arange(shop.lines + 1)
        annealer.current[:] = np.insert(
            np.concatenate(queues), np.cumsum([0, *map(len, queues)]), gates
        )
        annealer.values[:] = np.inf
        hot, cold = self._temperatures()
        hot, cold, done, stage, offered = hot * heat, cold * heat**0.5, 0, 0.0, np.inf
        while stage < 1:
            yield partial(anneal, self._line, annealer, between(hot, cold, stage), run.stop)
            if annealer.values[1] < min(offered, run.value or 0):
                offered, order = annealer.values[1], annealer.best[1:-1].astype(np.int64)
                parts = np.split(order, np.flatnonzero(order >= shop.job_count))
                run.offer(shop.plan_of(part[part < shop.job_count] for part in parts), "search")
            done += self.pace
            stage = max(done / count, (self._progress - began) / max(until - began, 1e-9))
        return float(annealer.values[1])

    def _temperatures(self) -> tuple[float, float]:
        """By what it costs to hold up a line for the time of a mean operation."""
        shop, plan = self._shop, self._run.plan
        assert plan is not None
        late = shop.late_weight[shop.ends(plan) >= shop.due].sum() + shop.late_weight.mean()
        rate = shop.makespan_weight * min(2, shop.lines) + 0.8 * (shop.weight.sum() + late)
        hot = _HOT * float(self._time * rate / shop.lines + 1e-9)
        return hot, hot * _COLD / _HOT

    def _line_by_line(self, until: float) -> Iterator[Slice]:
        queues, began = self._best(), self._progress
        for number in range(len(queues)):
            if len(queues[number]) > 1:
                end = began + (until - began) * (number + 1) / len(queues)
                others = queues[:number] + queues[number + 1 :]
                queues[number] = yield from self._sweep(queues[number], others, end)
        yield from self._cool(queues, _POLISH, np.inf, until + 0.1 * (1 - until))

    def _sweep(
        self, jobs: Array, others: list[Array], until: float
    ) -> Generator[Slice, None, Array]:
        """Narrow passes to learn prices, wider ones to find a taste, and one that is as wide as the
        time allows. Returns the best queue of the jobs."""
        shop, time = self._shop, until - self._progress
        passes = (PlainPasses if shop.instance.features == ("lines",) else Passes)(shop, jobs)
        best, taste, least = jobs, Taste(), np.inf
        cost = np.inf  # of a unit of width, as a share of the run
        lessons = [(0.006, False)] * (1 + _LESSONS * passes.learns)
        for share, is_trial in (*lessons, *[(0.3 / _TRIALS, True)] * _TRIALS, (0.9, False)):
            began, tried = self._progress, taste.varied(self._rng) if is_trial else taste
            width = int(min(min(share * time, until - began) / cost, passes.widest))
            if cost == np.inf:
                width = 1 + 40_000 // len(jobs) ** 2
            elif width < 1:
                continue
            passes.begin(width, tried)
            while not passes.ended:
                yield lambda count: passes.advance(8 * count * self._cells, self._run.stop)
            cost, queue = max(self._progress - began, 1e-9) / width, passes.queue()
            if (value := self._worth(queue)) < self._worth(best):
                best = queue
                self._run.offer(shop.plan_of([queue, *others]), "search (beam)")
            if share > 0.01 and shop.lines == 1:
                end = self._progress + 0.1 * share * time
                value = yield from self._cool([queue], _POLISH, np.inf, end)
            if value < least:
                taste, least = tried, value
        return best

    def _worth(self, queue: Array) -> float:
        """The value of one line alone."""
        shop, ends = self._shop, np.zeros(self._shop.job_count, np.int64)
        ends[queue] = shop.starts(queue)[:, -1] + shop.time[queue, -1]
        return shop.makespan_weight * int(ends.max()) + int(shop.costs(ends)[queue].sum())


def searchers(shop: RealLine, run: Run) -> Callable[[int], Searcher]:
    kind = Salesman if is_tour(shop) and 2 < shop.job_count <= MOST_JOBS else Worker
    return partial(kind, shop, run)
