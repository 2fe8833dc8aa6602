"""The rule `overload`: at some prices, a set of operations needs more than the pools can give."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise

from shopsched.verifier.audit import Bound, fields, named, positions, whole
from shopsched.verifier.case import Case, Closed


def overload(case: Case, step: object) -> int:
    _, chosen, prices, work_price = fields(
        step, "an overload", "rule", "operations", "prices", "workload_price"
    )
    operations = positions(chosen, "its operations", len(case.options))
    prices = {
        pool: whole(price, "a price")
        for pool, price in named(prices, "its prices", case.shop.pools).items()
    }
    work_price = whole(work_price, "workload_price")
    needed = sum(
        min(
            option.time * sum(amount * prices.get(pool, 0) for pool, amount in option.holds)
            + option.work * work_price
            for option in case.options[o]
        )
        for o in operations
    )
    room = supplies(case, operations)
    given = sum(prices[pool] * supply for pool, supply in room.items() if prices.get(pool))
    if work_price:
        given += work_price * case.high[case.shop.variable("total_workload")]
    figures = {"prices": prices, "work_price": work_price, "needed": needed, "given": given}
    case.audit.note("overload", case=case, operations=operations, **figures)
    if needed > given:
        raise Closed(None)
    return case.floor


def supplies(case: Case, operations: Iterable[int]) -> dict[str, Bound]:
    """The most that each pool can give them: at each open tick its capacity, or all that those
    whose windows hold the tick could take."""
    changes: dict[str, Counter[Bound]] = defaultdict(Counter)
    for o in operations:
        most: dict[str, int] = {}
        for name, amount in (hold for option in case.options[o] for hold in option.holds):
            most[name] = max(amount, most.get(name, 0))
        for name, amount in most.items():
            worked = case.shop.pools[name].clock.worked
            changes[name][worked(case.low[2 * o])] += amount
            changes[name][worked(case.high[2 * o + 1])] -= amount
    room: dict[str, Bound] = {}
    for name, change in changes.items():
        pool, wanted, room[name] = case.shop.pools[name], 0, 0
        for since, until in pairwise(sorted(change)):
            if wanted := wanted + change[since]:
                room[name] += min(wanted, pool.capacity) * (until - since)
        if pool.is_machine:
            room[name] = min(room[name], case.high[case.shop.variable("max_workload")])
    return room
