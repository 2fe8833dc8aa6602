"""`search`: passes of a beam, and cycles of annealing that grow longer.

A cycle orders whole jobs, then lets them overtake. It begins from the best plan, or from start
times that the Lagrangian dual suggests. After a pass of the beam it only lets jobs overtake.
For the makespan of many jobs that may wait, most of the time first goes to `halves`.
"""

from collections.abc import Callable

import numpy as np

from shopsched.heuristics.cooling import Cycles, between
from shopsched.heuristics.hybrid_flow_shop import halves
from shopsched.heuristics.hybrid_flow_shop.annealing import Annealer, anneal
from shopsched.heuristics.hybrid_flow_shop.passes import MANY_JOBS, Passes, suits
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
_CHANCES = 2  # passes in a row that may fail before a small shop is left to annealing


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
        self._whole = self._cycles = Cycles(run, speed, 30 * size, 25 * size**2)
        self._polishing = Cycles(run, speed / 3, 30 * size, 25 * size**2)
        self.pace = self._cycles.pace
        self._passes = Passes(shop, run, lane) if suits(shop) else None
        self._sweeping, self._failures = self._passes is not None, 0

    def share(self, progress: float) -> None:
        shop, run, annealer = self._shop, self._run, self._annealer
        if run.plan is None:
            run.offer(shop.first_plan(), "greedy rule")
        assert run.plan is not None and run.value is not None
        if annealer.best[0] < run.value:
            run.offer(self.tightened(self._plan(annealer.best_end)), "search")
            self._failures *= self._cycles is self._whole
        annealer.best[0] = run.value
        if self._passes and (self._sweeping or self._is_time_to_sweep()):
            self._sweep(self._passes, progress)
        elif self._cycles.stage == 1 or (run.suggestions and self._cycles.stage < 0.25):
            self._begin(run.suggestions.pop() if run.suggestions else run.plan)
            run.suggestions.clear()
        elif self._cycles.stage >= _SWITCH:  # in order of time, neighbours are near
            self._load(self._by_start(self._plan(annealer.current.end[:-1])))

    def work(self, iterations: int) -> int:
        if self._passes and self._sweeping:
            self._passes.work(iterations / self.pace)
            return iterations
        stage, iterations = self._cycles.stage, self._cycles.spend(iterations)
        whole_jobs = stage < _SWITCH
        hot, cold = _WHOLE_JOBS if whole_jobs else _OVERTAKING
        stage = stage / _SWITCH if whole_jobs else (stage - _SWITCH) / (1 - _SWITCH)
        temperature = self._heat * between(hot, cold, stage)
        anneal(self._line, self._annealer, iterations, temperature, whole_jobs, self._run.stop)
        return iterations

    def polish(self, plan: Plan) -> None:
        """Offer a plan, and go on from it by letting jobs overtake."""
        plan = self.tightened(plan)
        self._failures = 0 if self._run.offer(plan, "search") else self._failures + 1
        self._cycles = self._polishing
        self._cycles.begin(_SWITCH + 0.01)
        self._load(self._by_start(plan))

    def _is_time_to_sweep(self) -> bool:
        """Among many jobs the beam takes the place of whole cycles. Among few they take turns."""
        its_turn = self._cycles is self._whole and self._failures < _CHANCES
        return self._cycles.stage == 1 and (its_turn or self._shop.job_count >= MANY_JOBS)

    def _sweep(self, passes: Passes, progress: float) -> None:
        run = self._run
        if run.suggestions and self._shop.job_count >= MANY_JOBS:
            passes.propose(self._job_order(run.suggestions.pop()))
            run.suggestions.clear()
        plan = passes.share(progress)
        self._sweeping = plan is None
        if plan is not None:
            self.polish(plan)

    def _job_order(self, starts: Array) -> Array:
        return np.argsort((starts + self._shop.time / 2).sum(axis=1), kind="stable")

    def _begin(self, starts: Array) -> None:
        self._cycles = self._whole
        self._cycles.begin()
        self._load(job_by_job(self._shop, self._job_order(starts)))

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

    def tightened(self, plan: Plan) -> Plan:
        """Without the idle time that the list's order, or a hold that is no longer needed, left."""
        table = self._annealer.trial
        while load(self._line, table, self._by_start(plan)):
            earlier = self._plan(table.end[:-1])
            if (earlier >= plan).all():
                break
            plan = earlier
        return plan


class HalvesFirst:
    """Three coolings of the order of the jobs, each longer than the last, and then the cycles."""

    def __init__(self, shop: ScaledShop, run: Run, lane: int) -> None:
        self._run, self._cooler = run, Cooler(shop, run, lane)
        self._halves = halves.Halves(shop, new_state(run.seed, lane))
        share = float(np.interp(shop.job_count, (20, 50), (0.4, 0.9)))
        self._ends = [share, share / 8, share / 64]  # of those that are left, in progress
        self._began, self._stage, self._done = 0.0, 0.0, 0
        self._longest, self.pace = 1000 * shop.job_count**2, self._halves.pace

    def share(self, progress: float) -> None:
        run, found = self._run, self._halves
        if run.plan is None:
            run.offer(run.shop.first_plan(), "greedy rule")
        if not self._ends:
            self._cooler.share(progress)
            return
        if found.best_value < (run.value or 0):
            run.offer(self._cooler.tightened(found.best_plan()), "search (halves)")
        timed = (progress - self._began) / max(self._ends[-1] - self._began, 1e-9)
        self._stage = max(timed, self._done * 8 ** (len(self._ends) - 1) / self._longest)
        if self._stage >= 1 or progress >= self._ends[-1]:
            self._ends.pop()
            self._began, self._stage, self._done = progress, 0.0, 0
        if not self._ends and run.plan is not None:
            self._cooler.polish(run.plan)
            self.pace = self._cooler.pace

    def work(self, iterations: int) -> int:
        if not self._ends:
            return self._cooler.work(iterations)
        self._halves.advance(iterations, self._stage)
        self._done += iterations
        return iterations


def searchers(shop: ScaledShop, run: Run) -> Callable[[int], Searcher]:
    kind = HalvesFirst if halves.suits(shop) else Cooler
    return lambda lane: kind(shop, run, lane)
