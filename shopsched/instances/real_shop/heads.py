"""Heads: how soon each operation could start, if it had the shop to itself and needed no setup."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from shopsched.instances.scaled import Array

if TYPE_CHECKING:
    from shopsched.instances.real_shop.scaled import RealShop


def _numbers(array: Array) -> Sequence[int]:
    """A view that gives Python's own integers, which are quicker than numpy's."""
    return array.data


class _Hours:
    """One calendar."""

    def __init__(self, opens: Array, closes: Array, before: Array) -> None:
        self.opens, self.closes, self.before = _numbers(opens), _numbers(closes), _numbers(before)

    def worked(self, moment: int) -> int:
        at = bisect_right(self.closes, moment)
        return self.before[at] + max(0, moment - self.opens[at])

    def span(self, worked: int, work: int, pauses: bool) -> tuple[int, int]:
        """The start and end of work that begins at the worked time, or as soon after as it fits."""
        at = bisect_right(self.before, worked) - 1
        start = self.opens[at] + worked - self.before[at]
        while not pauses and start + work > self.closes[at]:
            at += 1
            start = self.opens[at]
        if start + work <= self.closes[at]:
            return start, start + work
        at = bisect_right(self.before, worked + work - 1) - 1
        return start, self.opens[at] + worked + work - self.before[at]


class Alone:
    """A shop in Python's own lists, with the fewest pieces in each part."""

    def __init__(self, shop: "RealShop") -> None:
        self.shop, table = shop, shop.stretches
        spans = map(slice, table.first[:-1], table.first[1:])
        self._hours = [_Hours(table.opens[at], table.closes[at], table.before[at]) for at in spans]
        self._calendar, self.time = _numbers(shop.option_calendar), _numbers(shop.option_time)
        self.job, self.part, self.route = map(_numbers, (shop.job, shop.part, shop.route))
        self.options, self.routes = _ranges(shop.first_option), _ranges(shop.first_route)
        self.links, self.awaited = _ranges(shop.first_link), _ranges(shop.first_awaited)
        self.source, self.ready = shop.link_source.tolist(), _supplied(shop).tolist()
        self.start, self.end = [0] * shop.size, [0] * shop.size
        self._route_end = [0] * len(shop.route_number)

    def hours(self, option: int) -> _Hours:
        return self._hours[self._calendar[option]]

    def heads(self) -> tuple[Array, Array]:
        """Each operation's earliest start, and each job's earliest end."""
        shop, gap, quickest = self.shop, self.shop.least_gap.tolist(), self._quickest()
        any_order, sends = shop.any_order.tolist(), shop.sends.tolist()
        end, route_end, sent = self.end, self._route_end, [0] * shop.size
        for o in shop.topological.tolist():
            route, ready, lasts = self.route[o], self._released(o), []
            for link in self.links[o]:
                ready = max(ready, sent[self.source[link]] + gap[link])
                if sends[self.source[link]]:
                    lasts.append((link, end[self.source[link]] + gap[link]))
            options = self.options[o] if lasts or sends[o] else quickest[o]
            spans = [self._alone(o, option, ready, lasts) for option in options]
            least = spans[0] if len(spans) == 1 else map(min, zip(*spans, strict=True))
            self.start[o], sent[o], end[o] = least
            route_end[route] = max(route_end[route], end[o])
            if any_order[self.job[o]] and o == shop.first_of_part[self.part[o] + 1] - 1:
                own = slice(shop.first_of_part[self.part[o]], o + 1)
                in_turn = min(self.start[own]) + int(shop.shortest[own].sum())
                route_end[route] = max(route_end[route], in_turn)
        return np.array(self.start), np.minimum.reduceat(route_end, shop.first_route[:-1])

    def _quickest(self) -> list[list[int]]:
        """Each operation's shortest option on each calendar, which there starts and ends first."""
        shop = self.shop
        group = shop.option_operation * len(self._hours) + shop.option_calendar
        order = np.lexsort((shop.option_time, group))
        options = order[np.diff(group[order], prepend=-1) > 0]
        first = np.searchsorted(shop.option_operation[options], np.arange(shop.size + 1)).tolist()
        listed = options.tolist()
        return [listed[a:b] for a, b in pairwise(first)]

    def _released(self, o: int) -> int:
        ready = self.ready[o]
        for link in self.awaited[self.job[o]]:
            routes = self.routes[self.shop.awaited[link]]
            ready = max(ready, min(self._route_end[routes.start : routes.stop]))
        return ready

    def _alone(
        self, o: int, option: int, ready: int, lasts: list[tuple[int, int]]
    ) -> tuple[int, int, int]:
        """Its start, when its successors may start, and its end. `lasts` are the links along which
        pieces are sent ahead, and when the last of those come."""
        shop, hours, work = self.shop, self.hours(option), self.time[option]
        if not work:
            return (max([ready, *(come for _, come in lasts)]),) * 3
        worked = hours.worked(ready)
        for link, come in lasts:
            last = int(shop.last_work[shop.link_offset[link] + option])
            done = hours.worked(come) + last if last else hours.worked(come - 1) + 1
            worked = max(worked, done - work)
        start, end = hours.span(worked, work, shop.pauses[o])
        if not shop.sends[o]:
            return start, end, end
        return start, hours.span(hours.worked(start), int(shop.option_first[option]), True)[1], end


def _supplied(shop: "RealShop") -> Array:
    """From when each operation is ready, and what it uses itself has been delivered."""
    ready = shop.ready.copy()
    for material in range(len(shop.materials)):
        uses = shop.use_material == material
        moments = shop.in_stock_from(material, shop.use_amount[uses])
        np.maximum.at(ready, shop.use_operation[uses], moments)
    return ready


def _ranges(first: Array) -> list[range]:
    return list(map(range, first[:-1].tolist(), first[1:].tolist()))
