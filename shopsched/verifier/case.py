"""A case: the schedules of a relaxed shop that cost at most a limit and obey some choices.

Each variable has a window, which holds its value in every such schedule. The rules only narrow
windows and strike out options that no such schedule has. If one runs empty the case is *closed*.
"""

import copy
from collections import Counter, defaultdict
from itertools import combinations
from math import inf
from typing import Any

from shopsched.verifier.audit import Audit, Bound
from shopsched.verifier.relaxed import TERMS, WALL, Ending, Option, Shop

_ROUNDS = 1000  # of all rules. To stop sooner leaves wider windows, which are still true
_VISITS = 200  # of a variable in a round, on average


class Closed(Exception):
    """The case has no schedule. The argument is the variable whose window has run empty."""


class Case:
    def __init__(self, shop: Shop, limit: Bound, audit: Audit) -> None:
        self.shop, self.limit, self.audit = shop, limit, audit
        count = 2 * len(shop.operations) + len(TERMS)
        self.low: list[Any] = [0] * count
        self.high: list[Any] = [inf] * count
        self.options = [each.options for each in shop.operations]
        self.ordered: set[tuple[int, int]] = set()
        self._holders: dict[str, dict[int, int]] | None = None
        self.floor = 0  # under the cost
        self.in_detail = False  # the slow rules wait until a choice has named an operation
        self._changed = dict.fromkeys(range(count))
        # An arc says that one variable exceeds another by at least its gap.
        arcs = [(2 * a + 1, 2 * b, lag) for a, b, lag, _ in shop.links]
        arcs += [(2 * b, 2 * a + 1, -int(most)) for a, b, _, most in shop.links if most < inf]
        for each in shop.endings:
            end = 2 * each.operation + 1
            self.high[end] = each.deadline
            arcs.append((end, shop.variable("makespan"), 0))
            if each.due is not None:
                arcs.append((end, shop.variable("max_tardiness"), -each.due))
        self._out: list[Any] = [[] for _ in range(count)]
        self._in: list[Any] = [[] for _ in range(count)]
        for tail, head, gap in arcs:
            self._out[tail].append((head, gap))
            self._in[head].append((tail, gap))

    def copy(self) -> "Case":
        other = copy.copy(self)
        for key in ("low", "high", "options", "ordered", "_changed", "_out", "_in"):
            setattr(other, key, getattr(self, key).copy())
        return other

    def narrow(self, variable: int, low: Bound, high: Bound) -> None:
        if low > self.low[variable]:
            self.low[variable], self._changed[variable] = low, None
        if high < self.high[variable]:
            self.high[variable], self._changed[variable] = high, None
        if self.low[variable] > self.high[variable] or low == inf:
            raise Closed(variable)

    def split(self, variable: int, low: Bound, high: Bound) -> None:
        self.in_detail |= variable < 2 * len(self.options)
        self.narrow(variable, low, high)

    def choose(self, operation: int, option: Option) -> None:
        self.in_detail = True
        self._keep(operation, [option] if option in self.options[operation] else [])

    def _keep(self, operation: int, options: list[Option]) -> None:
        if not options:
            raise Closed(2 * operation)
        if len(options) < len(self.options[operation]):
            self.options[operation], self._holders = tuple(options), None
            self._changed[2 * operation] = None

    def order(self, first: int, second: int) -> None:
        """One ends before the other starts, and so it is with their twins."""
        self.in_detail = True
        twins = self.shop.operations[first].twins, self.shop.operations[second].twins
        for a, b in zip(*twins, strict=True):
            (one, *more), (other, *rest), gap = self.options[a], self.options[b], 0
            if self.shop.setup and not more and not rest and one.machine == other.machine:
                gap = self.shop.setup(one.machine, one.family, other.family)
            self.ordered.add((a, b))
            self._out[2 * a + 1] = [*self._out[2 * a + 1], (2 * b, gap)]
            self._in[2 * b] = [*self._in[2 * b], (2 * a + 1, gap)]
            self._changed[2 * a + 1] = self._changed[2 * b] = None

    def span(self, operation: int, option: Option) -> tuple[Any, Any]:
        """The first and the last start of an option, on its own clock."""
        start, end, worked = 2 * operation, 2 * operation + 1, option.clock.worked
        first = max(
            worked(max(self.low[start], option.earliest)), worked(self.low[end]) - option.time
        )
        last = min(
            worked(min(self.high[start], option.latest)), worked(self.high[end]) - option.time
        )
        return first, last

    def holders(self) -> dict[str, dict[int, int]]:
        """For each pool, the operations that hold it whichever option they take, and how much."""
        if self._holders is not None:
            return self._holders
        holders = self._holders = defaultdict[str, dict[int, int]](dict)
        for o, options in enumerate(self.options):
            for pool, amount in options[0].holds:
                for other in options[1:]:
                    amount = min(amount, dict(other.holds).get(pool, 0))
                if amount:
                    holders[pool][o] = amount
        return holders

    def settle(self) -> "Case":
        """Apply the rules."""
        for _ in range(_ROUNDS):
            has_settled = self._follow_arcs()
            self._weigh()
            if self.in_detail and not self._changed:
                self._order_pairs()
            if not self._changed or not has_settled:
                break
        return self

    def _follow_arcs(self) -> bool:
        low, high, visits = self.low, self.high, _VISITS * len(self.low)
        while self._changed and visits > 0:
            self.audit.go_on()
            waiting, self._changed = self._changed, {}
            visits -= len(waiting)
            for variable in waiting:
                if variable // 2 < len(self.options):
                    self._fit(variable // 2)
                self._changed.pop(variable, None)
                for head, gap in self._out[variable]:
                    if low[variable] + gap > low[head]:
                        self.narrow(head, low[variable] + gap, inf)
                for tail, gap in self._in[variable]:
                    if high[variable] - gap < high[tail]:
                        self.narrow(tail, 0, high[variable] - gap)
        return not self._changed

    def _fit(self, operation: int) -> None:
        """An operation takes an option that fits its windows."""
        start, end, (option, *others) = 2 * operation, 2 * operation + 1, self.options[operation]
        if not others and option.clock is WALL:  # the same as below, but far quicker
            low, high, time = self.low, self.high, option.time
            if (
                low[end] - low[start] != time
                or high[end] != high[start] + time
                or (not option.earliest <= low[start] <= high[start] <= option.latest)
            ):
                first = max(low[start], low[end] - time, option.earliest)
                last = min(high[start], high[end] - time, option.latest)
                self.narrow(start, first, last)
                self.narrow(end, first + time, last + time)
            return
        kept, windows = [], []
        for option in self.options[operation]:
            (first, last), reached, time = (
                self.span(operation, option),
                option.clock.reached,
                option.time,
            )
            if first <= last:
                kept.append(option)
                starts = max(reached(first), option.earliest), reached(last + 1) - 1
                windows.append((*starts, reached(first + time), reached(last + time + 1) - 1))
        self._keep(operation, kept)
        soonest, latest, first_end, last_end = windows[0]
        for a, b, c, d in windows[1:]:
            soonest, latest = min(soonest, a), max(latest, b)
            first_end, last_end = min(first_end, c), max(last_end, d)
        self.narrow(start, soonest, latest)
        self.narrow(end, first_end, last_end)

    def _weigh(self) -> None:
        """No part of the cost can exceed its least by more than the limit exceeds their sum."""
        shop = self.shop
        if "total_workload" in shop.weights or "max_workload" in shop.weights:
            least = [min(option.work for option in options) for options in self.options]
            loads = Counter[str]()
            for options in self.options:
                loads[options[0].machine] += options[0].work * (len(options) == 1)
            self.narrow(shop.variable("total_workload"), sum(least), inf)
            self.narrow(shop.variable("max_workload"), max(*loads.values(), *least), inf)
        terms = [(shop.variable(term), weight) for term, weight in shop.weights.items()]
        jobs = [(each, self._least(each)) for each in shop.endings if each.costs]
        self.floor = sum(w * self.low[v] for v, w in terms) + sum(cost for _, cost in jobs)
        if self.floor > self.limit:
            raise Closed(None)
        if self.limit < inf:
            slack = int(self.limit) - self.floor
            for variable, weight in terms:
                self.narrow(variable, 0, self.low[variable] + slack // weight)
            for ending, cost in jobs:
                self._afford(ending, cost + slack)

    def _least(self, ending: Ending) -> int:
        """The cost is linear until `opens`, and does not fall after that."""
        low, high = self.low[2 * ending.operation + 1], self.high[2 * ending.operation + 1]
        return min(ending.cost(low), ending.cost(max(low, min(ending.opens, high))))

    def _afford(self, ending: Ending, most: int) -> None:
        end, rate, due = 2 * ending.operation + 1, ending.rate, ending.due
        if rate:
            self.narrow(end, 0, most // rate)
        if ending.earliness:
            self.narrow(end, ending.opens - most // ending.earliness, inf)
        if due is not None and ending.fine > most:
            self.narrow(end, 0, due)
        elif due is not None and (slope := rate + ending.tardiness):
            self.narrow(end, 0, max(due, (most - ending.fine + ending.tardiness * due) // slope))

    def _order_pairs(self) -> None:
        """Of two that do not fit in a pool together, one goes first if the other cannot."""
        low, high, ordered = self.low, self.high, self.ordered
        rivals: dict[int, dict[int, int]] = {}
        for pool, amounts in self.holders().items():
            self.audit.go_on(cells=len(amounts) ** 2)
            capacity = self.shop.pools[pool].capacity
            for a, b in combinations(amounts, 2):
                if low[2 * a + 1] > high[2 * b]:
                    a, b = b, a
                elif low[2 * b + 1] <= high[2 * a]:
                    continue
                if (a, b) not in ordered and amounts[a] + amounts[b] > capacity:
                    self.order(a, b)
            rivals |= dict.fromkeys(amounts, amounts)
        if self.shop.never_idle:  # an operation starts at 0, or at the end of one that it waits for
            for o in range(len(self.options)):
                self.audit.go_on()
                ends = [
                    high[2 * q + 1] for q in rivals.get(o, ()) if q != o and (o, q) not in ordered
                ]
                ends += (high[tail] for tail, _ in self._in[2 * o])
                self.narrow(2 * o, 0, max(ends, default=0))
