"""The NEH family: sort the jobs by a weighted sum of their times, and insert each at its best
place.

Wei, Yang and Feng's `combined` keeps the best of five such orders.
"""

from collections.abc import Callable

import numpy as np

from shopsched.heuristics.flow_shop.insertion import insert_all, new_sequence
from shopsched.instances.errors import InputError
from shopsched.instances.flow_shop.scaled import ScaledShop
from shopsched.instances.numbers import number, plain, scale_of
from shopsched.instances.scaled import Array, tick_array
from shopsched.runtime.run import Run

# The coefficient of machine i of m, counted from 1
INDICES: dict[str, Callable[[Array, int], Array]] = {
    "neh": lambda i, m: np.ones_like(i),
    "rw1": lambda i, m: m - i + 1,
    "wys1": lambda i, m: m - i + 2,
    "wys2": lambda i, m: m**2 - (i - 1) ** 2,
    "wys3": lambda i, m: (m - i + 1) * i,
    "wys4": lambda i, m: m + i - 1,
}


def coefficients_of(shop: ScaledShop, index: str) -> Array:
    return INDICES[index](np.arange(1, shop.machine_count + 1), shop.machine_count)


def insertion_order(
    shop: ScaledShop,
    coefficients: Array,
    stop: Array,
    *,
    later_half: bool = False,
    by_idle_time: bool = False,
) -> Array:
    jobs = np.argsort(-(shop.time @ coefficients.astype(float)), kind="stable").astype(np.uint32)
    sequence = new_sequence(shop)
    insert_all(sequence, jobs, later_half, by_idle_time, stop)
    return sequence.order


def _by_index(index: str) -> Callable[[ScaledShop, Run], None]:
    def method(shop: ScaledShop, run: Run) -> None:
        order = insertion_order(shop, coefficients_of(shop, index), run.stop)
        run.offer(shop.plan_of(order), index)

    return method


neh, rw1, wys1, wys2, wys3, wys4 = map(_by_index, INDICES)


def rajendran(shop: ScaledShop, run: Run) -> None:
    order = insertion_order(shop, coefficients_of(shop, "rw1"), run.stop, later_half=True)
    run.offer(shop.plan_of(order), "rajendran")


def combined(shop: ScaledShop, run: Run, *, coefficients: tuple[float, ...] | None = None) -> None:
    """`coefficients` replace the five orders: one for each machine, for one order or several."""
    if coefficients is None:
        indices = {index: coefficients_of(shop, index) for index in INDICES if index != "neh"}
    elif not coefficients or len(coefficients) % shop.machine_count:
        raise InputError(
            f"there are {len(coefficients)} coefficients for {shop.machine_count} machines; "
            "give one for each machine, for each order"
        )
    else:
        given = [number(each, "a coefficient", signed=True) for each in coefficients]
        rows = tick_array(given, scale_of(given)).reshape(-1, shop.machine_count)
        indices = {f"order {position}": row for position, row in enumerate(rows, 1)}
    run.halts_when_closed = False  # so that every order is reported
    for name, row in indices.items():
        plan = shop.plan_of(insertion_order(shop, row, run.stop))
        run.offer(plan, f"combined ({name})")
        if run.over:
            break
        found = {name: plain(shop.value(plan) * shop.unit)}
        run.details["orders"] = run.details.get("orders", {}) | found
