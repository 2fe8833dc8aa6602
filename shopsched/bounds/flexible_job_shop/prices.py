"""Machine load, averaged with a price on each machine.

Every machine has idle + load <= makespan, so any weighted mean of the left sides is a bound, and in
it an operation costs at least its cheapest option. The best prices give the linear relaxation of
the assignment. Prices are searched in floating point; the bound itself is computed in integers.
"""

import numpy as np

from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import kernel

_EFFORT = 20_000_000  # options looked at, over all rounds


def machine_prices(shop: ScaledShop) -> Array:
    """Whole prices under which the load bound is high."""
    return prices_for(shop, shop.option_time, shop.idle_times(shop.least_terms.makespan))


def prices_for(shop: ScaledShop, times: Array, idle: Array) -> Array:
    """The same, with these times for the options and these idle times for the machines."""
    work = np.ones((3, shop.machine_count))
    rounds = min(400, max(10, _EFFORT // len(shop.option_time)))
    _ascend(shop.first_option, shop.option_machine, times, idle, rounds, work)
    best = work[0]
    finest = min(2**16, 2**62 // ((shop.serial_horizon + 1) * (shop.machine_count + 1)))
    return np.rint(best / best.max() * max(finest, 1)).astype(np.int64)


def priced_load(shop: ScaledShop, prices: Array, idle: Array) -> int:
    costs = prices[shop.option_machine] * shop.option_time
    cheapest = int(np.minimum.reduceat(costs, shop.first_option[:-1]).sum())
    unused = sum(price * time for price, time in zip(prices.tolist(), idle.tolist(), strict=True))
    return -(-(cheapest + unused) // int(prices.sum()))


@kernel
def _ascend(
    first_option: Array, machine: Array, time: Array, idle: Array, rounds: int, work: Array
) -> None:
    """Multiplicative updates: a machine that the cheapest options overload becomes dearer."""
    best, price, load = work[0], work[1], work[2]
    best_bound = -1.0
    for turn in range(rounds):
        for m in range(len(price)):
            load[m] = idle[m]
        for operation in range(len(first_option) - 1):
            chosen, least = 0, np.inf
            for option in range(first_option[operation], first_option[operation + 1]):
                cost = price[machine[option]] * time[option]
                if cost < least:
                    chosen, least = option, cost
            load[machine[chosen]] += time[chosen]
        total = weighted = 0.0
        for m in range(len(price)):
            total += price[m]
            weighted += price[m] * load[m]
        bound = weighted / total
        if bound > best_bound:
            best_bound = bound
            for m in range(len(price)):
                best[m] = price[m]
        stride = 0.005 ** (turn / rounds)
        for m in range(len(price)):
            excess = min(1.0, load[m] / (bound + 1e-9) - 1.0)
            price[m] = max(1e-12, price[m] / total * np.exp(stride * excess))
