"""A solution, and the steps that improve it."""

import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array, Plan
from shopsched.models import cpsat
from shopsched.models.neighbourhoods.decisions import NONE, Decisions, Layout
from shopsched.models.neighbourhoods.kinds import (
    Manner,
    Random,
    Scene,
    all_kinds,
    all_manners,
    choose,
)
from shopsched.models.neighbourhoods.subproblem import Room, Subproblem, resources_of

# A step's time goes mostly to presolve, of which little pays on so small a problem.
_QUICK = {
    "linearization_level": 0,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
    "use_sat_inprocessing": False,
    "transitive_precedences_work_limit": 0,
    "find_big_linear_overlap": False,
}
_STEP, _OVERHEADS = 0.08, 2  # a step has these seconds, and so many times what the quickest took
_PATIENCE = 40  # fruitless steps, after which a step has twice the time
_JACKPOT = 4.0  # the most that a gain counts, against the usual one
_PLAINLY = Manner(True, {})  # for a step that is taken once, and so has more time
_COMPLETED_A_SECOND = 50_000  # variables and constraints


class Incumbent(NamedTuple):
    value: int
    solution: Array
    plan: Plan
    layout: Layout


class Descent:
    """Any number of threads may take steps at once."""

    def __init__(self, model: cpsat.Model, decisions: Decisions, over: Callable[[], bool]) -> None:
        self.model, self.decisions, self.over = model, decisions, over
        self.interrupted: Callable[[], bool] = bool  # which ends a step, but not a completion
        self.best: Incumbent | None = None
        self.fruitless = 0  # steps since the last gain
        self._priced = np.array(model.proto.objective.vars, int)
        self._prices = np.array(model.proto.objective.coeffs, np.int64)
        self._kinds = all_kinds(len(decisions.job), decisions.job_count)
        self._resources = resources_of(decisions)
        self._spare: list[Subproblem] = []
        self._manners = all_manners()
        self._quickest, self._usual = np.inf, 0.0  # of the steps' seconds, and of their gains
        self._lock = threading.Lock()

    def value_of(self, solution: Array) -> int:
        return int(self._prices @ solution[self._priced])

    def take(self, solution: Array) -> int:
        """Move to a solution unless it is worse. Returns the gain."""
        value, best = self.value_of(solution), self.best
        if best and (value > best.value or (solution == best.solution).all()):
            return 0
        plan = self.decisions.plan_in(solution)
        found = Incumbent(value, solution, plan, self.decisions.layout(plan))
        with self._lock:
            gain = self.best.value - value if self.best else 1
            if gain >= 0:
                self.best = found
            if gain > 0:
                self.fruitless = 0
        return max(gain, 0)

    def complete(self, plan: Plan) -> int | None:
        """Take the best solution that has this plan. Returns the gain, or None if there is none."""
        part, solution, settled = self._borrow(), None, False
        if (values := self.decisions.values_in(plan)) and part.pin(values):
            seconds = 4 * _STEP + part.size / _COMPLETED_A_SECOND
            for patience in (1, 10):
                if solution is None and not settled:
                    limit = {"max_time_in_seconds": patience * seconds}
                    solution, settled = cpsat.best_solution(
                        part.model, self.over, 0, _QUICK | limit
                    )
        self._spare.append(part)
        return None if solution is None else self.take(solution)

    def step(self, random: Random) -> None:
        began, best = time.monotonic(), self.best
        if best is None:
            return
        kind, manner = choose(self._kinds, random), choose(self._manners, random)
        free = kind.free(Scene(best.layout, self.decisions.job, self.blame(best), random))
        gain, exhausted = self.free(best, free, kind.room, random, manner)
        if self.interrupted():
            return
        seconds = time.monotonic() - began
        self._quickest = min(self._quickest, seconds)
        self.fruitless += not gain
        # Gains shrink as the search goes on, so each counts against those just before it.
        reward = min(_JACKPOT, gain / (self._usual or gain or 1))
        self._usual = math.sqrt((self._usual or gain) * gain) if gain else self._usual
        kind.resize(exhausted, len(free))
        for choice in kind, manner:
            choice.credit(reward, seconds)

    def free(
        self, best: Incumbent, free: Array, room: Room, random: Random, manner: Manner = _PLAINLY
    ) -> tuple[int, bool]:
        """Solve again for some tasks. Returns the gain, and whether no more can be had."""
        part = self._borrow()
        part.around(best.solution, best.layout, free, room)
        part.aim_below(best.value, best.solution if manner.hinted else None)
        overhead = self._quickest if self._quickest < np.inf else part.size / _COMPLETED_A_SECOND
        seconds = (_STEP + _OVERHEADS * overhead) * (1 + self.fruitless / _PATIENCE)
        seconds *= 4 if manner is _PLAINLY else 1
        seed = int(random.integers(2**31))
        own = {"max_time_in_seconds": seconds, **manner.parameters}
        solution, exhausted = cpsat.best_solution(
            part.model, lambda: self.over() or self.interrupted(), seed, _QUICK | own
        )
        self._spare.append(part)
        if solution is None:
            return 0, exhausted
        self.take(solution)
        return best.value - self.value_of(solution), exhausted

    def blame(self, best: Incumbent) -> Array:
        """Each job's part in the objective."""
        priced = self._priced < len(self.decisions.named_job)
        columns = self._priced[priced]
        jobs, costs = (
            self.decisions.named_job[columns],
            self._prices[priced] * best.solution[columns],
        )
        named = jobs != NONE
        return np.bincount(jobs[named], costs[named].clip(0), self.decisions.job_count)

    def _borrow(self) -> Subproblem:
        with self._lock:
            if self._spare:
                return self._spare.pop()
        return Subproblem(self.model, self.decisions, self._resources)
