"""The nearest plan: what a planner gets where a run ends with no schedule.

It keeps every rule but the deadlines. One further run makes the sum of the misses least. A second
improves the shop's own objective, and lets no job miss by more.
"""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError, notice
from shopsched.instances.numbers import Exact, exact, plain
from shopsched.instances.scaled import INFEASIBLE, Scaled
from shopsched.instances.schedule import Schedule
from shopsched.problems import problem_of
from shopsched.problems.description import Deadlines
from shopsched.problems.method import Method
from shopsched.runtime import clock
from shopsched.runtime.notes import NEAREST
from shopsched.runtime.run import Run
from shopsched.runtime.supervisor import Task
from shopsched.solving.answer import Progress
from shopsched.solving.methods import find_method
from shopsched.solving.settings import DEFAULT_TIME_LIMIT, Settings

Apply = Callable[[Run, Method, Settings, threading.Event], None]

_SHARE, _SHARE_IF_PROVEN = 0.2, 0.5  # of the time limit; the latter where no plan can be found
_FOR_MISSES = 0.65  # of that, before the objective has its turn
_SETTING_UP = 4  # what a further run costs before and after its work, in checks of a schedule
_BRIEFEST = 0.03  # seconds, below which no run is begun
_MOST_GREEDY = 100_000  # operations, in a shop that has no deadlines to leave time for
_EASED = "with deadlines as due dates"


class Fallback:
    """Made before a run's work begins, so that the run leaves it time if it finds no plan."""

    def __init__(
        self, run: Run, method: Method, settings: Settings, interrupt: threading.Event, apply: Apply
    ) -> None:
        self._run, self._method, self._interrupt, self._apply = run, method, interrupt, apply
        self._settings = replace(settings, warm_start=None, progress=self._progress(settings))
        self._deadlines = problem_of(run.shop.instance).deadlines(run.shop.instance)
        self._limit = self._end = self._gives_up = run.time_limit
        # A check takes about as long as scaling has, which shows how slow the machine is now.
        nominal = run.shop.checking_time
        self._check = min(max(nominal, run.elapsed), 3 * nominal)
        self._overhead = _SETTING_UP * self._check
        self._source = "search"  # of the best so far
        self._counts = settings.iterations is not None and not method.exact
        # The answer of any other method is its own, even where a search would have done better.
        self._is_general = method.name in ("auto", "search")
        self._least: Exact = 0  # proven, of the sum of the misses
        self._moved: int | None = None
        self._has_none = False  # proven, even without the deadlines
        if self._deadlines and self._deadlines.by_job and math.isfinite(self._limit):
            self._gives_up -= min(_SHARE * self._limit + self._overhead, self._limit / 2)
            Task(run, self._watch)

    def _watch(self) -> None:
        self._run.sleep(self._gives_up - self._run.elapsed)
        if self._run.plan is None:
            self._run.halt()

    def settle(self) -> None:
        """After the work: say why there is no plan, and find the nearest or after all a plan."""
        run, deadlines = self._run, self._deadlines
        if run.plan is not None:
            return
        self._explain(until=self._gives_up)
        if deadlines is None:
            return
        if math.isfinite(self._limit) or not self._counts:
            limit = self._limit if math.isfinite(self._limit) else run.elapsed + DEFAULT_TIME_LIMIT
            share = _SHARE_IF_PROVEN if run.infeasible else _SHARE
            self._end = min(limit, run.elapsed + share * limit + self._overhead)
        if deadlines.by_job and run.infeasible and self._end - run.elapsed > DEFAULT_TIME_LIMIT:
            notice("No schedule keeps all the rules. The nearest plan is sought; Ctrl-C ends that.")
        schedule = self._at_once(deadlines)
        if deadlines.by_job and self._has_time(self._overhead):
            schedule = self._improved(deadlines, schedule)
        if schedule and self._is_general and not deadlines.missed(schedule):
            self._resume(schedule, self._source)
        if run.plan is not None:
            return
        run.seal()
        if schedule is None:
            run.details["no_nearest"] = "infeasible" if self._has_none else "unknown"
        else:
            run.details["nearest"] = self._checked(deadlines, schedule)

    def _at_once(self, deadlines: Deadlines) -> Schedule | None:
        run, replanning = self._run, self._settings.replanning
        if not deadlines.by_job:
            self._has_none = run.infeasible
            if run.infeasible or run.shop.instance.operation_count > _MOST_GREEDY:
                return None
        near = [run.notes[NEAREST]] if NEAREST in run.notes else []
        near += (start for start in run.suggestions if start.ndim == 2)
        if (plan := deadlines.quick_plan(run.shop, near)) is None:
            return None
        self._source = "search" if near else "greedy rule"
        self._moved = replanning.moved(plan) if replanning else None
        return run.shop.to_schedule(plan)

    def _improved(self, deadlines: Deadlines, start: Schedule | None) -> Schedule | None:
        try:
            eased = _scaled(deadlines.as_due_dates())
        except InputError:  # the sum of the misses is too large a number
            return start
        first = self._further(eased, self._finder, _FOR_MISSES, start, self._source)
        self._take_proof(first)
        if first.plan is None:
            return start
        schedule, source = eased.to_schedule(first.plan), first.found_by
        if (first.value or not self._is_general) and self._has_time(self._overhead):
            shop = _scaled(deadlines.met_by(schedule))
            second = self._further(shop, self._finder, 1, schedule, source or "search")
            if second.plan is not None:
                schedule, source = shop.to_schedule(second.plan), second.found_by
        self._source = f"{source}, {_EASED}"
        return schedule

    @property
    def _finder(self) -> Method:
        """With a count of iterations, the same run gives the same plan."""
        return find_method(self._run.shop.instance.problem, "search" if self._counts else "auto")

    def _has_time(self, overhead: float = 0.0) -> bool:
        left = self._end - self._run.elapsed - overhead
        return left > _BRIEFEST and not self._interrupt.is_set()

    def _further(
        self, shop: Scaled, method: Method, share: float, start: Schedule | None, source: str
    ) -> Run:
        """A run for a share of the time that is left. With none left it has only its start."""
        run, settings, started = self._run, self._settings, clock.now()
        seconds = share * (self._end - run.elapsed) - self._check
        if method is not self._method:
            settings = replace(settings, params={})
        part = Run(
            shop,
            time_limit=max(seconds, 1e-6),
            seed=run.seed,
            workers=run.workers,
            iterations=run.iterations if self._counts else None,
            started=started,
        )
        if start is not None and shop.is_feasible(plan := shop.from_schedule(start)):
            part.offer(plan, source)
        replanning = settings.replanning
        if part.remaining > _BRIEFEST and self._has_time():
            self._apply(part, method, settings, self._interrupt)
            if replanning and part.plan is not None:
                self._moved = replanning.moved(part.plan)
        part.seal()
        return part

    def _take_proof(self, eased: Run) -> None:
        """If every plan misses a deadline, there is no schedule."""
        run, self._has_none = self._run, eased.infeasible
        self._least = eased.bound * eased.shop.unit
        if eased.bound and self._is_general and not run.infeasible:
            run.prove(INFEASIBLE, f"{eased.proved_by}, {_EASED}")
            self._explain(until=(run.elapsed + self._end) / 2)

    def _explain(self, until: float) -> None:
        run = self._run
        if run.infeasible:
            run.time_limit = until
            run.details["conflict"] = problem_of(run.shop.instance).conflict(run, self._interrupt)
            run.time_limit = self._limit

    def _resume(self, schedule: Schedule, source: str) -> None:
        """It misses nothing, so the method goes on from it."""
        run = self._run
        if math.isfinite(self._limit):
            self._end = self._limit
        rest = self._further(run.shop, self._method, 1, schedule, source)
        if rest.plan is not None:
            run.offer(rest.plan, rest.found_by or source)
            run.iterations_done += rest.iterations_done
            run.details |= {} if self._moved is None else {"moved": self._moved}
            for argument, bound in rest.bounds.items():
                run.prove(bound, argument)

    def _checked(self, deadlines: Deadlines, schedule: Schedule) -> dict[str, Any]:
        waived = deadlines.waived()
        verdict = problem_of(waived).check(waived, schedule)
        if verdict.violations:
            raise RuntimeError(f"a bug in shopsched: in the nearest plan, {verdict.violations[0]}")
        missed = deadlines.missed(schedule)
        total = sum(map(exact, missed.values()))
        if total < self._least:
            raise RuntimeError("a bug in shopsched: the nearest plan misses by less than its bound")
        return {
            "missed": missed,
            "total": plain(total),
            "bound": plain(self._least),
            "metrics": {name: plain(value) for name, value in verdict.metrics.items()},
            **({} if self._moved is None else {"moved": self._moved}),
            "operations": schedule.to_rows(),
        }

    def _progress(self, settings: Settings) -> Callable[[Progress], None] | None:
        """The further runs' values are not the shop's."""
        run, report = self._run, settings.progress

        def show(_: Progress) -> None:
            finite = (past.bound for past in run.history if past.bound < INFEASIBLE)
            bound = plain(max(finite, default=0) * run.shop.unit)
            if report:
                report(Progress(round(run.elapsed, 4), None, bound, "seeking the nearest plan"))

        return show


def _scaled(instance: Instance) -> Scaled:
    return problem_of(instance).scale(instance)
