"""Sets of operations that overload one pool, or all pools at the prices of a linear programme."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from typing import Any

import numpy as np

from shopsched.certificates.quest import Evidence
from shopsched.verifier.case import Case, Closed
from shopsched.verifier.overload import overload, supplies

_MOST_OPTIONS = 30_000  # in a linear programme
_SCALES = (1, 12, 1000, 2**30)  # of the highest price; the roundest that will do explains best


def closes(case: Case, step: Evidence) -> bool:
    try:
        overload(case, step)
    except Closed:
        return True
    return False


def _step(operations: Sequence[int], prices: dict[str, int], workload_price: int = 0) -> Evidence:
    found = {"operations": sorted(operations), "prices": prices, "workload_price": workload_price}
    return {"rule": "overload", **found}


def in_one_pool(case: Case, holders: dict[str, dict[int, int]]) -> Evidence | None:
    """The pool works on the operation that is due first, and interrupts any other."""
    low, high = case.low, case.high
    for name, amounts in holders.items():
        capacity, clock, _ = case.shop.pools[name]
        rows = sorted(
            (
                capacity * clock.worked(low[2 * o]),
                capacity * clock.worked(high[2 * o + 1]),
                amount * min(option.time for option in case.options[o]),
                o,
            )
            for o, amount in amounts.items()
            if high[2 * o + 1] < inf
        )
        if (missed := _first_missed(rows)) is not None:
            chosen, needed = [], 0
            for release, due, work, o in reversed(rows):
                if due <= missed:
                    chosen.append(o)
                    if release + (needed := needed + work) > missed:
                        return _step(chosen, {name: 1})
    return None


def _first_missed(rows: list[tuple[int, int, int, int]]) -> int | None:
    waiting: list[tuple[int, Any]] = []
    now: Any = 0
    for release, due, work, _ in [*rows, (inf, 0, 0, 0)]:
        while waiting and now < release:
            first, left = heapq.heappop(waiting)
            if now + left > first:
                return first
            if now + left > release:
                heapq.heappush(waiting, (first, now + left - release))
            now += left
        now = release
        heapq.heappush(waiting, (int(due), work))
    return None


def in_all_pools(case: Case, known: dict[str, int]) -> Evidence | None:
    """Each operation shares itself among its options, so that the worst overload is least.
    Where that programme is too large, the `known` prices stand in for its duals."""
    if known and sum(map(len, case.options)) > _MOST_OPTIONS // 3:
        prices = {pool: price for pool, price in known.items() if pool in case.shop.pools}
        if closes(case, step := _step(range(len(case.options)), prices)):
            return step
        if len(case.options) > _MOST_OPTIONS // 3:
            return None
    return next((step for step in _candidates(case) if closes(case, step)), None)


def _candidates(case: Case) -> Iterator[Evidence]:
    everything = range(len(case.options))
    room = {name: each for name, each in supplies(case, everything).items() if each < inf}
    groups = defaultdict(list)  # the operations that have just these pools to choose from
    for o, options in enumerate(case.options):
        groups[frozenset(each.holds[0][0] for each in options if each.holds)].append(o)
    for pools in sorted(groups, key=lambda pools: -len(groups[pools]))[:20]:
        if any(case.shop.pools[name].capacity > 1 for name in pools) or len(pools) > 1:
            within = [o for other, own in groups.items() if other <= pools for o in own]
            yield _step(within, dict.fromkeys(sorted(pools), 1))
    workload = case.high[case.shop.variable("total_workload")]
    count = sum(map(len, case.options))
    limited = workload < inf or case.high[case.shop.variable("max_workload")] < inf
    if room and count <= _MOST_OPTIONS and (count > len(everything) or limited):
        *duals, last = _duals(case, room, workload)
        for scale in _SCALES if max(*duals, last) > 0 else ():
            rate = scale / max(*duals, last)
            prices = {p: n for p, y in zip(room, duals, strict=True) if (n := round(y * rate))}
            yield _step(everything, prices, round(last * rate))


def _duals(case: Case, room: dict[str, Any], workload: Any) -> list[float]:
    """Of each pool's room and of the total workload, or zeros if everything fits."""
    import highspy

    count, row_of = len(case.options), {name: at for at, name in enumerate(room)}
    unit = max(1, *room.values())
    starts, rows, values = [0], [*range(len(room) + 1)], [-1.0] * (len(room) + 1)
    for o, options in enumerate(case.options):
        for option in options:
            starts.append(len(rows))
            entries = {row_of[p]: a * option.time / unit for p, a in option.holds if p in row_of}
            entries |= {len(room): option.work / unit, len(room) + 1 + o: 1}
            rows += entries
            values += entries.values()
    lp = highspy.Highs()
    lp.resetGlobalScheduler(True)
    for option_name, value in {"output_flag": False, "threads": 1, "time_limit": 0.7}.items():
        lp.setOptionValue(option_name, value)
    upper = [*(each / unit for each in (*room.values(), workload)), *[1] * count]
    lp.addRows(len(upper), [-inf] * (len(room) + 1) + [1] * count, upper, 0, [], [], [])
    cost, size = np.arange(len(starts)) == 0, len(starts)
    lp.addCols(
        size, cost * 1.0, np.zeros(size), np.full(size, inf), len(rows), starts, rows, values
    )
    lp.run()
    duals = lp.getSolution().row_dual[: len(room) + 1]
    return [max(0.0, -each) for each in duals] or [0.0] * (len(room) + 1)
