"""The rule `time_prices`: each job alone finds its cheapest way at a price on each pool's time.

No schedule rents more than there is, so it costs at least what the jobs pay, less the rent of
everything. Time goes in slots of `step` ticks of a clock. An option that starts in slot b holds
`time // step` slots from b on, and ends in the next. The last slot stands for all later ones,
and is free.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate, chain, repeat
from math import inf
from operator import add
from typing import Any

from shopsched.verifier.audit import Bound, Refused, fields, listed, named, whole
from shopsched.verifier.case import Case, Closed
from shopsched.verifier.relaxed import Clock, Ending, Link, Shop

MAX_SLOTS = 250_000
Costs = dict[Clock, list[Any]]  # for each slot of each clock that an operation's options have


def time_prices(case: Case, step: object) -> int:
    _, width, horizon, weight, rows = fields(
        step, "time_prices", "rule", "step", "horizon", "cost_weight", "prices"
    )
    shop, weight = case.shop, whole(weight, "cost_weight")
    width = whole(width, "the step", 1)
    market = _Market(case, width, whole(horizon, "the horizon", 0, width * MAX_SLOTS), weight)
    for pool, row in named(rows, "the prices", shop.pools).items():
        market.charge(pool, row)
    paid = market.least_paid()
    rent = sum(shop.pools[pool].capacity * sums[-1] for pool, sums in market.sums.items())
    terms = (term for term in shop.weights if term != "total_workload")
    rest = sum(shop.weights[term] * case.low[shop.variable(term)] for term in terms)
    case.audit.note("time_prices", case=case, step=step, paid=paid, rent=rent, rest=rest)
    if paid == inf or (not weight and paid > rent):
        raise Closed(None)
    return max(case.floor, rest - (rent - int(paid)) // weight) if weight else case.floor


def forest(shop: Shop) -> tuple[dict[int, Link], list[int]]:
    """Each operation's first link onward, and the operations tree by tree, leaves first."""
    onward = {link.before: link for link in reversed(shop.links)}
    feeding = defaultdict(list)
    for link in onward.values():
        feeding[link.after].append(link.before)
    order, stack = [], [o for o in range(len(shop.operations)) if o not in onward]
    while stack:
        order.append(stack.pop())
        stack += feeding[order[-1]]
    return onward, order[::-1]


class _Market:
    def __init__(self, case: Case, step: int, horizon: int, weight: int) -> None:
        self.case, self.step, self.horizon, self.weight = case, step, horizon, weight
        self.sums: dict[str, list[int]] = {}  # of a pool's prices before each slot
        kept = max(1, 4_000_000 // (horizon // step + 1))
        self.rents, self.ranges = lru_cache(kept)(self._rents), lru_cache(kept)(self._ranges)

    def last(self, clock: Clock) -> int:
        return clock.worked(self.horizon) // self.step

    def slot(self, clock: Clock, worked: Any) -> int:
        return int(min(worked, self.last(clock) * self.step) // self.step)

    def charge(self, pool: str, row: object) -> None:
        prices, last = list[int](), self.last(self.case.shop.pools[pool].clock)
        self.case.audit.go_on(cells=(len(self.sums) + 1) * (self.horizon // self.step))
        for pair in listed(row, "a pool's prices"):
            count, price = listed(pair, "a number of slots and their price", 2)
            if len(prices) + whole(count, "a number of slots") > last:
                raise Refused(f"the prices of {pool} go past the horizon")
            prices += [whole(price, "a price")] * count
        self.sums[pool] = [0, *accumulate(prices + [0] * (last - len(prices)))]

    def least_paid(self) -> Bound:
        case, (onward, order) = self.case, forest(self.case.shop)
        endings = {each.operation: each for each in case.shop.endings}
        arrivals: dict[int, Costs] = defaultdict(dict)  # the least that all before it pay, by start
        paid: Bound = 0
        for o in order:
            case.audit.go_on(cells=sum(map(len, arrivals.values())) * (self.horizon // self.step))
            finish = self._finish(o, arrivals.pop(o, {}))
            if o in endings and self.weight:
                finish = {
                    c: [*map(add, row, self._fees(c, endings[o]))] for c, row in finish.items()
                }
            if o not in onward:
                paid += min(map(min, finish.values()))
                continue
            link, arrival = onward[o], arrivals[onward[o].after]
            for clock in {option.clock for option in case.options[link.after]}:
                ways = [self._passed_on(row, own, clock, link) for own, row in finish.items()]
                least = ways[0] if len(ways) == 1 else [*map(min, *ways)]
                arrival[clock] = [*map(add, arrival[clock], least)] if clock in arrival else least
        return paid

    def _finish(self, o: int, arrival: Costs) -> Costs:
        """The least that an operation and all before it pay, by the slot of its end."""
        finish: Costs = {}
        for option in self.case.options[o]:
            clock, last, length = option.clock, self.last(option.clock), option.time // self.step
            self.case.audit.go_on(cells=len(finish) * last)
            first, final = (self.slot(clock, each) for each in self.case.span(o, option))
            sums, row = (
                self.rents(clock, option.holds),
                finish.setdefault(clock, [inf] * (last + 1)),
            )
            before = arrival[clock][first:] if arrival else repeat(0)
            until = chain(sums[first + length :], repeat(sums[-1]))
            costs = [
                a + b - c for c, a, b in zip(sums[first : final + 1], before, until, strict=False)
            ]
            if fee := self.weight * self.case.shop.weights.get("total_workload", 0) * option.work:
                costs = [cost + fee for cost in costs]
            end = min(first + length, last)
            if costs[last - end :]:
                costs[last - end :] = [min(costs[last - end :])]
            pairs = zip(costs, row[end:], strict=False)
            row[end : end + len(costs)] = [a if a < b else b for a, b in pairs]
        return finish

    def _rents(self, clock: Clock, holds: tuple[tuple[str, int], ...]) -> list[int]:
        """A pool on another clock than the option's is had for nothing."""
        sums = [0] * (self.last(clock) + 1)
        for pool, amount in holds:
            if pool in self.sums and self.case.shop.pools[pool].clock is clock:
                sums = [a + amount * b for a, b in zip(sums, self.sums[pool], strict=True)]
        return sums

    def _fees(self, clock: Clock, ending: Ending) -> list[int]:
        """For a job's end in each slot. It can lie up to 2 * step - 2 ticks past the slot's
        first."""
        step, last, due = self.step, self.last(clock), ending.due or 0
        rate, late, fine, early = (
            self.weight * each
            for each in (ending.rate, ending.tardiness, ending.fine, ending.earliness)
        )
        ends = map(clock.reached, range(0, last * step + 1, step))
        fees = [rate * end + (late * (end - due) + fine if end > due else 0) for end in ends]
        for k in range(last if early else 0):
            fees[k] += early * max(0, ending.opens - clock.reached((k + 2) * step - 1) + 1)
        return fees

    def _ranges(
        self, own: Clock, other: Clock, lag: int, max_lag: Bound
    ) -> tuple[list[int], list[int]]:
        """For each slot of a successor's start, the first and last slot of an end that allows
        it."""
        step, starts = self.step, range(0, self.last(other) * self.step + 1, self.step)
        latest = (own.worked(other.reached(start + step) - 1 - lag) for start in starts[:-1])
        lasts = [*(max(-1, self.slot(own, end)) for end in latest), self.last(own)]
        if max_lag == inf:
            return [], lasts
        soonest = (own.worked(other.reached(start) - max_lag) for start in starts)
        return [self.slot(own, end - step + 1) for end in soonest], lasts

    def _passed_on(self, finish: list[Any], own: Clock, other: Clock, link: Link) -> list[Any]:
        self.case.audit.go_on()
        firsts, lasts = self.ranges(own, other, link.lag, link.max_lag)
        if link.max_lag < inf:
            return list(_least_within(finish, firsts, lasts))
        least: Any = inf
        so_far = [least := cost if cost < least else least for cost in finish]
        return [*map([*so_far, inf].__getitem__, lasts)]  # so that slot -1 cannot be had


def _least_within(costs: list[Any], firsts: list[int], lasts: list[int]) -> Iterator[Any]:
    """The least cost in each range. Neither end of the ranges ever falls."""
    rising, taken = deque[int](), 0  # the slots that no later one undercuts
    for first, last in zip(firsts, lasts, strict=True):
        while taken <= last:
            while rising and costs[rising[-1]] >= costs[taken]:
                rising.pop()
            rising.append(taken)
            taken += 1
        while rising and rising[0] < first:
            rising.popleft()
        yield costs[rising[0]] if rising else inf
