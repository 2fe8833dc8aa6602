"""`search`: cycles of annealing. Short ones start afresh, since the best plans lie in narrow
valleys far apart. As much time goes to ever longer ones from the best plan, every other one mild.
"""

from collections.abc import Callable

import numpy as np

from shopsched.heuristics.cooling import Cycles, between
from shopsched.heuristics.fuzzy_job_shop.annealing import anneal, heat_of, new_annealer
from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Plan
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Run
from shopsched.runtime.team import Searcher

_HOT, _COLD = 1.6, 0.04
_MILD = 0.4  # the stage of a cycle at which a mild one begins


def _speed(shop: ScaledShop) -> float:
    """Nominal moves a second."""
    return 5e8 / (shop.size + 60)


class Cooler:
    def __init__(self, shop: ScaledShop, run: Run, lane: int) -> None:
        self._shop, self._run, self._heat = shop, run, heat_of(shop)
        self._annealer = new_annealer(shop, new_state(run.seed, lane))
        speed, short = _speed(shop), 15 * shop.size**2
        self._cycles = self._long = Cycles(run, speed, 100 * shop.size, 500 * shop.size**2)
        self._short = Cycles(run, speed, short, short)
        self._restarts = 5 * short < (run.iterations or run.time_limit * speed)
        self._lead, self._mild = 0, False  # moves in long cycles, less those in short ones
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
        else:  # in order of time, a move carries little along
            table = annealer.current
            starts = table.end[:-1, 2] - annealer.routes.time[:-1, 2]
            table.order[:] = np.argsort(starts, kind="stable")

    def _begin(self, best: Plan) -> None:
        shop, order = self._shop, self._annealer.current.order
        if self._restarts and self._lead > 0:
            self._cycles, order[:] = self._short, shop.first_order()
            self._cycles.begin()
        else:
            self._cycles, order[:] = self._long, shop.order_of(best)
            self._cycles.begin(_MILD * self._mild)
            self._mild = not self._mild

    def work(self, iterations: int) -> int:
        stage, iterations = self._cycles.stage, self._cycles.spend(iterations)
        hot, cold = (self._heat * between(_HOT, _COLD, at) for at in (stage, self._cycles.stage))
        anneal(self._annealer, iterations, hot, cold, self._run.stop)
        self._lead += iterations if self._cycles is self._long else -iterations
        return iterations


def brief_search(shop: ScaledShop, run: Run, seconds: float) -> Plan:
    """One cycle, whose `seconds` are nominal."""
    annealer, heat = new_annealer(shop, new_state(run.seed)), heat_of(shop)
    annealer.current.order[:] = shop.first_order()
    moves = 1 + int(_speed(shop) * seconds)
    anneal(annealer, moves, _HOT * heat, _COLD * heat, run.stop)
    return shop.plan_of(annealer.best_order.tolist())


def searchers(shop: ScaledShop, run: Run) -> Callable[[int], Searcher]:
    return lambda lane: Cooler(shop, run, lane)
