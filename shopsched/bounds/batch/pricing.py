"""Pricing: given a price for each kind of job, the best batch of each length, by one knapsack."""

from fractions import Fraction

import numpy as np

from shopsched.bounds.batch.patterns import Kinds, Pattern
from shopsched.instances.scaled import Array

GRID = 400  # the most steps of size; rounding sizes down to it only lets more fit


class Knapsack:
    """Takes the kinds from the shortest on, so that each row of its table is for one length."""

    def __init__(self, kinds: Kinds) -> None:
        self._kinds, shop = kinds, kinds.shop
        largest = int(shop.classes[-1])
        steps = min(largest, GRID)
        self._size, self._rooms = kinds.size * steps // largest, shop.classes * steps // largest
        copies = np.where(self._size, steps // np.maximum(self._size, 1), kinds.demand)
        self._items = np.repeat(np.arange(len(copies)), np.minimum(copies, kinds.demand))[::-1]
        self._table = np.zeros((len(self._items) + 1, steps + 1), np.int64)

    def solve(self, prices: Array) -> None:
        """`prices` are whole, and 0 for jobs that take no time."""
        self._prices, table = prices, self._table
        self._used = used = self._items[prices[self._items] > 0]
        rows = zip(self._size[used].tolist(), prices[used].tolist(), table, table[1:], strict=False)
        for size, price, before, after in rows:
            after[:size] = before[:size]
            np.maximum(before[size:], before[: len(before) - size] + price, out=after[size:])
        self._worth = table[1 : len(used) + 1, self._rooms]  # by item and class

    def bound(self) -> Fraction:
        """Farley's bound, which holds for any prices. In a unit of time a machine earns at most the
        best rate of any batch that fits it, and all machines together must earn every job's price.
        """
        kinds = self._kinds
        if not len(self._used):
            return Fraction(0)
        rates = (self._worth / kinds.time[self._used, None]).max(axis=0)
        income = Fraction(float(rates @ kinds.shop.class_count) * (1 + 1e-12))
        return sum(map(int, self._prices * kinds.demand)) / income

    def patterns(self, rents: Array, most: int) -> list[Pattern]:
        """Batches that earn more than their time costs, at each class's rent."""
        used, table, size = self._used, self._table, self._size[self._used]
        profit = self._worth / self._kinds.time[used, None] - rents
        profit[self._worth == table[: len(used), self._rooms]] = 0  # a shorter batch earns as much
        best = np.argsort(-profit, axis=None)[:most]
        last, classes = np.divmod(best[profit.ravel()[best] > 1e-5 * rents.max()], len(rents))
        rooms = self._rooms[classes]
        members: list[list[int]] = [[] for _ in last]
        for item in range(last.max(initial=-1), -1, -1):
            taken = ((table[item + 1, rooms] != table[item, rooms]) & (item <= last)).nonzero()[0]
            rooms[taken] -= size[item]
            for pattern in taken.tolist():
                members[pattern].append(int(used[item]))
        return [Pattern(c, tuple(each)) for c, each in zip(classes.tolist(), members, strict=True)]
