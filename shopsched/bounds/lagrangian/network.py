"""What the relaxation knows of a shop: operations in trees, and the pools that they compete for.

Every schedule of the shop, or at least an optimal one, must obey all that a network says, and cost
no less there. So whatever a network cannot say is simply left out.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from shopsched.instances.scaled import Array

NEVER = 2**61

# What an operation pays for its end, in units of the objective. No rate is negative.
ENDING = np.dtype(
    [
        ("rate", "f8"),  # for each tick since 0
        ("due", "i8"),
        ("tardiness", "f8"),  # for each tick past `due`
        ("fine", "f8"),  # once, if it is past `due`
        ("opens", "i8"),
        ("earliness", "f8"),  # for each tick before `opens`
        ("deadline", "i8"),
    ]
)


def free_endings(count: int) -> Array:
    endings = np.zeros(count, ENDING)
    endings["due"] = endings["deadline"] = NEVER
    return endings


@dataclass(frozen=True)
class Network:
    """An operation has at most one successor, and takes one of its options. An option has a time,
    and *demands*: amounts of pools, which it holds for that time. An option of no time has none.

    A pool with a calendar counts only its open time. An option starts and works while the pool of
    its first demand is open, and each of its other pools has the same calendar or none.
    """

    head: Array  # no start is earlier
    successor: Array  # or -1
    ending: Array
    first_option: Array
    time: Array
    first_demand: Array
    pool: Array
    amount: Array
    capacity: Array
    lag: Array | int = 0  # the least time from an end to the successor's start
    max_lag: Array | int = NEVER
    latest: Array | int = NEVER  # start
    option_cost: Array | float = 0.0
    pauses: Array | bool = True  # or the option must fit in one open stretch
    # A pool's open stretches, as rows [from, to) that do not touch. The last lasts until NEVER.
    calendars: Mapping[int, Array] = field(default_factory=dict)
    constant: int = 0  # of the objective

    @cached_property
    def shortest(self) -> Array:
        return np.minimum.reduceat(self.time, self.first_option[:-1])

    @cached_property
    def option_operation(self) -> Array:
        return np.repeat(np.arange(len(self.head)), np.diff(self.first_option))

    @cached_property
    def trees(self) -> tuple[Array, Array]:
        """The operations tree by tree, each before its successor, and where each tree begins."""
        linked = self.successor >= 0
        root, depth = np.where(linked, self.successor, np.arange(len(linked))), linked.astype(int)
        for _ in range(len(root).bit_length()):
            root, depth = root[root], depth + depth[root]
        order = np.lexsort((-depth, root))
        return order, np.flatnonzero(np.diff(root[order], prepend=-1, append=-1))

    @cached_property
    def urgency(self) -> Array:
        """What a tick of delay can cost each operation's tree."""
        order, first = self.trees
        rates = (self.ending["rate"] + self.ending["tardiness"])[order]
        return np.repeat(np.add.reduceat(rates, first[:-1]), np.diff(first))[np.argsort(order)]
