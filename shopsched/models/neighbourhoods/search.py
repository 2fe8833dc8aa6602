"""The search itself: threads that take up plans, repair them, improve them and try for a proof."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import INFEASIBLE, Plan, Scaled
from shopsched.models import cpsat
from shopsched.models.formulation import Formulation
from shopsched.models.neighbourhoods.decisions import Decisions
from shopsched.models.neighbourhoods.descent import Descent, Incumbent
from shopsched.models.neighbourhoods.kinds import Random
from shopsched.models.neighbourhoods.repair import Repair, tiers
from shopsched.runtime.run import Job, altered
from shopsched.runtime.sidecar import LOADED, catch_up

_POLL = 0.01
_FIRST_PROOF = 0.5  # seconds for the whole model; each later try has three times as many
_STALL = 25  # fruitless steps
_TOKEN = "neighbourhood search"
_kept: dict[object, "Search"] = {}  # the last one, for its next turn


class Taken(NamedTuple):
    fitted: bool  # as it stood
    gained: bool


class Search:
    """It follows its job: it takes up each new plan there, and keeps to the number of workers.

    `soft` are the constraints that such a plan may break. Values and bounds are sums of the
    objective's terms, without its constant.
    """

    def __init__(self, decisions: Decisions, soft: Sequence[int] = (), *, proves: bool) -> None:
        self._model, self._soft, self._proves = decisions.model, soft, proves
        decisions.adopt(soft)
        goal = self._model.proto.objective
        goal.offset, goal.scaling_factor = 0, 1
        self.descent = Descent(self._model, decisions, lambda: self.over)
        self.bound = -INFEASIBLE
        self.taken: Taken | None = None  # the last plan
        self._repair: Repair | None = None
        self._repairs: dict[int, Repair] = {}
        self._waiting: deque[Plan] = deque(maxlen=1)
        self.descent.interrupted = lambda: bool(self._waiting)
        self._is_taking_up = False
        self._proof_time, self._proof_at, self._proof_cores = _FIRST_PROOF, 0.0, 0
        self._errors: list[BaseException] = []

    @cached_property
    def _tiers(self) -> list[Sequence[int]]:
        return tiers(self.descent.decisions, self._soft)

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
                seen, is_known = plan, best and (best.plan == plan).all()
                self._waiting.extend([] if is_known else [plan])
                self.taken = Taken(True, False) if is_known else self.taken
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
            self._is_taking_up = True
            self._take_up(self._waiting.pop(), random)
            self._is_taking_up = False
            until = began + 5 * (time.monotonic() - began)
            while not self._job.workers and not self.over and time.monotonic() < until:
                time.sleep(_POLL)
        elif lane >= workers or workers - self._proof_cores <= lane < workers - 1:
            return False
        elif lane == workers - 1 and self._proof_is_due():
            self._prove(max(1, workers // 2), random)
        elif (repair := self._repair) and self._promises(repair, lane):
            repair.step(random)
            self._promote(repair)
        elif self.descent.best:
            self.descent.step(random)
        else:
            return False
        return True

    def _take_up(self, plan: Plan, random: Random) -> None:
        gain = self.descent.complete(plan)
        if gain is None and self._soft and not self.over:
            if self.descent.best is None:  # whoever waits for word may have another plan sooner
                self.taken = Taken(False, False)
            self.taken = Taken(False, self._begin_repair(plan, random))
        else:
            self.taken = Taken(gain is not None, bool(gain))

    def _begin_repair(self, plan: Plan, random: Random) -> bool:
        decisions = self.descent.decisions
        for tier, rows in enumerate(self._tiers):
            if tier not in self._repairs:
                self._repairs[tier] = Repair(self._model, decisions, rows, lambda: self.over)
            repair = self._repairs[tier]
            repair.best, repair.interrupted = None, self.descent.interrupted
            if repair.complete(plan) is not None:
                break
        else:
            return False
        # First only the times may shift; then the jobs at fault are placed anew.
        broken, gain = repair.best, None
        assert broken is not None
        at_fault = (repair.blame(broken) > 0)[decisions.job]
        for free in (np.zeros_like(at_fault), at_fault):
            if gain is None and free.mean() <= 0.5:
                gain = self.descent.mend(broken, free, random)
        self._repair = repair
        return bool(gain) or self._promote(repair)

    def _promote(self, repair: Repair) -> bool:
        return (solution := repair.mended()) is not None and bool(self.descent.take(solution))

    def _promises(self, repair: Repair, lane: int) -> bool:
        """Whether to go on repairing. Beside a solution, one thread does while it is ahead."""
        best, broken = self.descent.best, repair.best
        if best is None or broken is None:
            return broken is not None
        is_ahead = self.descent.value_of(broken.solution) < best.value
        return lane == 0 and is_ahead and repair.fruitless < _STALL / 3

    def _proof_is_due(self) -> bool:
        if not self._proves or time.monotonic() < self._proof_at:
            return False
        active = self.descent if self.descent.best else self._repair
        if active is None or active.best is None:
            return not self._waiting and not self._is_taking_up
        if self._proof_time == _FIRST_PROOF:
            return True
        return active.fruitless >= _STALL

    def _prove(self, cores: int, random: Random) -> None:
        """Solve the whole model for a while, from the best solution."""
        whole, best, began = cpsat.Model(), self.descent.best, time.monotonic()
        whole.proto.copy_from(self._model.proto)
        if best:
            cpsat.hint_all(whole, best.solution.tolist())
        self._proof_cores = cores

        def proved(bound: int) -> None:
            self.bound = max(self.bound, bound)

        def over() -> bool:
            is_wanted = bool(self.descent.best or self._repair or self._waiting)
            is_late = time.monotonic() > began + self._proof_time
            return self.over or self._job.workers < cores or (is_wanted and is_late)

        turn = altered(self._job, over, workers=cores, seed=int(random.integers(2**31)))
        if cpsat.solutions(whole, turn, self.descent.take, proved, self._model.parameters):
            self.bound = INFEASIBLE
        spent, self._proof_cores = time.monotonic() - began, 0
        self._proof_time *= 3
        self._proof_at = time.monotonic() + (spent if self._job.workers == 1 else 0)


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
