"""The search for the makespan where tabu search suits: plans blended in pairs, and improved."""

from collections.abc import Callable

import numpy as np

from shopsched.heuristics.elite import Elite, Member, iterations_of
from shopsched.heuristics.real_shop.costing import WORK
from shopsched.heuristics.real_shop.priorities import Priorities
from shopsched.heuristics.real_shop.tabu import new_tabu, tabu_search
from shopsched.heuristics.real_shop.walker import Walker
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Plan
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Run
from shopsched.runtime.team import Searcher
from shopsched.timing.data import pack

_SPREAD = 0.3  # of the genes of the rule that gives a new start
_THRIFT = 2.0  # what a tick of work counts against the path, over the number of machines


class Pool(Elite):
    def __init__(self, shop: RealShop, run: Run[RealShop]) -> None:
        self.data, self.priorities = pack(shop), Priorities(shop)
        self.speed = 2.5e7 / (shop.size + 30)  # iterations a second
        iterations = iterations_of(run, self.speed)
        super().__init__(iterations, 0.3 * (iterations / shop.size) ** 0.5)
        self.patience = min(max(300, self.effort // 2), 300 * shop.size)


def _member(shop: RealShop, value: int, plan: Plan) -> Member:
    machine = shop.option_machine[plan[0]]
    queue = np.lexsort((plan[1], machine))
    slots = np.argsort(queue) - np.searchsorted(machine[queue], machine)
    return Member(value, plan[0], plan[1], slots)


class _TabuWalker(Walker):
    def __init__(self, shop: RealShop, pool: Pool, run: Run[RealShop], lane: int) -> None:
        super().__init__(shop, pool.data, new_state(run.seed, lane), run.stop)
        self._tabu, self._patience = (
            new_tabu(shop),
            pool.patience,
        )
        self.goal.prices[WORK] = _THRIFT / shop.machine_count

    def advance(self, iterations: int) -> int:
        parts = self.data, self.goal, self.state, self.listing, self.walk, self._tabu
        return tabu_search(*parts, iterations, self._patience, self.stop)

    def settle(self) -> None:
        self.advance(0)


class Relinker:
    def __init__(self, pool: Pool, run: Run[RealShop], lane: int) -> None:
        self._pool, self._run, self._walker = pool, run, _TabuWalker(run.shop, pool, run, lane)
        self._random = np.random.default_rng([run.seed, lane])
        self.pace, self._searching, self._has_result = max(1, int(pool.speed / 100)), False, False

    def share(self, progress: float) -> None:
        run, pool, walker = self._run, self._pool, self._walker
        if self._searching or self._has_result:
            value = walker.record[1]
            if (run.value is None or value <= run.value) and walker.offer_to(run):
                pool.known_value = run.value
            if not self._searching:
                pool.admit(_member(run.shop, value, walker.best_plan()), progress)
        if not self._searching and not run.over:
            walker.forget_record()
            self._searching, self._has_result = self._begin(), False

    def _begin(self) -> bool:
        run, pool, walker, random = self._run, self._pool, self._walker, self._random
        if run.plan is not None and run.value != pool.known_value:
            pool.known_value = run.value
            walker.start_from(run.plan)
        elif run.suggestions and pool.members:  # an assignment, for the best plan's order
            best = min(pool.members, key=lambda member: member.value)
            walker.start_from(np.array([np.atleast_2d(run.suggestions.pop())[0], best.starts]))
            run.suggestions.clear()
        elif len(pool.members) == pool.capacity:
            walker.start_from(np.array(pool.blend(random)))
        else:
            genes = random.normal(0, _SPREAD, (1, pool.priorities.genes)) * bool(pool.members)
            return walker.dispatch(pool.priorities.priority(genes)) is not None
        return True

    def work(self, iterations: int) -> int:
        if not self._searching:
            return 0
        done = self._walker.advance(iterations)
        self._searching, self._has_result = done == iterations, True
        return done


def searchers(shop: RealShop, run: Run[RealShop]) -> Callable[[int], Searcher]:
    pool = Pool(shop, run)
    return lambda lane: Relinker(pool, run, lane)
