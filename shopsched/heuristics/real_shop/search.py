"""`search` on a real shop: tune a dispatch rule, and anneal the best list that it gives.

Cycles of annealing grow longer, so that easy cases end soon, and the last ends with the run.
"""

from collections.abc import Callable

import numpy as np

from shopsched.heuristics.cooling import between
from shopsched.heuristics.real_shop import annealing, costing
from shopsched.heuristics.real_shop.annealing import Walk, anneal
from shopsched.heuristics.real_shop.dispatch import dispatch_all, new_board
from shopsched.heuristics.real_shop.listing import Shop, new_floor, new_listing, pack
from shopsched.heuristics.real_shop.priorities import Priorities, Setting
from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Run
from shopsched.runtime.team import Searcher

_JOBS_DELAYED = 4
_THRIFT = 0.5
_THRIFT_OF_SUMS = 0.3
_ENDS = 0.0
_DOUBT = 0.1
_JOB = 0.05
_ANY = 0.2
_REINSERT = 0.6
_EXCHANGE = 0.25
_DRAG = 0.2
_TUNING = 0.3
_COLD = 0.01
_LONGEST_CYCLE = 1e5
_HOT = 0.15
_RECOVERY = 1000
_KNOBS = 0.3
_TINY = 3000


class Walker:
    """One list, with all that its annealing needs."""

    def __init__(self, shop: RealShop, packed: Shop, rng: Array, stop: Array) -> None:
        self.shop, self.packed, self._stop = shop, packed, stop
        self.floor, self.listing, self.goal = (
            new_floor(shop),
            new_listing(shop),
            costing.goal_of(shop),
        )
        alpha, weight = shop.coefficients, float(shop.weight.mean())
        self.typical = max(1.0, float(shop.shortest.mean()))
        per_job = alpha.tardy_jobs / self.typical / 4
        per_job += alpha.weighted_tardiness + alpha.weighted_completion + alpha.weighted_earliness
        peaks = alpha.makespan + alpha.max_tardiness + alpha.max_workload
        # What a tick of an operation's time typically costs
        self.rate = (
            per_job * weight * _JOBS_DELAYED + peaks + alpha.total_workload + alpha.total_setup
        )
        self.rate = max(self.rate, 1e-3)
        prices = self.goal.prices
        prices[costing.VIOLATION] = 3 * self.rate
        prices[costing.WORK] = (
            _THRIFT * peaks / shop.machine_count + _THRIFT_OF_SUMS * per_job * weight
        )
        prices[costing.ENDS] = _ENDS * self.rate / shop.job_count
        prices[costing.DOUBT] = _DOUBT * self.rate * self.typical
        mix = np.zeros(7)
        mix[annealing.JOB] = _JOB
        mix[annealing.HOLD] = 0.25 * (alpha.weighted_earliness > 0)
        mix[annealing.ANY] = _ANY
        mix[annealing.REINSERT], mix[annealing.EXCHANGE] = _REINSERT, _EXCHANGE
        mix[annealing.DRAG] = _DRAG
        self.walk = Walk(
            mix,
            np.zeros(len(self.listing.timing), np.bool_),
            np.zeros(1, annealing.CHANGE),
            np.zeros(1, annealing.RECORD),
            self.listing.timing.copy(),
            rng,
        )
        self.walk.record["violation"] = 2**62

    @property
    def record(self) -> tuple[int, ...]:
        return self.walk.record[0].item()[:4]

    @property
    def score(self) -> np.void:
        return self.goal.scores[costing.KEPT]

    def anneal(self, moves: int, heat: float) -> int:
        """`heat` is in what a typical operation's time costs."""
        heat *= self.rate * self.typical
        return anneal(
            self.packed, self.goal, self.floor, self.listing, self.walk, moves, heat, self._stop
        )

    def hold_until_due(self) -> None:
        shop, steps = self.shop, self.packed.steps[: self.shop.size]
        due = np.where(shop.due < NO_DUE_DATE, shop.due.clip(0), 0)[shop.job]
        waits = (
            steps["is_only_last"]
            * (shop.fixed_start < 0)
            * (shop.coefficients.weighted_earliness > 0)
        )
        self.listing.timing["hold"][: shop.size] = np.minimum(due, steps["deadline"]) * waits

    def start_from(self, plan: Plan) -> None:
        shop, timing = self.shop, self.listing.timing[: self.shop.size]
        self.listing.order[:] = order = shop.in_order_of(plan[1])
        timing["rank"][order], timing["option"] = np.arange(shop.size), plan[0]
        timing["machine"], timing["work"] = shop.option_machine[plan[0]], shop.work(plan)
        timing["hold"] = timing["floor"] = shop.holds(plan)
        self.anneal(0, 0.0)

    def resume(self, timing: Array) -> None:
        self.listing.timing[:] = timing
        self.listing.order[timing["rank"][: self.shop.size]] = np.arange(self.shop.size)
        self.anneal(0, 0.0)

    def best_plan(self) -> Plan:
        best = self.walk.best[: self.shop.size]
        return np.array([best["option"], best["start"]], np.int64)


class Shared:
    def __init__(self, shop: RealShop, run: Run[RealShop]) -> None:
        self.packed, self.priorities = pack(shop), Priorities(shop)
        self.setting, self.cost = self.priorities.usual(), np.inf  # the best rule so far
        self.best: Array | None = None
        self.record: tuple[int, ...] = (2**62,)
        self.known_value: int | None = None
        self.speed = 2e8 / (shop.size + 150)  # moves a second; nominal, so that runs repeat
        self.budget = run.iterations or min(run.time_limit, 3600) * self.speed
        self.effort = self.budget / shop.size


class Explorer:
    def __init__(self, shared: Shared, run: Run[RealShop], lane: int) -> None:
        self._shared, self._run, shop = shared, run, run.shop
        self._walker = Walker(shop, shared.packed, new_state(run.seed, lane), run.stop)
        self._board = new_board(shop, shared.packed)
        self._random = np.random.default_rng([run.seed, lane])
        self.pace = max(1, int(shared.speed / 100))
        self._tuning = _TUNING * min(1.0, 300 / shared.effort)  # of the run
        self._tried: tuple[Setting, float] | None = None
        self._setting: Setting | None = None
        self._from = self._until = 0.0  # the present cycle, in progress
        self._heat = self._hot = self._progress = 0.0

    def share(self, progress: float) -> None:
        run, shared, walker = self._run, self._shared, self._walker
        self._progress = progress
        if walker.record < shared.record:
            shared.record, shared.best = walker.record, walker.walk.best.copy()
            if not walker.record[0] and run.offer(walker.best_plan(), "search"):
                shared.known_value = run.value
        if self._tried and self._tried[1] < shared.cost:
            shared.setting, shared.cost = self._tried
        if run.over:
            return
        if run.plan is not None and run.value != shared.known_value:
            shared.known_value = run.value
            walker.start_from(run.plan)
            if self._until:
                return
        self._setting = None
        if self._tried is None or (progress < self._tuning and not self._until):
            self._setting = shared.setting
        elif progress >= self._until:
            self._begin_cycle(progress)
        if self._until:
            stage = (progress - self._from) / (self._until - self._from)
            self._heat = between(self._hot, min(_COLD, self._hot / 3), min(stage, 1.0))
            self._price_violations()

    def _begin_cycle(self, progress: float) -> None:
        shared, walker = self._shared, self._walker
        length = max(3 * (self._until - self._from), 300 / shared.effort)
        length = min(length, min(_LONGEST_CYCLE, 5 * walker.shop.size**2) / shared.effort)
        self._from, self._until = progress, progress + length
        if progress + 2 * length > 1:
            self._until = max(1.0, progress + 1e-3)
        self._hot = _HOT * min(1.0, (self._until - self._from) * shared.effort / _RECOVERY)
        # A tiny shop has few lists, and high walls between them: a weekend, or a long setup.
        self._hot *= (1 + _TINY / walker.shop.size**2) ** self._random.random()
        if shared.best is not None and (
            self._until >= 1 or walker.score["violation"] or not self._heat
        ):
            walker.resume(shared.best)

    def _price_violations(self) -> None:
        """Dearer while the list breaks a hard limit, and cheaper again while it keeps them."""
        walker = self._walker
        prices, score = walker.goal.prices, walker.score
        price = prices[costing.VIOLATION] * (1.3 if score["violation"] else 0.97)
        price = float(np.clip(price, walker.rate / 2, walker.rate * 1e3))
        score["cost"] += (price - prices[costing.VIOLATION]) * score["violation"]
        prices[costing.VIOLATION] = price

    def work(self, iterations: int) -> int:
        if self._setting is None:
            length = (self._until - self._from) * self._shared.budget
            return self._walker.anneal(min(iterations, 1 + int(length / 30)), self._heat)
        walker, priorities = self._walker, self._shared.priorities
        setting = self._setting
        if self._tried is not None:
            knobs = self._random.random() < (1.0 if self._progress < _KNOBS * self._tuning else 0.1)
            setting = priorities.varied(setting, self._random, knobs)
        walker.hold_until_due()
        priority = priorities.priority(setting)
        if dispatch_all(
            walker.packed, walker.floor, walker.listing, self._board, priority, self._run.stop
        ):
            walker.anneal(0, 0.0)
            self._tried = setting, float(walker.score["cost"])
        return min(iterations, 50)


def searchers(shop: RealShop, run: Run[RealShop]) -> Callable[[int], Searcher]:
    shared = Shared(shop, run)
    return lambda lane: Explorer(shared, run, lane)
