"""One thread's turn of methods: tabu search, projection, smoothing, and tabu search again."""

from shopsched.heuristics.elite import iterations_of
from shopsched.heuristics.flexible_job_shop.graph import Graph, Layout, load_graph
from shopsched.heuristics.flexible_job_shop.large.projection import Projection
from shopsched.heuristics.flexible_job_shop.large.smoothing import Smoothing
from shopsched.heuristics.flexible_job_shop.population import Explorer
from shopsched.heuristics.flexible_job_shop.tabu import tabu_speed
from shopsched.instances.scaled import Array
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Run

# Where the first three legs end, as shares of the run. Projection cannot choose machines, so a
# flexible shop does without it, and is smoothed from a warmer start.
_RIGID, _FLEXIBLE = (0.04, 0.35, 0.9), (0.15, 0.15, 0.8)
_FLEXIBLE_WARMTH = 2.2
_MOST_ITERATIONS = 300_000  # of the whole relay; a longer run gives the rest to tabu search
# The gaps from which even and odd threads leave tabu search, which does best where one machine
# decides, and how much each remembers in projection.
_LEAST_GAPS, _MEMORIES = (0.002, 0.05), (0.1, 0.3)
_ROUNDS_A_PLAN = 30  # of projection, which take several times as long as making the plan


class Relay:
    """`graph` is for whoever is sharing."""

    def __init__(
        self, explorer: Explorer, layout: Layout, graph: Graph, prices: Array, run: Run, lane: int
    ) -> None:
        self._explorer, self._layout, self._graph, self._prices = explorer, layout, graph, prices
        self._run, self._lane, self.pace = run, lane, explorer.pace
        self._rigid = len(layout.options) < 1.1 * layout.size
        iterations = iterations_of(run, tabu_speed(layout.size)) / run.workers
        self._haste = max(1.0, iterations / _MOST_ITERATIONS)
        self._leg: Projection | Smoothing | None = None
        self._begun = self._ended = False
        self._origin, self._stage, self._rounds = 0.0, 0.0, 0

    def share(self, progress: float) -> None:
        run = self._run
        if run.plan is None:  # the legs share what is left after the first schedule
            self._explorer.share(progress)
            self._origin = min(progress, 0.99)
            return
        at = (progress - self._origin) / (1 - self._origin) * self._haste
        searched, projected, smoothed = _RIGID if self._rigid else _FLEXIBLE
        if isinstance(self._leg, Projection) and not run.over:
            self._stage = (at - searched) / (projected - searched)
            if self._rounds >= _ROUNDS_A_PLAN:
                self._offer(self._leg)
            if self._stage >= 1:
                rng = new_state(run.seed, self._lane)
                self._leg = Smoothing(self._layout, self._leg.decisions, self._prices, 1, rng)
        if isinstance(self._leg, Smoothing):
            self._stage = (at - projected) / (smoothed - projected)
            if self._leg.best_value * run.shop.coefficients.makespan < (run.value or 0):
                self._offer(self._leg)
        if at >= smoothed and not self._ended:
            self._leg, self._begun, self._ended = None, True, True
            self._explorer.take_up_best()
        if self._leg is None:
            self._explorer.share(progress)
            if at >= searched and not self._begun and not run.over:
                self._begin()

    def work(self, iterations: int) -> int:
        if self._leg is None:
            return self._explorer.work(iterations)
        count = 1 + iterations // 2  # a round or a pass takes about as long as two tabu moves
        self._leg.advance(count, min(max(self._stage, 0), 1), self._run.stop)
        self._rounds += count
        return iterations

    def _begin(self) -> None:
        run, layout, kind = self._run, self._layout, self._lane % 2
        if run.plan is None or run.value is None:
            return
        self._begun = True
        if run.value - run.bound <= _LEAST_GAPS[kind] * run.value:
            return
        if self._rigid:
            options = layout.graph_options(run.plan[0])
            least = run.bound // run.shop.coefficients.makespan
            self._leg = Projection(layout, options, least, _MEMORIES[kind])
        else:
            start, rng = layout.decisions(run.plan), new_state(run.seed, self._lane)
            self._leg = Smoothing(layout, start, self._prices, _FLEXIBLE_WARMTH, rng)

    def _offer(self, leg: Projection | Smoothing) -> None:
        load_graph(self._graph, *leg.decisions)
        if self._layout.value(self._graph) < (self._run.value or 0):
            self._run.offer(self._layout.plan_of(self._graph), "search")
        self._rounds = 0
