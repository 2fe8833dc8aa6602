"""What is known of a live model while it is solved: its best solution, verified, and its bound."""

import math
import threading
from dataclasses import replace
from typing import Any

from shopsched.instances.errors import InputError, notice
from shopsched.instances.numbers import Number, plain
from shopsched.instances.scaled import Array, Plan
from shopsched.models.changes.changed import Changed
from shopsched.models.formulation import NO_SCHEDULE, whole_bound
from shopsched.models.parts import Model
from shopsched.problems import problem_of
from shopsched.runtime.run import Run
from shopsched.solving import lifecycle
from shopsched.solving.answer import Answer, Progress, gap_between
from shopsched.solving.live_origin import origin_of, unit_of

NO_BOUND = 1e20  # which stands for infinity, as in the engines
_NAMED = 5  # violations


class Findings:
    """While the model is *of the shop*, with its objective and all its rows, the run holds them in
    the shop's terms. Otherwise they are in the model's, and no bound of the shop's counts."""

    def __init__(self, model: Model, changed: Changed, run: Run) -> None:
        self.model, self.changed, self.run, self.origin = model, changed, run, origin_of(model)
        self.is_of_shop = changed.goal.is_own and not changed.loosened
        self.values: Array | None = None
        self.plan: Plan | None = None
        self.is_infeasible = False
        self._value, self._found_by = math.inf, ""
        self._bound, self._proved_by = changed.goal.floor, "the variables' bounds"
        self._worth, self._worth_by = 0, ""  # a bound on a plan's value
        self._error = 0.0
        self._history: list[Progress] = []
        self._lock, self._sealed = threading.RLock(), False

    def take(self, values: Array, source: str) -> str | None:
        """Keep a solution if it is the best. Returns the name of a row that it breaks, if any."""
        if broken := self.changed.broken(values):
            return broken
        origin, value = self.origin, self.changed.objective(values)
        read = origin.plan_in if self.is_of_shop else origin.unchecked_plan_in
        plan = read(self.model, self.changed.reader(values))
        with self._lock:
            if not self._sealed and (
                self.run.offer(plan, source) if self.is_of_shop else value < self._value
            ):
                self.values, self.plan, self._value, self._found_by = values, plan, value, source
                self._record(source)
        return None

    def prove(self, bound: float, source: str, within: Model, error: float = 0) -> None:
        """On the objective of the model `within`, which is this one or its twin. `error` is the
        share of it by which its source may be off."""
        with self._lock:
            if self._sealed or not math.isfinite(bound):
                return
            whole = bound if isinstance(bound, int) else whole_bound(bound)
            if self.is_of_shop and (worth := getattr(within, "worth", int)(whole)) > self._worth:
                self._worth, self._worth_by = worth, source
            if not self.is_of_shop and bound > self._bound:
                self._bound, self._proved_by, self._error = bound, source, error
            self._record(source)

    def refute(self, source: str) -> None:
        """It is proven that the model has no solution."""
        with self._lock:
            if not self._sealed and self.values is None:
                self.is_infeasible, self._proved_by = True, source
                self.run.halt()

    @property
    def _is_closed(self) -> bool:
        if self.is_of_shop:
            return self.run.value == self._worth and self.run.provable
        finest, size = self.changed.goal.finest, abs(self._value)
        room = 1e-6 * finest + min(1e-3 * finest, (1e-14 + self._error) * size)
        return self.values is not None and abs(self._value - self._bound) <= room

    def _record(self, source: str) -> None:
        if not self.is_of_shop:
            now = Progress(round(self.run.elapsed, 4), *self._figures(), source)
            self._history += [now] * (not self._history or self._history[-1][1:3] != now[1:3])
        if self._is_closed:
            self.run.halt()

    def _figures(self) -> tuple[Number | None, Number]:
        """The objective and the bound, as the user counts them."""
        goal, bound = self.changed.goal, self._value if self._is_closed else self._bound
        factor = unit_of(self.model) if goal.is_own else goal.sense
        # A bound above a solution is an error in its source.
        bound = goal.floor if bound > self._value else bound
        shown = [float(f"{factor * each:.15g}") for each in (self._value, max(bound, -NO_BOUND))]
        value, bound = (int(each) if abs(each) < 1e15 and not each % 1 else each for each in shown)
        return None if self.values is None else value, bound

    def seal(self) -> None:
        """Take nothing more, and leave the best solution in the user's model."""
        with self._lock:
            self._sealed = True
        if self.values is not None:
            self.changed.load(self.values)
        # A constraint on the makespan's variable alone can lift the model above its own schedule.
        if self._worth and (self.run.value is None or self._worth <= self.run.value):
            self.run.prove(self._worth, self._worth_by)

    def answer(self, method: str, interrupted: bool) -> Answer:
        answer = lifecycle.conclude(self.run, method, interrupted)
        if self.is_infeasible:
            return replace(answer, status="infeasible", proved_by=self._proved_by)
        if self.is_of_shop:
            return answer
        (value, bound), goal = self._figures(), self.changed.goal
        details = {**answer.details, "loosened": self.changed.loosened}
        if not goal.is_own:
            details |= {"own_objective": "minimised" if goal.sense > 0 else "maximised"}
        found: dict[str, Any] = {}
        if self.plan is not None and value is not None:
            found = self._schedule(self.plan, details)
            found |= {
                "objective": value,
                "gap": gap_between(value, bound),
                "found_by": self._found_by,
            }
            found |= {"status": "optimal" if self._is_closed else "feasible"}
        proof: dict[str, Any] = {
            "bound": bound,
            "proved_by": self._proved_by,
            "bounds": {self._proved_by: bound},
        }
        return replace(answer, history=tuple(self._history), details=details, **proof | found)

    def _schedule(self, plan: Plan, details: dict[str, Any]) -> dict[str, Any]:
        shop = self.origin.shop
        schedule = shop.to_schedule(plan)
        verdict = problem_of(shop.instance).check(shop.instance, schedule)
        if not verdict.violations:
            details |= verdict.details
            return {
                "schedule": schedule,
                "metrics": {k: plain(v) for k, v in verdict.metrics.items()},
            }
        if not self.changed.loosened:
            raise InputError(f"{NO_SCHEDULE}: {verdict.violations[0]}")
        details["violations"] = list(verdict.violations[:_NAMED])
        notice(f"The schedule keeps the model but not the shop: {verdict.violations[0]}.")
        return {"schedule": schedule}
