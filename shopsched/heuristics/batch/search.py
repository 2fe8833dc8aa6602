"""`search`: cycles of annealing that grow longer, from the best plan or one that is suggested."""

from collections.abc import Callable

from shopsched.heuristics.batch.annealing import MOST_REMOVED, anneal, new_scratch
from shopsched.heuristics.batch.packing import Packing, packing_of
from shopsched.heuristics.cooling import Cycles, between
from shopsched.instances.batch.scaled import ScaledShop
from shopsched.instances.scaled import Plan
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Run
from shopsched.runtime.team import Searcher

_ITERATIONS_A_SECOND = 400_000
_HOT, _COLD = 0.25, 0.03  # in areas of a mean job
_KEPT_PLANS = 60


class Cooler:
    _packing: Packing

    def __init__(self, shop: ScaledShop, run: Run, lane: int) -> None:
        self._shop, self._run, self._floor = shop, run, run.bound
        self._scratch = new_scratch(shop.job_count, new_state(run.seed, lane))
        n = shop.job_count
        self._cycles = Cycles(run, _ITERATIONS_A_SECOND, 20 * n, 3000 * n)
        self.pace, self._known = self._cycles.pace, 0
        # With more jobs there are closer fits to find, and one machine has no ends to even out.
        area = (shop.size.mean() + 1e-3) * (shop.time.mean() + 1e-3)
        self._heat = area * min(1.0, 150 / shop.job_count)
        self._heat *= 1 if shop.machine_count > 1 else 0.5

    def share(self, progress: float) -> None:
        shop, run = self._shop, self._run
        if self._known and self._packing.state[0]["best"] < self._known:
            run.offer(shop.plan_of(*self._packing.best), "search")
        if run.plan is None:
            run.offer(shop.first_plan(), "greedy rule")
        assert run.plan is not None and run.value is not None
        if run.suggestions:
            self._begin(run.suggestions.pop(), stage=0.5)
        elif self._cycles.stage == 1:
            self._begin(run.plan, stage=0)
        state = self._packing.state[0]
        state["best"] = self._known = run.value
        state["aim"] = run.value - 1 - (run.value - self._floor) // 8
        if shop.machine_count == 1:
            state["aim"] = shop.magnitude

    def _begin(self, plan: Plan, stage: float) -> None:
        shop, run = self._shop, self._run
        if self._known:  # its batches are kept for the model that recombines them
            last = shop.plan_of(self._packing.machine[self._packing.batch], self._packing.batch)
            run.note("plans", [*run.notes.get("plans", [])[-_KEPT_PLANS:], last])
        self._cycles.begin(stage)
        self._packing = packing_of(shop, plan, MOST_REMOVED)

    def work(self, iterations: int) -> int:
        temperature = self._heat * between(_HOT, _COLD, self._cycles.stage)
        iterations = self._cycles.spend(iterations)
        anneal(self._packing, self._scratch, iterations, temperature)
        return iterations


def searchers(shop: ScaledShop, run: Run) -> Callable[[int], Searcher]:
    return lambda lane: Cooler(shop, run, lane)
