"""The search itself: threads that take up plans, repair them, improve them and try for a proof."""

import math
import threading
import time
from collections.abc import Callable
from typing import cast

import numpy as np

from shopsched.instances.scaled import INFEASIBLE, Plan, Scaled
from shopsched.models import cpsat
from shopsched.models.formulation import Formulation
from shopsched.models.neighbourhoods.decisions import Decisions
from shopsched.models.neighbourhoods.descent import Descent, Incumbent
from shopsched.models.neighbourhoods.kinds import Random
from shopsched.models.neighbourhoods.repair import Repair
from shopsched.runtime.run import Job
from shopsched.runtime.sidecar import LOADED, catch_up

_POLL = 0.01
_FIRST_PROOF = 0.5  # seconds for the whole model; each later try has twice as many
_STALL = 25  # fruitless steps
_TOKEN = "neighbourhood search"
_kept: dict[object, "Search"] = {}  # the last one, for its next turn


class Search:
    """It follows its job: it takes up each new plan there, and keeps to the number of workers.

    `soft` are the constraints that such a plan may break. Values and bounds are sums of the
    objective's terms, without its constant.
    """

    def __init__(self, decisions: Decisions, soft: range = range(0), *, proves: bool) -> None:
        self._model, self._soft, self._proves = decisions.model, soft, proves
        goal = self._model.proto.objective
        goal.offset, goal.scaling_factor = 0, 1
        self.descent = Descent(self._model, decisions, lambda: self.over)
        self.bound = -INFEASIBLE
        self.fits = True  # whether the last plan was a solution as it stood
        self._repair: Repair | None = None
        self._waiting: list[Plan] = []
        self._proof_time, self._proof_at, self._proof_cores = _FIRST_PROOF, 0.0, 0
        self._errors: list[BaseException] = []

    @property
    def over(self) -> bool:
        best = self.descent.best
        closed = self.bound >= (best.value if best else INFEASIBLE)
        return closed or self._job.over or bool(self._errors)

    def run(self, job: Job, watch: Callable[[], None]) -> None:
        """Until the job is over or the gap is closed. `watch` is called often, and at the end."""
        self._job, lanes, seen = job, list[threading.Thread](), None
        while not self.over:
            plan, best = job.plan, self.descent.best
            if plan is not None and plan is not seen:
                seen, self._waiting[:] = plan, [] if best and (best.plan == plan).all() else [plan]
            while len(lanes) < max(1, job.workers):
                lanes.append(threading.Thread(target=self._lane, args=[len(lanes)], daemon=True))
                lanes[-1].start()
            watch()
            catch_up(job)
            time.sleep(_POLL)
        watch()
        for lane in lanes:
            lane.join()
        if self._errors:
            raise self._errors.pop()
        watch()

    def _lane(self, lane: int) -> None:
        random = np.random.default_rng([self._job.seed, lane, self.descent.fruitless])
        try:
            while not self.over:
                if not self._work(lane, random):
                    time.sleep(_POLL)
        except BaseException as error:
            self._errors.append(error)

    def _work(self, lane: int, random: Random) -> bool:
        """With no workers, plans are still taken up, in a fifth of the time at most."""
        workers = self._job.workers
        if lane == 0 and self._waiting:
            began = time.monotonic()
            self._take_up(self._waiting.pop(), random)
            until = began + 5 * (time.monotonic() - began)
            while not self._job.workers and not self.over and time.monotonic() < until:
                time.sleep(_POLL)
        elif lane >= workers or workers - self._proof_cores <= lane < workers - 1:
            return False
        elif lane == workers - 1 and self._proof_is_due():
            self._prove(max(1, workers // 2), random)
        elif self.descent.best:
            self.descent.step(random)
        elif self._repair and self._repair.best:
            self._repair.step(random)
            self._promote()
        else:
            return False
        return True

    def _take_up(self, plan: Plan, random: Random) -> None:
        self.fits = self.descent.complete(plan)
        if self.fits or not self._soft or self.over:
            return
        decisions = self.descent.decisions
        repair = self._repair or Repair(self._model, decisions, self._soft, lambda: self.over)
        repair.best = None
        if not repair.complete(plan):
            return
        # First only the times may shift; then the jobs at fault are placed anew.
        for share in (0, 1):
            if repair.best and repair.mended() is None:
                free = (share * repair.blame(repair.best) > 0)[decisions.job]
                if free.mean() <= 0.5:
                    repair.free(repair.best, free, False, random)
        self._repair = repair
        self._promote()

    def _promote(self) -> None:
        if self._repair and (solution := self._repair.mended()) is not None:
            self.descent.take(solution)

    def _proof_is_due(self) -> bool:
        if not self._proves or time.monotonic() < self._proof_at:
            return False
        active = self.descent if self.descent.best else self._repair
        if active is None or active.best is None:
            return not self._waiting
        return active.fruitless >= _STALL or (active is self.descent and self.bound == -INFEASIBLE)

    def _prove(self, cores: int, random: Random) -> None:
        """Solve the whole model for a while, from the best solution."""
        whole, best, began = cpsat.Model(), self.descent.best, time.monotonic()
        whole.proto.copy_from(self._model.proto)
        if best:
            cpsat.hint_all(whole, best.solution.tolist())
        self._proof_cores, self.bound = cores, max(self.bound, 1 - INFEASIBLE)

        def proved(bound: int) -> None:
            self.bound = max(self.bound, bound)

        def over() -> bool:
            if self.over or self._job.workers < cores:
                return True
            if best is None and (self._waiting or self._repair) and self._job.workers == 1:
                return time.monotonic() > began + self._proof_time or bool(self._waiting)
            found = self.descent.best
            return found is not None and time.monotonic() > began + self._proof_time

        turn = cast(Job, _Turn(cores, int(random.integers(2**31)), over))
        if cpsat.solutions(whole, turn, self.descent.take, proved, self._model.parameters):
            self.bound = INFEASIBLE
        spent, self._proof_cores = time.monotonic() - began, 0
        self._proof_time *= 3
        self._proof_at = time.monotonic() + (spent if self._job.workers == 1 else 0)


class _Turn:
    def __init__(self, workers: int, seed: int, over: Callable[[], bool]) -> None:
        self.workers, self.seed, self._over = workers, seed, over

    @property
    def over(self) -> bool:
        return self._over()


def improve(shop: Scaled, job: Job, formulation: Formulation) -> None:
    """Improve the job's plan until the job is over, on a CP-SAT formulation. It proves nothing."""
    token = job.notes.get(_TOKEN)
    if token not in _kept:
        _kept.clear()
        model = formulation.module.build(shop, job.value)
        if cpsat.overflow(model):
            return
        job.note(_TOKEN, token := time.time_ns())
        _kept[token] = Search(Decisions(model, shop, formulation.module), proves=False)
    search, offered = _kept[token], math.inf
    job.note(LOADED, True)

    def offer() -> None:
        nonlocal offered
        best: Incumbent | None = search.descent.best
        if best and best.value < offered:
            offered = best.value
            if shop.is_feasible(plan := shop.compact(best.plan)):
                job.offer(plan, _TOKEN)

    search.run(job, offer)
