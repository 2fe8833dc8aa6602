"""A flexible job shop's changed model, as a shop for the search.

What a key can say, it says. A limit on a sum of ends gets a price in the objective, which rises
while the search's plans break the limit. A budget on machines is shared out among the operations.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from shopsched.heuristics.real_shop.budgets import shares_of
from shopsched.heuristics.real_shop.demands import Reader, Sum
from shopsched.heuristics.real_shop.keys import Keys
from shopsched.heuristics.restating import Restated
from shopsched.instances.flexible_job_shop.scaled import ScaledShop, Terms
from shopsched.instances.numbers import Number
from shopsched.instances.scaled import Array, Plan
from shopsched.models.changes.demands import Demand, Demands

# With these every job is a chain, and each operation has one row in a schedule.
_KNOWN = {"calendars", "setups", "transport", "now", "deadline", "after", "lag", "max_lag", "needs"}
_KNOWN |= {"fixed", "pauses", *Terms._fields}
_FIRST_PRICE = 6.0
_FINEST = 10_000  # the largest weight of a term in an imitated objective


def restating(shop: ScaledShop, demands: Demands, is_own: bool) -> "ShopRestating | None":
    operations = (each for job in shop.instance.jobs for each in job.long_operations)
    if _KNOWN.issuperset(shop.instance.features) and all(o.after is None for o in operations):
        return ShopRestating(shop, demands, is_own)
    return None


class ShopRestating:
    def __init__(self, shop: ScaledShop, demands: Demands, is_own: bool) -> None:
        self._shop, self._reader, self._is_own = shop, Reader(shop), is_own
        self._sums = [self._reader.sum_of(*demand) for demand in demands.plain]
        known = ("start", "end", "runs_on", "makespan", "max_workload", "tardiness")
        terms = {label: cost for label, cost in demands.objective.items() if label[0] in known}
        self._goal, self._knows_goal = self._reader.sum_of(terms, 0), terms == demands.objective
        self._due: dict[int, int] = {}
        for demand, cost in demands.overruns:
            self._take_as_tardiness(self._reader.sum_of(*demand), cost)
        self._prices: dict[int, tuple[float, float, float]] = {}

    def _take_as_tardiness(self, limit: Sum | None, cost: float) -> None:
        if limit and self._goal and len(limit.moments) == 1 and not (limit.costs or limit.totals):
            [(moment, factor)] = limit.moments.items()
            job = self._shop.job[moment.operation]
            if factor > 0 and moment.operation + 1 == self._shop.first_operation[job + 1]:
                self._due[job] = max(
                    0, limit.most // factor - (self._reader.lead(moment, True) or 0)
                )
                self._goal.totals["tardiness", self._shop.instance.jobs[job].name] = math.ceil(
                    cost * factor
                )

    def _keys(self) -> tuple[Keys, list[Sum], bool]:
        """And the demands that they leave out, and whether those are none."""
        keys = Keys(self._shop, self._reader, self._due)
        rest = [each for each in self._sums if each and not keys.take(each)]
        return keys, rest, not rest and all(self._sums)

    def relaxation(self) -> Restated | None:
        keys, rest, says_all = self._keys()
        if self._is_own:
            return keys.restated(says_all, self._shop.instance.objective)
        return keys.restated(False, *self._imitation([(1.0, each) for each in rest]))

    def near(
        self, plan: Plan, last: Plan, settled: Sequence[Demand], random: np.random.Generator
    ) -> Restated | None:
        keys, rest, _ = self._keys()
        for demand in settled:
            if (each := self._reader.sum_of(*demand)) and not keys.take(each):
                rest += [each] * (not each.moments and not each.totals)
        budgets = [each for each in rest if self._is_budget(each)]
        for budget, shares in zip(
            budgets, shares_of(self._shop, budgets, plan, random), strict=True
        ):
            keys.cap(budget.costs, shares)
        sums = (each for each in rest if not self._is_budget(each))
        prices = [(self._price(number, each, last), each) for number, each in enumerate(sums)]
        priced = [pair for pair in prices if pair[0]]
        if self._is_own and not (priced and self._knows_goal):
            return keys.restated(False, self._shop.instance.objective)
        return keys.restated(False, *self._imitation(priced))

    def _is_budget(self, demand: Sum) -> bool:
        return bool(
            demand.costs and not (demand.moments or demand.totals or self._per_tick(demand))
        )

    def _price(self, number: int, demand: Sum, last: Plan) -> float:
        """As a multiple of the objective's size. It starts high, so that a plan soon keeps the
        limit, and is then bisected between what was too low and what was enough."""
        low, price, high = self._prices.get(number, (0.0, 0.0, math.inf))
        if demand.excess(self._shop, last) > 0:
            low, high = price, high if high > 1.2 * price else 4 * price
            price = math.sqrt(low * high) if 0 < high < math.inf else 4 * price or _FIRST_PRICE
        elif price:
            low, high = 0.8 * low, price
            price = math.sqrt(max(low, high / 16) * high)
        self._prices[number] = low, price, high
        return price

    def _per_tick(self, demand: Sum) -> float:
        """What a tick of workload costs in it, if it is a multiple of the total workload."""
        shop = self._shop
        if not demand.costs or len(demand.costs) != np.count_nonzero(shop.longest - shop.shortest):
            return 0
        costs = np.concatenate(list(demand.costs.values()))
        extra = np.concatenate([self._reader.times(o) - shop.shortest[o] for o in demand.costs])
        rate = costs.sum() / max(extra.sum(), 1)
        return float(rate) if np.allclose(costs, rate * extra) else 0

    def _rates(self, demand: Sum) -> dict[str, Array]:
        """The shop's terms that are most like it: a rate for each, or one for each job."""
        shop, number = self._shop, {job.name: j for j, job in enumerate(self._shop.instance.jobs)}
        rates: dict[str, Array] = defaultdict(lambda: np.zeros(len(number)))
        rates["total_workload"] = np.array([self._per_tick(demand)])
        for (o, _), factor in demand.moments.items():
            rates["weighted_completion"][shop.job[o]] += factor
        for (name, job), factor in demand.totals.items():
            if job is None:
                rates[name] = np.array([float(factor)])
            else:
                rates["weighted_tardiness"][number[job]] += factor
        return {term: rate.clip(0) for term, rate in rates.items() if rate.max() > 0}

    def _imitation(self, priced: list[tuple[float, Sum]]) -> tuple[dict[str, Number], Array | None]:
        """An objective, and the jobs' weights. The terms that go by job have to share those."""
        total: dict[str, Array] = {}
        own = (self._goal and self._rates(self._goal)) or {"makespan": np.ones(1)}
        for price, rates in [(1.0, own), *((price, self._rates(each)) for price, each in priced)]:
            size = sum(
                rate.sum() * (self._shop.machine_count if "total" in term else 1)
                for term, rate in rates.items()
            )
            for term, rate in rates.items():
                total[term] = total.get(term, 0) + price * rate / size
        by_job = sum((rate for term, rate in total.items() if "weighted" in term), np.zeros(1))
        weights = np.ceil(10 * by_job / (by_job.max() or 1))
        weights /= np.gcd.reduce(weights.astype(int)) or 1
        means = {t: r.sum() / (weights.sum() if "weighted" in t else 1) for t, r in total.items()}
        unit = max(min(means.values()) / 3, max(means.values()) / _FINEST)
        objective: dict[str, Number] = {
            term: max(1, round(each / unit)) for term, each in means.items()
        }
        return objective, weights.astype(int) if by_job.any() else None
