"""A solution, and the steps that improve it."""

import threading
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array, Plan
from shopsched.models import cpsat
from shopsched.models.neighbourhoods.decisions import NONE, Decisions, Layout
from shopsched.models.neighbourhoods.kinds import Random, Scene, all_kinds, choose
from shopsched.models.neighbourhoods.subproblem import Subproblem, resources_of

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
_STEP, _OVERHEADS = 0.1, 3  # a step has these seconds, and so many times what the quickest took
_PATIENCE = 40  # fruitless steps, after which a step has twice the time
_SIDEWAYS = 0.5  # the share of steps with no hint, which may end on another solution as good
_COMPLETING = 5.0  # seconds


class Incumbent(NamedTuple):
    value: int
    solution: Array
    plan: Plan
    layout: Layout


class Descent:
    """Any number of threads may take steps at once."""

    def __init__(self, model: cpsat.Model, decisions: Decisions, over: Callable[[], bool]) -> None:
        self.model, self.decisions, self.over = model, decisions, over
        self.best: Incumbent | None = None
        self.fruitless = 0  # steps since the last gain
        self._priced = np.array(model.proto.objective.vars, int)
        self._prices = np.array(model.proto.objective.coeffs, np.int64)
        self._kinds = all_kinds(len(decisions.job), decisions.job_count)
        self._resources = resources_of(decisions)
        self._spare: list[Subproblem] = []
        self._quickest = np.inf
        self._lock = threading.Lock()

    def take(self, solution: Array) -> int:
        """Move to a solution unless it is worse. Returns the gain."""
        value = int(self._prices @ solution[self._priced])
        if self.best and (value > self.best.value or (solution == self.best.solution).all()):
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

    def complete(self, plan: Plan) -> bool:
        """Take the best solution that has this plan. Returns whether there is one."""
        part, solution = self._borrow(), None
        if (values := self.decisions.values_in(plan)) and part.pin(values):
            solution, _ = self._solve(part, _COMPLETING, 0)
        self._spare.append(part)
        if solution is not None:
            self.take(solution)
        return solution is not None

    def step(self, random: Random) -> None:
        assert self.best is not None
        began, best = time.monotonic(), self.best
        kind = choose(self._kinds, random)
        free = kind.free(Scene(best.layout, self.decisions.job, self.blame(best), random))
        gain, exhausted = self.free(best, free, kind.local, random)
        seconds = time.monotonic() - began
        self._quickest = min(self._quickest, seconds)
        self.fruitless += not gain
        kind.learn(gain, seconds, exhausted, len(free))

    def free(self, best: Incumbent, free: Array, local: bool, random: Random) -> tuple[int, bool]:
        """Solve again for some tasks. Returns the gain, and whether no more can be had."""
        part = self._borrow()
        part.around(best.solution, best.layout, free, local)
        hinted = not self.fruitless or random.random() >= _SIDEWAYS
        part.aim_below(best.value, best.solution if hinted else None)
        overhead = self._quickest if self._quickest < np.inf else part.size / 300_000
        seconds = (_STEP + _OVERHEADS * overhead) * (1 + self.fruitless / _PATIENCE)
        solution, exhausted = self._solve(part, seconds, int(random.integers(2**31)))
        self._spare.append(part)
        if solution is None:
            return 0, exhausted
        self.take(solution)
        return best.value - int(self._prices @ solution[self._priced]), exhausted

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

    def _solve(self, part: Subproblem, seconds: float, seed: int) -> tuple[Array | None, bool]:
        parameters = _QUICK | {"max_time_in_seconds": seconds}
        return cpsat.best_solution(part.model, self.over, seed, parameters)
