"""Machine load with setups and closed time, averaged with a price on each machine."""

from bisect import bisect_left
from operator import mul

import numpy as np

from shopsched.bounds.flexible_job_shop.prices import prices_for
from shopsched.bounds.real_shop.setups import LeastSetups, visits
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array

_EFFORT = 50_000  # options, over all turns with routes


def route_prices(shop: RealShop, times: Array, idle: Array) -> Array:
    """Prices for the options' times. Jobs spread evenly over their routes at first, and then lean
    ever more to the cheapest."""
    if not shop.chooses_routes:
        return prices_for(shop, times, idle)
    job, tried = shop.job[shop.first_of_route[:-1]], []
    share = 1 / np.diff(shop.first_route)[job]
    for turn in range(np.clip(_EFFORT // len(times), 1, 8)):
        spread = np.rint(times * share[shop.route[shop.option_operation]]).astype(np.int64)
        prices = prices_for(shop, spread, idle)
        costs = np.minimum.reduceat(prices[shop.option_machine] * times, shop.first_option[:-1])
        costs = np.add.reduceat(costs, shop.first_of_route[:-1])
        cheapest = np.lexsort((costs, job))[shop.first_route[:-1]]
        tried.append(((costs[cheapest].sum() + prices @ (1.0 * idle)) / prices.sum(), prices))
        share *= (turn + 1) / (turn + 2)
        share[cheapest] += 1 / (turn + 2)
    return max(tried, key=lambda pair: pair[0])[1]


def least_largest_load(shop: RealShop) -> int:
    prices = route_prices(shop, shop.option_load, np.zeros(shop.machine_count, np.int64))
    costs = np.minimum.reduceat(
        prices[shop.option_machine] * shop.option_load, shop.first_option[:-1]
    )
    return -(-int(shop.least_by_job(costs).sum()) // int(prices.sum()))


class Load:
    """An operation is charged its least setup, and a family's visit the rest of an entry."""

    def __init__(self, shop: RealShop, setups: LeastSetups, tails: Array) -> None:
        self._shop, self._setups, self._visits = shop, setups, visits(shop)
        holding = np.flatnonzero(shop.option_time)
        machine, operation = shop.option_machine[holding], shop.option_operation[holding]
        set_up = shop.stretches.worked(machine, shop.setup_from[operation]) + setups.first[holding]
        ready = shop.stretches.worked(machine, shop.head[operation])
        starts = np.where(shop.needs_setup[operation], np.maximum(ready, set_up), ready)
        # A machine's first operation gets back what it was charged, and waits for its own start.
        self._opening, self._closing = np.full((2, shop.machine_count), NEVER)
        np.minimum.at(self._opening, machine, starts - setups.entry[holding])
        np.minimum.at(self._closing, machine, tails[operation])

    def _charged(self, times: Array, each: Array, entry: Array, prices: Array) -> int:
        shop = self._shop
        price, first = prices[shop.option_machine], shop.first_option[:-1]
        entries = np.minimum.reduceat(price * (entry - each), first)[self._visits]
        charges = shop.least_by_job(np.minimum.reduceat(price * (times + each), first))
        return int(charges.sum() + entries.sum())

    def _room(self, makespan: int) -> Array:
        machines = np.arange(self._shop.machine_count)
        worked = self._shop.stretches.worked(machines, np.maximum(makespan - self._closing, 0))
        return np.maximum(worked - self._opening, 0)

    def makespan(self, prices: Array, least: int) -> int:
        """The first from `least` on that leaves room for the load, at these prices."""
        needed = self._charged(self._shop.option_time, *self._setups[:2], prices)

        def fits(makespan: int) -> bool:
            return sum(map(mul, prices.tolist(), self._room(makespan).tolist())) >= needed

        if fits(least):
            return least
        return least + bisect_left(range(least, self._shop.serial_horizon), True, key=fits)

    def prices(self, least: int) -> Array:
        """Good ones near this makespan. Work on a machine that is often closed lasts longer."""
        shop, machines = self._shop, np.arange(self._shop.machine_count)
        worked = shop.stretches.worked(machines, np.full(len(machines), least))
        share = np.maximum(worked / max(least, 1), 1e-3)
        times = (shop.option_time + self._setups.each) / share[shop.option_machine]
        idle = (least - self._room(least) / share).astype(np.int64)
        prices = route_prices(shop, np.rint(times).astype(np.int64), np.maximum(idle, 0))
        return np.ceil(prices * share.min() / share).astype(np.int64)

    def total_setup(self) -> int:
        """Either each may be first, or none is and each machine gives the largest saving back."""
        shop, (each, entry, first) = self._shop, self._setups
        ones, no_work = np.ones(shop.machine_count, np.int64), np.zeros_like(each)
        savings = np.zeros_like(ones)
        np.maximum.at(savings, shop.option_machine, entry - first)
        return max(
            self._charged(no_work, np.minimum(each, first), np.minimum(entry, first), ones),
            self._charged(no_work, each, entry, ones) - int(savings.sum()),
        )
