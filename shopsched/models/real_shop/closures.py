"""A calendar as closures, which a model counts: worked time is the clock less those it has passed.

Where many lie within the horizon, the gaps between shifts are stated once and come back each week.
A model's size then does not depend on its horizon.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER

_MOST_LISTED = 40


class Closure(NamedTuple):
    closes: int
    opens: int
    length: int  # less what weekly closures within it already count
    period: int = 0  # after which it comes back, if it does


class Count(NamedTuple):
    """With a closure passed n more times than at the window's start, a moment lies between
    `low + n * low_step` and `high + n * high_step`."""

    closure: Closure
    most: int
    low: int
    low_step: int
    high: int
    high_step: int


def _listed(shop: RealShop, calendar: int, horizon: int) -> int | None:
    """How many stretches begin within the horizon, unless the closures are better stated by the
    week. With open periods they cannot be."""
    table, pattern = shop.stretches, shop.calendars.patterns[calendar]
    closes = table.closes[slice(*table.first[calendar : calendar + 2])]
    listed = int(np.searchsorted(closes, horizon, "right")) + 1
    if not len(pattern.shifts):
        return listed
    if len(pattern.extra):
        return listed if horizon <= table.reach else NEVER
    return listed if listed <= _MOST_LISTED and horizon <= table.reach else None


def count_closures(shop: RealShop, calendar: int, horizon: int) -> int:
    listed = _listed(shop, calendar, horizon)
    return listed if listed and listed > _MOST_LISTED else len(closures_of(shop, calendar, horizon))


def closures_of(shop: RealShop, calendar: int, horizon: int) -> list[Closure]:
    table, pattern, week = shop.stretches, shop.calendars.patterns[calendar], shop.calendars.week
    if listed := _listed(shop, calendar, horizon):
        opens, closes = table.opens[table.first[calendar] :], table.closes[table.first[calendar] :]
        gaps = zip([0, *closes[: listed - 1].tolist()], opens[:listed].tolist(), strict=True)
        return [Closure(a, b, b - a) for a, b in gaps if a < b]

    weekly, reached = [], 0
    shifts = np.vstack([pattern.shifts - week, pattern.shifts, [week, week]]).clip(0, week)
    for a, b in sorted(shifts.tolist()):
        if reached < a:
            weekly.append(Closure(reached, a, a - reached, week))
        reached = max(reached, b)

    def on_shift(until: int) -> int:
        weeks, rest = divmod(until, week)
        return until - sum(
            weeks * g.length + min(max(rest - g.closes, 0), g.length) for g in weekly
        )

    periods = pattern.closed[pattern.closed[:, 0] <= horizon].clip(0).tolist()
    once = (Closure(a, b, on_shift(b) - on_shift(a)) for a, b in periods)
    return weekly + [closure for closure in once if closure.length]


def _times(closure: Closure, first: int, moment: int) -> int:
    """How often one edge of a closure, which first comes at `first`, has come by a moment."""
    return (moment - first) // closure.period + 1 if closure.period else int(moment >= first)


def closed_before(closures: list[Closure], moment: int) -> int:
    """The length of those that have ended by then."""
    return sum(each.length * _times(each, each.opens, moment) for each in closures)


def counts(closures: list[Closure], first: int, last: int) -> Iterator[tuple[int, Count]]:
    """For the closures that touch a window, each with its number."""
    for number, closure in enumerate(closures, 1):
        closes, opens, _, period = closure
        passed = _times(closure, opens, first)
        if (most := _times(closure, closes, last) - passed) <= 0:
            continue
        if period:
            low, high = opens + (passed - 1) * period, closes - 1 + passed * period
            yield number, Count(closure, most, low, period, high, period)
        else:
            yield number, Count(closure, 1, first, opens - first, closes - 1, last - closes + 1)
