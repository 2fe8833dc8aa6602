"""Refuting a short makespan with a price on each tick of each machine.

A schedule uses no tick twice, so its jobs together pay at most the sum of all prices. If their
cheapest routes, each by itself, cost more, then there is none. Prices are searched in floating
point, and the sums are taken in integers.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, unsigned
from shopsched.runtime.run import Job

PAID = "slot prices"  # in a run's notes: `Market.paid` for the last makespan refuted

_NO_WAY = 2**61
_GRAIN = 2**16  # whole prices in a mean one
_ROUNDS, _SLICES = 60, 30  # in a slice, and in a first attempt
_STRIDE, _MEMORY = 0.03, 0.75


class Routes(NamedTuple):
    first_operation: Array
    first_option: Array
    machine: Array
    time: Array
    head: Array
    tail: Array


class Market(NamedTuple):
    price: Array  # [machine, tick]
    use: Array  # [machine, tick]: a running mean of how many routes take it
    paid: Array  # [machine, moment]: the whole prices before it
    cost: Array  # [operations done, moment]: the least for a job to have done them by then


def effort(shop: ScaledShop, makespan: int) -> int:
    """Of one round."""
    return (len(shop.option_time) + shop.machine_count) * makespan


def refute_by_prices(shop: ScaledShop, job: Job) -> None:
    """Raise the bound by one for as long as prices are found. The objective is the makespan."""
    options = shop.first_option, shop.option_machine, shop.option_time
    routes = Routes(shop.first_operation, *options, shop.head, shop.tail)
    price = np.ones((shop.machine_count, 1))
    while not job.over and job.bound != job.value:
        makespan = max(job.bound, shop.least_terms.makespan)
        market = market_for(routes, makespan, price)
        if not refutes(routes, market, lambda: job.over):
            return
        price = market.price
        job.note(PAID, market.paid)
        job.prove(makespan + 1, "priced slots")


def market_for(routes: Routes, makespan: int, price: Array) -> Market:
    """It opens with the prices for another makespan, stretched."""
    stretched = np.arange(makespan) * price.shape[1] // max(makespan, 1)
    price = np.ascontiguousarray(price[:, stretched] + 0.02)
    paid = np.zeros((len(price), makespan + 1), np.int64)
    cost = np.zeros((np.diff(routes.first_operation).max() + 1, makespan + 1), np.int64)
    return Market(price, np.ones_like(price), paid, cost)


def refutes(routes: Routes, market: Market, is_over: Callable[[], bool]) -> bool:
    """An attempt that comes near is made again, for longer."""
    for slices, near in ((_SLICES, 0.997), (3 * _SLICES, 0.9997), (9 * _SLICES, 1)):
        best = 0.0
        for number in range(slices):
            if is_over():
                return False
            refuted, share = _bid(routes, market, _STRIDE * 0.03 ** (number / slices), _ROUNDS)
            if refuted:
                return True
            best = max(best, share)
        if best < near:
            break
    return False


@inline
def _cheapest(routes: Routes, market: Market, job: int) -> int:
    first, makespan = routes.first_operation[job], market.price.shape[1]
    for o in range(first, routes.first_operation[job + 1]):
        before, cost = market.cost[o - first], market.cost[o - first + 1]
        for moment in range(makespan + 1):
            cost[moment] = _NO_WAY
        for option in range(routes.first_option[o], routes.first_option[o + 1]):
            time, paid = routes.time[option], market.paid[routes.machine[option]]
            ends, at_end, last = cost[time:], paid[time:], makespan - routes.tail[o] - time
            for start in range(unsigned(routes.head[o]), unsigned(max(0, last + 1))):
                ends[start] = min(ends[start], before[start] + at_end[start] - paid[start])
        least = _NO_WAY
        for moment in range(makespan + 1):
            cost[moment] = least = min(least, cost[moment])
    return market.cost[routes.first_operation[job + 1] - first, makespan]


@inline
def _book(routes: Routes, market: Market, job: int) -> None:
    """Trace the cheapest route back, and count the ticks that it takes."""
    first, end = routes.first_operation[job], market.price.shape[1]
    for o in range(routes.first_operation[job + 1] - 1, first - 1, -1):
        before, cost = market.cost[o - first], market.cost[o - first + 1]
        while end and cost[end - 1] == cost[end]:
            end -= 1
        for option in range(routes.first_option[o], routes.first_option[o + 1]):
            start, machine = end - routes.time[option], routes.machine[option]
            paid = market.paid[machine]
            if start >= routes.head[o] and before[start] + paid[end] - paid[start] == cost[end]:
                for tick in range(start, end):
                    market.use[machine, tick] += 1 - _MEMORY
                end = start
                break


@kernel
def _bid(routes: Routes, market: Market, stride: float, rounds: int) -> tuple[bool, float]:
    """A tick that routes overbook becomes dearer. Returns whether the makespan is refuted, and the
    highest share of all prices that the routes have paid."""
    (machines, makespan), best = market.price.shape, 0.0
    for _ in range(rounds):
        supply = demand = 0
        for m in range(machines):
            price, use, paid, total = market.price[m], market.use[m], market.paid[m], 0
            for tick in range(makespan):
                total += int(price[tick] * _GRAIN)
                paid[tick + 1] = total
                use[tick] *= _MEMORY
            supply += total
        for job in range(len(routes.first_operation) - 1):
            demand += _cheapest(routes, market, job)
            _book(routes, market, job)
        if demand > supply:
            return True, 1.0
        best = max(best, demand / (supply + 1))
        to_mean = machines * makespan * _GRAIN / (supply + 1)
        for m in range(machines):
            price, use = market.price[m], market.use[m]
            for tick in range(makespan):
                factor = to_mean * (1 + stride * min(use[tick] - 1, 3.0))
                price[tick] = max(1e-3, price[tick] * factor)
    return False, best
