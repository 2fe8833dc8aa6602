"""`search`: cycles of annealing. Fresh ones start from the crisp shop, since the best plans lie in
narrow valleys far apart. As much time goes to ever longer ones from the best plan, every other one
mild.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from shopsched.heuristics.cooling import Cycles, between
from shopsched.heuristics.fuzzy_job_shop.annealing import anneal, heat_of, new_annealer
from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Plan
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Run
from shopsched.runtime.team import Searcher

if TYPE_CHECKING:
    from shopsched.heuristics.fuzzy_job_shop.crisp import CrispStart

_HOT, _COLD = 1.6, 0.04
_MILD = 0.5  # the stage of a cycle at which a mild one begins
_FRESH_FIRST = 4  # whole cycles' worth of fresh ones come before any from the best plan
_FRESH_GROWTH = 1.1
_CRISP_SIZES = range(31, 5001)  # operations; fewer need no help


def _speed(shop: ScaledShop) -> float:
    """Nominal moves a second."""
    return 5e8 / (shop.size + 60)


def _budget(shop: ScaledShop, run: Run) -> float:
    return run.iterations or run.time_limit * _speed(shop)


def _shortest_fresh(shop: ScaledShop) -> int:
    return 2 * shop.size**2


def _has_time_to_restart(shop: ScaledShop, run: Run) -> bool:
    return 10 * _shortest_fresh(shop) < _budget(shop, run)


class Cooler:
    def __init__(self, shop: ScaledShop, run: Run, lane: int, crisp: "CrispStart | None") -> None:
        self._shop, self._run, self._heat, self._crisp = shop, run, heat_of(shop), crisp
        self._annealer = new_annealer(shop, new_state(run.seed, lane))
        speed, short = _speed(shop), _shortest_fresh(shop)
        self._cycles = self._long = Cycles(run, speed, 100 * shop.size, 500 * shop.size**2)
        self._fresh = Cycles(run, speed, short, 30 * short, _FRESH_GROWTH)
        self._restarts = _has_time_to_restart(shop, run)
        self._lead = _FRESH_FIRST * short  # moves in long cycles, less those in fresh ones
        self._starting: CrispStart | None = None  # while it works
        self._mild = self._has_annealed = False
        self.pace = self._cycles.pace
        self._reported = np.inf

    def share(self, progress: float) -> None:
        shop, run, annealer = self._shop, self._run, self._annealer
        if run.plan is None:
            run.offer(shop.first_plan(), "greedy rule")
        assert run.plan is not None
        if annealer.best_score[0] < self._reported:
            self._reported = annealer.best_score[0]
            run.offer(shop.plan_of(annealer.best_order.tolist()), "search")
        if self._cycles.stage == 1:
            self._begin(run.plan)
        elif self._has_annealed:  # in order of time, a move carries little along
            table = annealer.current
            starts = table.end[:-1, 2] - annealer.routes.time[:-1, 2]
            table.order[:] = np.argsort(starts, kind="stable")

    def _begin(self, best: Plan) -> None:
        shop, order, self._has_annealed = self._shop, self._annealer.current.order, False
        is_first = self._reported == np.inf
        if (self._restarts and self._lead > 0) or (self._crisp and is_first):
            self._cycles, order[:], self._starting = self._fresh, shop.first_order(), self._crisp
            self._cycles.begin(_MILD if self._crisp else 0)
            if self._crisp:
                moves = min(4 * self._cycles.left, _budget(shop, self._run) / 8)
                self._crisp.begin(order, moves / _speed(shop))
        else:
            self._cycles, order[:], self._mild = self._long, shop.order_of(best), not self._mild
            self._cycles.begin(_MILD * self._mild)

    def work(self, iterations: int) -> int:
        if self._starting:
            order = self._starting.advance(iterations / _speed(self._shop), self._run.stop)
            if order is not None:
                self._annealer.current.order[:], self._starting = order, None
            return iterations
        stage, iterations = self._cycles.stage, self._cycles.spend(iterations)
        hot, cold = (self._heat * between(_HOT, _COLD, at) for at in (stage, self._cycles.stage))
        anneal(self._annealer, iterations, hot, cold, self._run.stop)
        self._lead += iterations if self._cycles is self._long else -iterations
        self._has_annealed = True
        return iterations


def brief_search(shop: ScaledShop, run: Run, seconds: float) -> Plan:
    """One cycle, whose `seconds` are nominal."""
    annealer, heat = new_annealer(shop, new_state(run.seed)), heat_of(shop)
    annealer.current.order[:] = shop.first_order()
    moves = 1 + int(_speed(shop) * seconds)
    anneal(annealer, moves, _HOT * heat, _COLD * heat, run.stop)
    return shop.plan_of(annealer.best_order.tolist())


def searchers(shop: ScaledShop, run: Run) -> Callable[[int], Searcher]:
    if shop.size not in _CRISP_SIZES or not shop.tardiness.any():
        return lambda lane: Cooler(shop, run, lane, None)
    from shopsched.heuristics.fuzzy_job_shop.crisp import CrispStart, crisp_layout

    layout, restarts = crisp_layout(shop), _has_time_to_restart(shop, run)

    def cooler(lane: int) -> Cooler:
        """With time for one start only, the crisp one may be the worse, so lanes differ."""
        crisp = CrispStart(layout, new_state(run.seed, run.workers + lane))
        return Cooler(shop, run, lane, crisp if restarts or lane % 2 == 0 else None)

    return cooler
