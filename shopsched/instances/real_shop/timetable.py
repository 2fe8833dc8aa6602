"""From an order of operations to their earliest starts, with no compiled code.

Each operation in turn goes after all that is on its machine. A resource is a stock of amounts, each
free from some moment; an operation takes those that became free last. Given a plan's operations in
the order of their starts, none then starts later than in that plan.
"""

from bisect import bisect_right, insort
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array, Plan

if TYPE_CHECKING:
    from shopsched.instances.real_shop.scaled import RealShop

_RETRIES = 200  # for each operation, of going back to wait for a max_lag
Stock = list[tuple[int, int]]  # from when, and how much, in order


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


class _Undo(NamedTuple):
    machine: int
    free: int
    family: int
    job_end: int
    part_free: int
    stocks: list[tuple[int, Stock]]


class Timetable:
    def __init__(self, shop: "RealShop", pieces: Array | None = None) -> None:
        self.shop, table = shop, shop.stretches
        self.pieces = shop.even_pieces if pieces is None else pieces
        each = self.pieces[shop.option_operation]
        time = (shop.option_base + shop.option_each * each) * (each > 0)
        spans = map(slice, table.first[:-1], table.first[1:])
        hours = [_Hours(table.opens[at], table.closes[at], table.before[at]) for at in spans]
        self.hours = [hours[calendar] for calendar in table.calendar]
        self.job, self.machine, self.time = map(_numbers, (shop.job, shop.option_machine, time))
        self.options = _ranges(shop.first_option)
        self.links, self.awaited = _ranges(shop.first_link), _ranges(shop.first_awaited)
        self.needs = _ranges(shop.first_need)
        self.source, self.ready = shop.link_source.tolist(), shop.ready.tolist()
        self.chosen, self.start, self.end = ([0] * shop.size for _ in range(3))
        self.part, self.job_end = _numbers(shop.part), [0] * shop.job_count
        self.part_free = [0] * len(shop.first_of_part)  # where operations run in any order
        self.free, self.family = [0] * shop.machine_count, shop.initial.tolist()
        self.stocks: list[Stock] = [[(0, capacity)] for capacity in shop.capacity.tolist()]
        self.has_setups, self.has_transport = shop.setups.table.any(), shop.transport.table.any()

    def heads(self) -> tuple[Array, Array]:
        """Each operation's earliest start and each job's earliest end, if each had the shop to
        itself and needed no setup."""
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

    def plan(
        self,
        order: Array,
        options: Array | None = None,
        floors: Array | None = None,
        *,
        strict: bool = True,
    ) -> Plan | None:
        """None if a hard limit fails, unless it is not `strict` and ignores them.

        An operation with no option, or -1, goes where it ends first. None ends before its floor.
        """
        shop, turns = self.shop, order.tolist()
        floor = [0] * shop.size if floors is None else floors.tolist()
        rank, retries, done = np.argsort(order).tolist(), [0] * shop.size, list[_Undo]()
        while len(done) < len(turns):
            o = turns[len(done)]
            choices = self.options[o] if options is None or options[o] < 0 else (int(options[o]),)
            end, start, option = min((*self._try(o, k, floor[o])[::-1], k) for k in choices)
            if not strict:
                done.append(self._place(o, option, start, end))
                continue
            if 0 <= shop.fixed_start[o] != start or end > shop.deadline[self.job[o]]:
                return None
            if end > shop.stretches.reach:
                return None
            least = start - int(shop.max_lag[o])
            if early := [self.source[k] for k in self.links[o] if self.end[self.source[k]] < least]:
                retries[o] += 1
                if retries[o] > _RETRIES:
                    return None
                for source in early:
                    floor[source] = least
                while len(done) > min(rank[source] for source in early):
                    self._undo(turns[len(done) - 1], done.pop())
            else:
                done.append(self._place(o, option, start, end))
        return shop.plan_of(np.array(self.chosen), np.array(self.start), self.pieces)

    def _try(self, o: int, option: int, floor: int) -> tuple[int, int]:
        shop, machine, work = self.shop, self.machine[option], self.time[option]
        ready = self._released(o)
        for link in self.links[o]:
            source, gap = self.source[link], shop.lag[o]
            if self.has_transport:
                places = shop.place[[self.machine[self.chosen[source]], machine]]
                gap = max(gap, shop.transport.time(0, *places))
            ready = max(ready, self.end[source] + int(gap) * bool(self.pieces[o]))
        if not work:
            return (max(ready, floor),) * 2
        for need in self.needs[o]:
            ready = max(
                ready, _in_stock(self.stocks[shop.need_resource[need]], shop.need_amount[need])
            )
        hours, free = self.hours[machine], self.free[machine]
        worked = hours.worked(max(ready, free, self.part_free[self.part[o]]))
        if self.has_setups and shop.needs_setup[o]:
            setup = self._setup(machine, self.family[machine], int(shop.family[o]))
            worked = max(worked, hours.worked(max(free, int(shop.setup_from[o]))) + setup)
        if floor:
            worked = max(worked, hours.worked(floor - 1) + 1 - work)
        return hours.span(worked, work, shop.pauses[o])

    def _setup(self, machine: int, source: int, target: int) -> int:
        layer, table = self.shop.setups
        other = table.shape[1] - 1
        if source == target >= other:
            return 0
        return table.item(layer[machine], min(source, other), min(target, other))

    def _place(self, o: int, option: int, start: int, end: int) -> _Undo:
        shop, job, machine = self.shop, self.job[o], self.machine[option]
        undo = _Undo(
            machine,
            self.free[machine],
            self.family[machine],
            self.job_end[job],
            self.part_free[self.part[o]],
            [],
        )
        self.chosen[o], self.start[o], self.end[o] = option, start, end
        self.job_end[job] = max(self.job_end[job], end)
        if end > start:
            self.free[machine], self.family[machine] = end, int(shop.family[o])
            if shop.any_order[job]:
                self.part_free[self.part[o]] = end
            for need in self.needs[o]:
                resource, amount = shop.need_resource[need], int(shop.need_amount[need])
                undo.stocks.append((resource, self.stocks[resource]))
                self.stocks[resource] = _taken(self.stocks[resource], amount, start, end)
        return undo

    def _undo(self, o: int, undo: _Undo) -> None:
        self.free[undo.machine], self.family[undo.machine] = undo.free, undo.family
        self.job_end[self.job[o]], self.part_free[self.part[o]] = undo.job_end, undo.part_free
        for resource, stock in undo.stocks:
            self.stocks[resource] = stock


def _ranges(first: Array) -> list[range]:
    return list(map(range, first[:-1].tolist(), first[1:].tolist()))


def _in_stock(stock: Stock, amount: int) -> int:
    """From when so much is free."""
    for moment, count in stock:
        amount -= count
        if amount <= 0:
            return moment
    return NEVER


def _taken(stock: Stock, amount: int, start: int, end: int) -> Stock:
    at = bisect_right(stock, (start, NEVER))
    kept, missing = stock[:at], amount
    while missing > 0:
        moment, count = kept.pop()
        if count > missing:
            kept.append((moment, count - missing))
        missing -= count
    kept += stock[at:]
    insort(kept, (end, amount))
    return kept
