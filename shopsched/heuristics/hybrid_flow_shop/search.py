"""`search`: cycles of annealing that grow longer. Each orders whole jobs, then lets them overtake.

A cycle begins from the best plan, or from start times that the Lagrangian dual suggests.
"""

from collections.abc import Callable

import numpy as np

from shopsched.heuristics.cooling import Cycles, between
from shopsched.heuristics.hybrid_flow_shop.annealing import Annealer, anneal
from shopsched.heuristics.hybrid_flow_shop.timetable import job_by_job, line_of, load, new_timetable
from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Run
from shopsched.runtime.team import Searcher

# Temperatures, in what a mean job pays for the time of a mean operation
_WHOLE_JOBS, _OVERTAKING = (1.0, 0.15), (0.2, 0.03)
_TOLERANCE = 1.5
_SWITCH = 0.45  # of a cycle


class Cooler:
    def __init__(self, shop: ScaledShop, run: Run, lane: int) -> None:
        self._shop, self._run, self._line, size = shop, run, line_of(shop), shop.time.size
        heat = shop.time.mean() * (shop.weight.mean() + 0.3 * shop.makespan_weight) + 1e-3
        self._heat = float(heat)
        self._annealer = Annealer(
            new_timetable(size),
            new_timetable(size),
            best_end=np.zeros(size, np.int64),
            best=np.array([1 << 62]),
            tolerance=_TOLERANCE * self._heat,
            rng=new_state(run.seed, lane),
        )
        speed = 4e8 / (size + 30) / (4 + shop.machines.mean())
        self._cycles = Cycles(run, speed, 30 * size, 25 * size**2)
        self.pace = self._cycles.pace

    def share(self, progress: float) -> None:
        shop, run, annealer = self._shop, self._run, self._annealer
        if run.plan is None:
            run.offer(shop.first_plan(), "greedy rule")
        assert run.plan is not None and run.value is not None
        if annealer.best[0] < run.value:
            run.offer(self._tightened(self._plan(annealer.best_end)), "search")
        annealer.best[0] = run.value
        if self._cycles.stage == 1 or (run.suggestions and self._cycles.stage < 0.25):
            self._begin(run.suggestions.pop() if run.suggestions else run.plan)
            run.suggestions.clear()
        elif self._cycles.stage >= _SWITCH:  # in order of time, neighbours are near
            self._load(self._by_start(self._plan(annealer.current.end[:-1])))

    def work(self, iterations: int) -> int:
        stage, iterations = self._cycles.stage, self._cycles.spend(iterations)
        whole_jobs = stage < _SWITCH
        hot, cold = _WHOLE_JOBS if whole_jobs else _OVERTAKING
        stage = stage / _SWITCH if whole_jobs else (stage - _SWITCH) / (1 - _SWITCH)
        temperature = self._heat * between(hot, cold, stage)
        anneal(self._line, self._annealer, iterations, temperature, whole_jobs, self._run.stop)
        return iterations

    def _begin(self, starts: Array) -> None:
        shop = self._shop
        self._cycles.begin()
        self._load(
            job_by_job(shop, np.argsort((starts + shop.time / 2).sum(axis=1), kind="stable"))
        )

    def _load(self, order: Array) -> None:
        """A list that runs job by job takes the place of one that does not settle."""
        shop, table = self._shop, self._annealer.current
        if not load(self._line, table, order):
            load(
                self._line,
                table,
                job_by_job(shop, order[order % shop.stage_count == 0] // shop.stage_count),
            )

    def _plan(self, ends: Array) -> Plan:
        return ends.reshape(self._shop.time.shape) - self._shop.time

    @staticmethod
    def _by_start(plan: Plan) -> Array:
        return np.argsort(plan.ravel(), kind="stable")

    def _tightened(self, plan: Plan) -> Plan:
        """Without the idle time that the list's order, or a hold that is no longer needed, left."""
        table = self._annealer.trial
        while load(self._line, table, self._by_start(plan)):
            earlier = self._plan(table.end[:-1])
            if (earlier >= plan).all():
                break
            plan = earlier
        return plan


def searchers(shop: ScaledShop, run: Run) -> Callable[[int], Searcher]:
    return lambda lane: Cooler(shop, run, lane)
