"""The linear assignment problem, by shortest augmenting paths, with its dual prices."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.runtime.jit import kernel

_NEVER = 2**62
_CELLS_A_SLICE = 20_000_000


class Assignment(NamedTuple):
    """No cost lies below its row's price plus its column's, so their sum is a bound throughout."""

    row_price: Array
    column_price: Array
    column_of: Array  # each row's, or -1
    row_of: Array

    @property
    def bound(self) -> int:
        return sum(self.row_price.tolist()) + sum(self.column_price.tolist())

    def reduced(self, cost: Array) -> Array:
        """What each pair adds to the bound, at least."""
        return cost - self.row_price[:, None] - self.column_price


def assign(cost: Array, over: Callable[[], bool] = lambda: False) -> Assignment:
    """The cheapest, for a square of whole costs; or as far as it has come once it is `over`."""
    cost, size = np.ascontiguousarray(cost, np.int64), len(cost)
    columns = cost.min(axis=0)
    found = Assignment((cost - columns).min(axis=1), columns, *np.full((2, size), -1))
    row, space = 0, np.zeros((3, size), np.int64)
    while row < size and not over():
        row = _augment(cost, found, row, space)
    return found


@kernel
def _augment(cost: Array, found: Assignment, first: int, space: Array) -> int:
    """Assign rows from `first` on, for some milliseconds. Returns the next."""
    row_price, column_price, column_of, row_of = found
    distance, came_from, rank, size, cells = space[0], space[1], space[2], len(cost), 0
    for free in range(first, size):
        if cells > _CELLS_A_SLICE:
            return free
        # Dijkstra's search. Of the nearest columns, one that is free ranks first.
        for column in range(size):
            distance[column], rank[column] = _NEVER, row_of[column] >= 0
        row, reach, column = free, 0, 0
        while row >= 0:
            costs, base, least = cost[row], reach - row_price[row], _NEVER
            for column in range(size):
                through, known = base + costs[column] - column_price[column], distance[column]
                came_from[column] = row if through < known else came_from[column]
                distance[column] = min(through, known)
                least = min(least, 2 * min(through, known) + rank[column])
            for column in range(size):
                if 2 * distance[column] + rank[column] == least:
                    break
            cells, reach, rank[column], row = cells + size, least >> 1, _NEVER, row_of[column]
        row_price[free] += reach
        for reached in range(size):
            if rank[reached] == _NEVER and reached != column:
                row_price[row_of[reached]] += reach - distance[reached]
                column_price[reached] -= reach - distance[reached]
        while column >= 0:
            row = row_of[column] = came_from[column]
            column_of[row], column = column, column_of[row]
    return size
