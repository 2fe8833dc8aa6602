"""An order of jobs for a crowded shop, in which no machine's load runs ahead of the others'."""

import numpy as np

from shopsched.heuristics.flexible_job_shop.graph import Layout
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel

_TOLERANCE = 15  # the lead in load, in mean times, at which a machine costs e times as much
_LOOKS = 30_000_000  # at options, and at machines


def level_order(layout: Layout, rates: Array) -> Array:
    """Smith's rule, least work for its cost, where work on busier machines counts more."""
    shop = layout.shop
    order = np.argsort((shop.earliest_end - shop.release) / rates, kind="stable")
    if len(order) * shop.machine_count > _LOOKS:
        return order
    options = shop.first_option, shop.option_machine, shop.option_time
    reach = int(np.clip(_LOOKS // len(shop.option_time), 1, 100))
    load, price = np.zeros(shop.machine_count), np.ones(shop.machine_count)
    tolerance = _TOLERANCE * shop.shortest.mean()
    _level(shop.first_operation, options, rates, order, reach, tolerance, load, price)
    return order


@kernel
def _level(
    first_operation: Array,
    options: tuple[Array, Array, Array],
    rates: Array,
    order: Array,
    reach: int,
    tolerance: float,
    load: Array,
    price: Array,
) -> None:
    _, machine, time = options
    for place in range(len(order)):
        chosen, least = place, np.inf
        for candidate in range(place, min(len(order), place + reach)):
            job, work = order[candidate], 0.0
            for operation in range(first_operation[job], first_operation[job + 1]):
                option = _cheapest(options, price, operation)
                work += price[machine[option]] * time[option]
            if work / rates[job] < least:
                chosen, least = candidate, work / rates[job]
        job = order[chosen]
        for later in range(chosen, place, -1):
            order[later] = order[later - 1]
        order[place] = job
        for operation in range(first_operation[job], first_operation[job + 1]):
            option = _cheapest(options, price, operation)
            load[machine[option]] += time[option]
        busiest = 0.0
        for each in load:
            busiest = max(busiest, each)
        for each in range(len(load)):
            price[each] = np.exp(max(-30.0, (load[each] - busiest) / tolerance))


@inline
def _cheapest(options: tuple[Array, Array, Array], price: Array, operation: int) -> int:
    first_option, machine, time = options
    chosen, least = first_option[operation], np.inf
    for option in range(first_option[operation], first_option[operation + 1]):
        if price[machine[option]] * time[option] < least:
            chosen, least = option, price[machine[option]] * time[option]
    return chosen
