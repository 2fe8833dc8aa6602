"""One list of operations, with all that its annealing needs."""

from functools import cached_property

import numpy as np

from shopsched.heuristics.real_shop import costing, walk
from shopsched.heuristics.real_shop.annealing import Heat, anneal
from shopsched.heuristics.real_shop.bidding import Board, Priority, new_board
from shopsched.heuristics.real_shop.dispatch import dispatch_each
from shopsched.heuristics.real_shop.insertion import lanes_of
from shopsched.heuristics.real_shop.listing import new_listing, plan_in
from shopsched.heuristics.real_shop.walk import Walk
from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE
from shopsched.instances.real_shop.replanning import moved
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.run import Run
from shopsched.timing.data import ShopData
from shopsched.timing.state import set_loads

_JOBS_DELAYED = 4  # by a typical delay to one operation
_THRIFT, _THRIFT_OF_SUMS = 0.5, 0.3  # how much work and setups count, beside the objective
_DOUBT = 0.1  # of a typical operation's cost
_UNFIT = 6  # what a tick of violation counts in comparing lists, over what a tick of delay does
_FEW = 30  # operations
_MOST_OUT = 4  # jobs, in one rebuilding
_SETTLING, _SETTLING_SUMS = 100, 8  # the small moves that follow it
_SETTLING_HEAT = 0.1  # theirs, over its own
# The chance of each kind of move
_ANY, _REINSERT, _EXCHANGE, _DRAG, _FIT, _RESIZE = 0.1, 0.8, 0.25, 0.2, 0.5, 0.15
_RESTAFF, _RELOAD, _REROUTE = 0.3, 0.6, 0.3
NO_RECORD = (2**62,)


def is_easy(shop: RealShop) -> bool:
    """Whether small moves do as well alone. They compile in half the time of the whole search."""
    return shop.size <= _FEW and not (shop.max_lag < NEVER).any()


class Walker:
    """One list, with all that its annealing needs."""

    def __init__(self, shop: RealShop, data: ShopData, rng: Array, stop: Array) -> None:
        self.shop, self.data, self.stop = shop, data, stop
        self.state, self.listing = new_listing(shop, data)
        self.goal = costing.goal_of(shop)
        alpha, weight = shop.coefficients, float(shop.weight.mean())
        self.typical = self.goal.typical
        per_job = alpha.tardy_jobs / self.typical / 4
        per_job += alpha.weighted_tardiness + alpha.weighted_completion + alpha.weighted_earliness
        peaks = alpha.makespan + alpha.max_tardiness + alpha.max_workload
        # What a tick of an operation's time typically costs
        self.rate = (
            per_job * weight * _JOBS_DELAYED + peaks + alpha.total_workload + alpha.total_setup
        )
        self.rate = max(self.rate, 1e-3)
        self._tied = float(((shop.max_lag < NEVER) | shop.blocks).mean())
        # A dispatch's times are then not yet true, so each has to be timed again by itself.
        self.holds_back = self._tied > 0
        prices = self.goal.prices
        prices[costing.VIOLATION] = 3 * self.rate
        prices[costing.WORK] = (
            _THRIFT * peaks / shop.machine_count + _THRIFT_OF_SUMS * per_job * weight
        )
        prices[costing.DOUBT] = _DOUBT * self.rate * self.typical
        mix = np.zeros(walk.KINDS)
        mix[walk.HOLD] = 0.25 * (alpha.weighted_earliness > 0)
        mix[walk.FIT] = _FIT * min(1.0, 3 * self._tied)
        mix[walk.RESIZE] = _RESIZE * shop.splittable.mean()
        mix[walk.RETURN] = 0.02 * (shop.old_rank >= 0).any()
        mix[walk.ANY] = min(0.7, _ANY + 3 / shop.size)
        mix[walk.REINSERT], mix[walk.EXCHANGE] = max(0.5, _REINSERT - 3 / shop.size), _EXCHANGE
        mix[walk.DRAG], mix[walk.RESTAFF], mix[walk.RELOAD] = _DRAG, _RESTAFF, _RELOAD
        mix[walk.REROUTE] = _REROUTE * shop.chooses_routes
        rebuilds = not is_easy(shop) and data.floor is None  # it would not see the floor's keys
        self._lanes = lanes_of(shop, self.goal.flows) if rebuilds else None
        self.walk = Walk(
            mix,
            np.zeros(len(self.listing.timing), np.bool_),
            np.zeros(1, walk.CHANGE),
            np.zeros(1, walk.RECORD),
            self.listing.timing.copy(),
            self.listing.timing.copy(),
            np.zeros(_MOST_OUT, np.int64),
            rng,
        )
        self.forget_record()

    def forget_record(self) -> None:
        self.walk.record["violation"] = NO_RECORD[0]

    def reprice_violations(self) -> None:
        """Dearer while the list breaks a hard limit, and cheaper again while it keeps them."""
        prices, score = self.goal.prices, self.score
        price = prices[costing.VIOLATION] * (1.3 if score["violation"] else 0.97)
        price = min(max(price, self.rate / 2), self.rate * 1e3)
        score["cost"] += (price - prices[costing.VIOLATION]) * score["violation"]
        prices[costing.VIOLATION] = price

    @property
    def record(self) -> tuple[int, ...]:
        return self.walk.record[0].item()[:4]

    @property
    def score(self) -> np.void:
        return self.goal.scores[costing.KEPT]

    @property
    def can_rebuild(self) -> bool:
        return self._lanes is not None and self._lanes.width > 0

    def anneal(self, count: int, heat: float, rebuild: bool = False) -> int:
        """`heat` is in what a typical operation's time costs."""
        heat *= self.rate * self.typical * (1 + 2 * self._tied)  # tied operations move together
        settling = _SETTLING_SUMS if self.goal.flows else _SETTLING
        heats = Heat(_SETTLING_HEAT * heat, heat, settling) if rebuild else Heat(heat, 0.0, 0)
        rare = bool(self.walk.mix[: walk.RETURN].any() or self.data.floor) or None
        parts = self.data, self.goal, self.state, self.listing, self._lanes, self.walk
        return anneal(*parts, rare, count, heats, self.stop)

    def settle(self) -> None:
        """Time the list on trial, and keep it."""
        self.anneal(0, 0.0)

    def dispatch(self, priority: Priority) -> Array | None:
        """What each rule costs, unless the run was stopped. The best one's list is kept."""
        self._hold_until_due()
        costs, prices = np.zeros(len(priority.rates)), self.goal.prices.copy()
        prices[costing.VIOLATION] = _UNFIT * self.rate
        parts = self.data, self.goal._replace(prices=prices), self.state, self.listing, self._board
        if not dispatch_each(*parts, priority, costs, self.stop):
            return None
        self.listing.kept_order[:] = self.listing.order
        self.settle()
        if self.holds_back:
            price = prices[costing.VIOLATION] - self.goal.prices[costing.VIOLATION]
            costs[costs.argmin()] = self.score["cost"] + price * self.score["violation"]
        return costs

    @cached_property
    def _board(self) -> Board:
        return new_board(self.shop, self.data)

    def _hold_until_due(self) -> None:
        shop, steps = self.shop, self.data.operations
        due = np.where(shop.due < NO_DUE_DATE, shop.due.clip(0), 0)[shop.job]
        waits = (
            steps["only_final"]
            * (shop.fixed_start < 0)
            * (shop.coefficients.weighted_earliness > 0)
        )
        self.listing.timing["hold"][: shop.size] = np.minimum(due, steps["deadline"]) * waits

    def start_from(self, plan: Plan) -> None:
        shop, timing = self.shop, self.listing.timing[: self.shop.size]
        self.listing.order[:] = order = shop.order_in(plan)
        timing["rank"][order], timing["option"] = np.arange(shop.size), plan[0]
        timing["machine"], timing["work"] = shop.option_machine[plan[0]], shop.own_work(plan)
        timing["pieces"] = shop.pieces(plan)
        timing["hold"] = shop.holds(plan)
        set_loads(timing, plan)
        self.settle()

    def best_plan(self) -> Plan:
        return plan_in(self.shop, self.walk.best)

    def offer_to(self, run: Run) -> bool:
        """Among equals it prefers the plan that moves least, and then the shortest."""
        if self.record[0]:
            return False
        shop, plan = self.shop, self.best_plan()
        if self.record[1] == run.value:
            run.break_tie(plan, lambda each: (moved(shop, each) << 52) + int(shop.ends(each).max()))
        return run.offer(plan, "search")
