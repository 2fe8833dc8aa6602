"""Heads: how soon each operation could start, if it had the shop to itself and needed no setup."""

from bisect import bisect_right
from collections.abc import Sequence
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
        hours = [_Hours(table.opens[at], table.closes[at], table.before[at]) for at in spans]
        self.hours = [hours[calendar] for calendar in table.calendar]
        self.job, self.part = _numbers(shop.job), _numbers(shop.part)
        self.machine, self.time = _numbers(shop.option_machine), _numbers(shop.option_time)
        self.options = _ranges(shop.first_option)
        self.links, self.awaited = _ranges(shop.first_link), _ranges(shop.first_awaited)
        self.source, self.ready = shop.link_source.tolist(), shop.ready.tolist()
        self.start, self.end, self.job_end = [0] * shop.size, [0] * shop.size, [0] * shop.job_count

    def heads(self) -> tuple[Array, Array]:
        """Each operation's earliest start, and each job's earliest end."""
        shop, gap, quickest = self.shop, self.shop.least_gap.tolist(), self._quickest()
        any_order, end = shop.any_order.tolist(), self.end
        for o in shop.topological.tolist():
            job, ready = self.job[o], self._released(o)
            for link in self.links[o]:
                ready = max(ready, end[self.source[link]] + gap[link])
            if quickest[o] >= 0:
                self.start[o], end[o] = self._alone(o, quickest[o], ready)
            else:
                spans = [self._alone(o, option, ready) for option in self.options[o]]
                self.start[o], end[o] = map(min, zip(*spans, strict=True))
            self.job_end[job] = max(self.job_end[job], end[o])
            if any_order[job] and o == shop.first_of_part[self.part[o] + 1] - 1:
                own = slice(shop.first_of_part[self.part[o]], o + 1)
                in_turn = min(self.start[own]) + int(shop.shortest[own].sum())
                self.job_end[job] = max(self.job_end[job], in_turn)
        return np.array(self.start), np.array(self.job_end)

    def _quickest(self) -> list[int]:
        """The shortest option, where all have one calendar, so that it starts and ends first."""
        shop, first = self.shop, self.shop.first_option[:-1]
        calendar = shop.stretches.calendar[shop.option_machine]
        alike = np.minimum.reduceat(calendar, first) == np.maximum.reduceat(calendar, first)
        by_time = np.lexsort((np.asarray(self.time), shop.option_operation))
        return np.where(alike, by_time[first], -1).tolist()

    def _released(self, o: int) -> int:
        ready = self.ready[o]
        for link in self.awaited[self.job[o]]:
            ready = max(ready, self.job_end[self.shop.awaited[link]])
        return ready

    def _alone(self, o: int, option: int, ready: int) -> tuple[int, int]:
        hours, work = self.hours[self.machine[option]], self.time[option]
        return (
            hours.span(hours.worked(ready), work, self.shop.pauses[o]) if work else (ready, ready)
        )


def _ranges(first: Array) -> list[range]:
    return list(map(range, first[:-1].tolist(), first[1:].tolist()))
