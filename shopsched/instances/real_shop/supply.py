"""Open time that several machines supply together."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from shopsched.instances.real_shop.stretches import NEVER, Stretches
from shopsched.instances.scaled import Array

_MOST_STRETCHES = 5000  # of a calendar, after which it counts as always open


class Supply(NamedTuple):
    """From each moment to the next, each tick supplies so much. It is exact up to `reach`, and
    too high after it."""

    moments: Array
    rates: Array
    before: Array
    reach: int

    def until(self, moments: Array | int) -> Array:
        """What all ticks before each moment supply."""
        moments = np.maximum(moments, 0)
        at = np.searchsorted(self.moments, moments, "right") - 1
        return self.before[at] + (moments - self.moments[at]) * self.rates[at]

    def reached(self, amounts: Array | int) -> Array:
        """The first moment by which each amount has been supplied."""
        at = np.maximum(np.searchsorted(self.before, amounts, "left") - 1, 0)
        missing = np.maximum(amounts - self.before[at], 0)
        return self.moments[at] - (-missing // np.maximum(self.rates[at], 1))


def supply_of(
    table: Stretches, machines: Iterable[int], rate: Callable[[Array], Array] = lambda count: count
) -> Supply:
    """`rate` is what a tick supplies, given how many of the machines are open."""
    moments, steps, reach = [np.zeros(1, np.int64)], [np.zeros(1, np.int64)], table.reach
    for calendar, count in zip(
        *np.unique(table.calendar[list(machines)], return_counts=True), strict=True
    ):
        first, last = table.first[calendar : calendar + 2]
        opens = table.opens[first:last][:_MOST_STRETCHES]
        if len(opens) < last - first:
            reach = min(reach, int(opens[-1]))
        moments += opens, table.closes[first : first + len(opens) - 1]
        steps += np.full(len(opens), count), np.full(len(opens) - 1, -count)
    times, place = np.unique(np.concatenate(moments), return_inverse=True)
    counts = np.bincount(place, np.concatenate(steps)).cumsum().astype(np.int64)
    rates = rate(counts).astype(np.int64)
    before = np.concatenate([[0], np.cumsum(np.diff(times) * rates[:-1])])
    return Supply(times, rates, before, min(reach, NEVER))
