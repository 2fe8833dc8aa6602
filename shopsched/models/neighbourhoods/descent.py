"""A solution, and the steps that improve it."""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array, Plan
from shopsched.models import cpsat
from shopsched.models.formulation import Parameters
from shopsched.models.neighbourhoods.decisions import Decisions, Layout
from shopsched.models.neighbourhoods.kinds import (
    Random,
    Scene,
    all_kinds,
    all_manners,
    choose,
)
from shopsched.models.neighbourhoods.subproblem import Affine, Room, Subproblem, resources_of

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
_CONSOLATION = 0.3  # and what it counts to have made room
_READ_A_SECOND = 200_000  # variables and constraints


class Incumbent(NamedTuple):
    value: int
    crowding: int
    solution: Array
    plan: Plan
    layout: Layout


def levelled(model: cpsat.Model) -> tuple[Affine, Affine] | None:
    """Where the objective is the largest of some sums, most steps cannot lower it, but can make
    room for a later one to. Returns the total of those sums, and that with the objective."""
    goal, total, count = model.proto.objective, Counter[int](), 0
    if len(goal.vars) != 1 or goal.coeffs[0] <= 0:
        return None
    largest = goal.vars[0]
    for row in model.proto.constraints:
        if not len(row.enforcement_literal) and row.has_linear() and largest in row.linear.vars:
            terms, domain = (
                dict(zip(row.linear.vars, row.linear.coeffs, strict=True)),
                list(row.linear.domain),
            )
            if (
                abs(sign := terms.pop(largest)) == 1
                and sign * domain[-(sign > 0)] > 2**62
                and terms
            ):
                total.update({column: -sign * factor for column, factor in terms.items()})
                count += 1
    both = {**total, largest: 2 * count}
    return (
        (Affine([*total], [*total.values()], 0), Affine([*both], [*both.values()], 0))
        if count > 1
        else None
    )


class Descent:
    """Any number of threads may take steps at once."""

    def __init__(self, model: cpsat.Model, decisions: Decisions, over: Callable[[], bool]) -> None:
        self.model, self.decisions, self.over = model, decisions, over
        self.interrupted: Callable[[], bool] = bool  # which ends a step, but not a completion
        self.best: Incumbent | None = None
        self.fruitless = 0  # steps since the last gain
        self._goal = Affine(list(model.proto.objective.vars), list(model.proto.objective.coeffs), 0)
        both = levelled(model)
        self._crowding, self._levelled = both[0] if both else Affine([], [], 0), both and both[1]
        self._kinds = all_kinds(len(decisions.job), decisions.job_count)
        self._manners = all_manners(self._levelled is not None)
        self._resources = resources_of(decisions)
        self._spare: list[Subproblem] = []
        self._size = len(model.proto.variables) + len(model.proto.constraints)
        self._quickest, self._usual = np.inf, 0.0  # of the steps' seconds, and of their gains
        self._lock = threading.Lock()

    def value_of(self, solution: Array) -> int:
        return self._goal.at(solution.tolist())

    def take(self, solution: Array) -> int:
        """Move to a solution unless it is worse. Returns the gain."""
        values, best = solution.tolist(), self.best
        score = self._goal.at(values), self._crowding.at(values)
        if best and (score > best[:2] or (solution == best.solution).all()):
            return 0
        plan = self.decisions.plan_in(solution)
        found = Incumbent(*score, solution, plan, self.decisions.layout(plan))
        with self._lock:
            gain = self.best.value - found.value if self.best else 1
            if self.best is None or score <= self.best[:2]:
                self.best = found
            if gain > 0:
                self.fruitless = 0
        return max(gain, 0)

    def complete(self, plan: Plan) -> int | None:
        """Take the best solution that has this plan. Returns the gain, or None if there is none."""
        solution, settled = None, False
        with self._part() as part:
            if (values := self.decisions.values_in(plan)) and part.pin(values):
                part.aim(self._goal)
                for steps in (4, 40):
                    if solution is None and not settled:
                        parameters = _QUICK | {"max_time_in_seconds": steps * self._seconds}
                        solution, settled = cpsat.best_solution(
                            part.model, self.over, 0, parameters
                        )
        return None if solution is None else self.take(solution)

    def mend(self, broken: Incumbent, free: Array, random: Random) -> int | None:
        """`complete` for a solution of another model, in which some tasks are placed anew."""
        with self._part() as part:
            part.around(broken.solution, broken.layout, free, Room.ANY)
            part.aim(self._goal, self.best and self.best.value)
            solution, _ = self._solve(part, 3 * self._seconds, {}, random)
        return None if solution is None else self.take(solution)

    def step(self, random: Random) -> None:
        began, best = time.monotonic(), self.best
        if best is None:
            return
        kind, manner = choose(self._kinds, random), choose(self._manners, random)
        free = kind.free(Scene(best.layout, self.decisions.job, self.blame(best), random))
        with self._part() as part:
            part.around(best.solution, best.layout, free, kind.room)
            goal = self._levelled if manner.levels and self._levelled else self._goal
            part.aim(goal, goal.at(values := best.solution.tolist()))
            if manner.levels:
                part.limit(self._goal, best.value)
            if manner.hinted:
                cpsat.hint_all(part.model, values)
            seconds = self._seconds * (1 + self.fruitless / _PATIENCE)
            solution, exhausted = self._solve(part, seconds, manner.parameters, random)
        if solution is not None:
            self.take(solution)
        if not self.interrupted():
            seconds, reward = time.monotonic() - began, self._reward(best, solution)
            self._quickest = min(self._quickest, seconds)
            kind.resize(exhausted, len(free))
            for choice in kind, manner:
                choice.credit(reward, seconds)

    def _reward(self, before: Incumbent, solution: Array | None) -> float:
        """Gains shrink as the search goes on, so each counts against those just before it."""
        if solution is not None and (gain := before.value - self.value_of(solution)):
            usual = self._usual or gain
            self._usual = math.sqrt(usual * gain)
            return min(_JACKPOT, gain / usual)
        self.fruitless += 1
        is_roomier = solution is not None and self._crowding.at(solution.tolist()) < before.crowding
        return _CONSOLATION * is_roomier

    @property
    def _seconds(self) -> float:
        overhead = self._quickest if self._quickest < np.inf else self._size / _READ_A_SECOND
        return _STEP + _OVERHEADS * overhead

    def _solve(
        self, part: Subproblem, seconds: float, own: Parameters, random: Random
    ) -> tuple[Array | None, bool]:
        parameters, seed = (
            {**_QUICK, "max_time_in_seconds": seconds, **own},
            int(random.integers(2**31)),
        )
        return cpsat.best_solution(
            part.model, lambda: self.over() or self.interrupted(), seed, parameters
        )

    @contextmanager
    def _part(self) -> Iterator[Subproblem]:
        with self._lock:
            part = self._spare.pop() if self._spare else None
        yield (part := part or Subproblem(self.model, self.decisions, self._resources))
        self._spare.append(part)

    def blame(self, best: Incumbent) -> Array:
        """Each job's part in the objective."""
        named, blame = self.decisions.named_job, np.zeros(self.decisions.job_count + 1)
        columns = np.array(self._goal.columns, int)
        np.add.at(blame, named[columns], (best.solution[columns] * self._goal.coefficients).clip(0))
        return blame[:-1]
