"""The methods of Wei, Yang and Feng's survey that sort the jobs by an index."""

import numpy as np

from shopsched.bounds.flow_shop.instant import johnson_order
from shopsched.instances.errors import notice
from shopsched.instances.flow_shop.scaled import ScaledShop, end_times
from shopsched.instances.scaled import Array
from shopsched.runtime.run import Run


def _offer_falling(shop: ScaledShop, run: Run, index: Array, source: str) -> None:
    run.offer(shop.plan_of(np.argsort(-index, kind="stable")), source)


def _two_machine_order(shop: ScaledShop, count: int) -> Array:
    """Johnson's rule, with the first `count` machines as one and the last `count` as the other."""
    return johnson_order(shop.time[:, :count].sum(axis=1), shop.time[:, -count:].sum(axis=1))


def johnson(shop: ScaledShop, run: Run) -> None:
    """Johnson's rule for two machines and for three. On more, each half of the line is one."""
    if shop.machine_count > 2:
        notice("Johnson's rule is optimal on two machines. Here each half of the line acts as one.")
    run.offer(shop.plan_of(_two_machine_order(shop, (shop.machine_count + 1) // 2)), "johnson")


def palmer(shop: ScaledShop, run: Run) -> None:
    m = shop.machine_count
    _offer_falling(shop, run, shop.time @ (np.arange(1, m + 1) - (m + 1) / 2), "palmer")


def gupta(shop: ScaledShop, run: Run) -> None:
    time = shop.time
    pairs = time[:, :-1] + time[:, 1:] if shop.machine_count > 1 else time
    sign = np.where(time[:, 0] < time[:, -1], 1, -1)
    _offer_falling(shop, run, sign / np.maximum(pairs.min(axis=1), 0.5), "gupta")


def cds(shop: ScaledShop, run: Run) -> None:
    for count in range(1, max(2, shop.machine_count)):
        run.offer(shop.plan_of(_two_machine_order(shop, count)), "cds")
        if run.over:
            break


def key_job(shop: ScaledShop, run: Run) -> None:
    key = shop.time.sum(axis=1).argmax()
    first, last = shop.time[:, 0], shop.time[:, -1]
    part = np.where(first <= last, 0, 2)
    part[key] = 1
    run.offer(shop.plan_of(np.lexsort((np.where(part, -last, first), part))), "key-job")


def wsh(shop: ScaledShop, run: Run) -> None:
    moment = shop.time @ np.arange(1.0, shop.machine_count + 1)
    _offer_falling(shop, run, moment / np.maximum(shop.time.sum(axis=1), 1), "wsh")


def _rapid_access(shop: ScaledShop) -> Array:
    rising = np.arange(1.0, shop.machine_count + 1)
    return johnson_order(shop.time @ rising[::-1], shop.time @ rising)


def _swap_best_neighbours(shop: ScaledShop, order: Array) -> bool:
    """Make the exchange of two neighbours that shortens the makespan most, if any does."""
    time = shop.time[order]
    heads = np.pad(end_times(time), ((1, 0), (0, 0)))
    tails = np.pad(end_times(time[::-1, ::-1])[::-1, ::-1], ((0, 1), (0, 0)))
    first = second = longest = np.zeros(len(order) - 1, np.int64)
    for machine in range(shop.machine_count):
        first = np.maximum(first, heads[:-2, machine]) + time[1:, machine]
        second = np.maximum(second, first) + time[:-1, machine]
        longest = np.maximum(longest, second + tails[2:, machine])
    if not len(longest) or longest.min() >= heads[-1, -1]:
        return False
    best = longest.argmin()
    order[[best, best + 1]] = order[[best + 1, best]]
    return True


def ra(shop: ScaledShop, run: Run) -> None:
    run.offer(shop.plan_of(_rapid_access(shop)), "ra")


def racs(shop: ScaledShop, run: Run) -> None:
    order = _rapid_access(shop)
    _swap_best_neighbours(shop, order)
    run.offer(shop.plan_of(order), "racs")


def raes(shop: ScaledShop, run: Run) -> None:
    order = _rapid_access(shop)
    while not run.over and _swap_best_neighbours(shop, order):
        pass
    run.offer(shop.plan_of(order), "raes")
