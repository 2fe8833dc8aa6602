"""`auto` for a live model.

The shop's own search is the *guide*: it works on the shop with as much of the changes as keys can
state. Its plans go to the neighbourhood search, which works on the model itself: it repairs them,
improves them and tries for a proof.
"""

from __future__ import annotations

import itertools
import math
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from shopsched.heuristics.restating import Restated
from shopsched.instances.scaled import Plan, Scaled
from shopsched.problems import problem_of
from shopsched.runtime.run import Part, Run
from shopsched.runtime.sidecar import LOADED, run_remotely
from shopsched.runtime.supervisor import Task, supervise
from shopsched.solving import hybrid, lifecycle
from shopsched.solving.live_engines import Engines, Relay, load_search
from shopsched.solving.turn import search_stalled

if TYPE_CHECKING:
    from shopsched.models.changes.working import Working

_LONGEST_PLANNED = 60.0  # seconds
_SMALL = 30  # operations, up to which the engine is first tried alone
_ALONE, _FIRST_GUIDE, _ROUND = 0.1, 0.08, 0.12  # shares of the time
_SHORTEST_GUIDE = 0.8  # seconds, of which most may go to loading its code
_LEFT_TO_HIGHS, _LARGEST_FOR_HIGHS = 0.2, 100_000  # a share, for a model of so many terms
_NO_SEARCH = ("the model", "greedy rule")  # plans that show nothing of its pace
_ROWS_A_SECOND = 60_000  # in which a plan is completed and verified


def solve(engines: Engines) -> None:
    """A Pyomo model that CP-SAT has only roughly ends on HiGHS, which alone can prove its bound."""
    findings, run, matrix = engines.findings, engines.findings.run, engines.matrix
    if (working := engines.working) is None:
        return engines.solve()
    is_for_highs = matrix is not None and len(matrix.column) <= _LARGEST_FOR_HIGHS
    share = 1 - _LEFT_TO_HIGHS * (is_for_highs and not working.faithful)
    relay, returned = Relay(engines, working, "neighbourhood search", share), []
    relay.workers = run.workers * (run.shop.instance.operation_count <= _SMALL)

    def search() -> None:
        parcel, parameters = working.parcel(), getattr(working.model, "parameters", {})
        returned.append(run_remotely(load_search, run.shop, relay, parcel, parameters))
        relay.halt()

    task = Task(run, search)
    try:
        if findings.is_of_shop:
            lifecycle.instant_bounds(run.shop, run)
        _Guide(engines, working, relay).lead()
    finally:
        relay.halt()
        task.finish()
    engines.flush()
    is_settled = returned == [True] and working.faithful and not engines.has_rejected
    if not is_settled and not run.over and run.remaining > 2 * engines.verifying + 0.05:
        engines.solve()
    return None


class _Guide:
    def __init__(self, engines: Engines, working: Working, relay: Relay) -> None:
        from shopsched.models.changes.demands import Demands

        self._engines, self._findings, self._relay = engines, engines.findings, relay
        self._run = run = engines.findings.run
        self._planned = min(run.time_limit, _LONGEST_PLANNED)
        self._handing_over = 0.25 + len(working.model.proto.constraints) / _ROWS_A_SECOND
        self._demands = Demands(working)
        self._random = np.random.default_rng(run.seed)
        self._last: Plan | None = None  # the guide's, for the model's shop

    def lead(self) -> None:
        relay, run, demands = self._relay, self._run, self._demands
        if relay.workers:
            self._wait(math.inf, lambda: LOADED in relay.notes)
            self._wait(_ALONE * self._planned)
        if relay.over:
            return
        is_own = self._findings.changed.goal.is_own
        restating = problem_of(run.shop.instance).restating(run.shop, demands, is_own)
        restated = restating.relaxation() if restating and (demands.plain or not is_own) else None
        says_all = demands.are_all_plain and (restated.says_all if restated else not demands.plain)
        if says_all and self._findings.is_of_shop:
            seconds = max(relay.remaining - self._handing_over, relay.remaining / 2)
            self._follow(hybrid.auto, restated, seconds, run.workers, is_first=True)
        else:
            seconds = min(max(_FIRST_GUIDE * self._planned, _SHORTEST_GUIDE), relay.remaining / 3)
            seconds /= 2 if restated and not restated.says_all else 1  # the next will know more
            self._follow(hybrid.search, restated, seconds, run.workers, is_first=True)
        self._hand_over()
        fruitless, patience = (0, 2) if is_own or demands.knows_objective else (3, 0)

        # Further rounds have the more cores and the shorter rests, the better they have paid.
        for number in itertools.count():
            seconds = _ROUND * self._planned * (1 + number / 8)
            seconds = seconds if self._findings.plan is not None else min(seconds, 0.5 + number / 4)
            rests = 2 * (2 ** min(fruitless - patience, 9) - 1) * (self._findings.plan is not None)
            self._wait(seconds * max(rests, run.workers == 1))
            if self._last is None or not (restating or is_own):
                self._wait(math.inf)
            if (left := relay.remaining - self._handing_over) < seconds / 3 or relay.over:
                break
            if restating and self._last is not None:
                solution, plan = self._engines.solution, self._findings.plan
                settled = [] if solution is None else list(demands.settled(solution))
                restated = restating.near(
                    self._last if plan is None else plan, self._last, settled, self._random
                )
            has_paid = number and not fruitless and self._findings.plan is not None
            cores = run.workers if has_paid else max(1, run.workers // 2)
            self._follow(hybrid.search, restated, left if left < 1.5 * seconds else seconds, cores)
            fruitless = 0 if self._hand_over() else fruitless + 1
        self._wait(math.inf)

    def _wait(self, seconds: float, until: Callable[[], bool] = bool) -> None:
        end = self._run.elapsed + seconds
        while not self._relay.over and self._run.elapsed < end and not until():
            self._engines.flush(if_due=True)
            self._relay.sleep(0.01)

    def _hand_over(self) -> bool:
        """Returns whether the guide's plan has become the best, once repaired."""
        from shopsched.models.changes.working import TAKEN

        relay = self._relay
        relay.workers = self._run.workers
        if self._last is None:
            return False
        if relay.plan is None or (relay.plan != self._last).any():
            relay.notes.pop(TAKEN, None)
            relay.plan = self._last
        elif TAKEN in relay.notes:
            return False
        self._wait(4 * self._handing_over, lambda: TAKEN in relay.notes)
        self._engines.flush()
        return TAKEN in relay.notes and relay.notes[TAKEN].gained

    def _follow(
        self,
        work: Callable[[Scaled, Run], None],
        restated: Restated | None,
        seconds: float,
        cores: int,
        *,
        is_first: bool = False,
    ) -> None:
        """The first works on a relaxation, so its bounds hold. The plans of `auto` go over as they
        come, for as long as they are solutions."""
        from shopsched.models.changes.working import TAKEN

        run, relay, findings, seen = self._run, self._relay, self._findings, None
        shop = lifecycle.scaled(restated.instance) if restated else run.shop
        seed = int(self._random.integers(2**31))
        part = Part(relay, shop, time_limit=seconds, seed=seed, workers=cores)
        part.provable, relay.workers = run.provable, run.workers - cores
        if findings.plan is not None:
            schedule = (restated.forth if restated else shop.to_schedule)(findings.plan)
            if not problem_of(shop.instance).check(shop.instance, schedule).violations:
                part.offer(shop.from_schedule(schedule), "the model")

        def pass_on() -> None:
            nonlocal seen
            self._engines.flush(if_due=True)
            if is_first and not findings.changed.loosened:
                self._pass_bound(part, bool(restated))
            if (
                (plan := part.plan) is not None
                and plan is not seen
                and (work is hybrid.auto or part.over)
            ):
                seen, self._last = plan, restated.back(shop.to_schedule(plan)) if restated else plan
                relay.plan = self._last if not part.over else relay.plan
            if work is hybrid.auto and TAKEN in relay.notes and not relay.notes[TAKEN].fitted:
                part.halt()
            if work is hybrid.search and part.found_by not in _NO_SEARCH and search_stalled(part):
                part.halt()

        def guide() -> None:
            lifecycle.instant_bounds(shop, part)
            if not part.over:
                work(shop, part)

        supervise(part, guide, threading.Event(), pass_on)
        if part.plan is None and not part.infeasible and (plan := shop.greedy_plan()) is not None:
            part.offer(plan, "greedy rule")
        pass_on()

    def _pass_bound(self, part: Run, is_restated: bool) -> None:
        source = part.proved_by + ", with the added rows as keys" * is_restated
        if part.infeasible:
            self._findings.refute(source)
        elif self._findings.is_of_shop:
            bound = math.ceil(part.bound * part.shop.unit / self._run.shop.unit)
            if bound > self._run.bound and not part.infeasible:
                self._run.prove(bound, source)
