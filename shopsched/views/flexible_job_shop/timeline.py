"""What happens around a schedule's operations: closed time, setups, loads, resources and stock."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from shopsched.instances.clock import WEEK
from shopsched.instances.flexible_job_shop.checker import parts_of
from shopsched.instances.flexible_job_shop.floor_checker import withdrawals
from shopsched.instances.flexible_job_shop.hours import OpenHours
from shopsched.instances.flexible_job_shop.jobs import FlexibleOperation
from shopsched.instances.flexible_job_shop.parts import Load, Part, loads_in, with_leaves
from shopsched.instances.flexible_job_shop.real_checker import setups_in
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Exact, Number, exact, plain
from shopsched.instances.schedule import Operation, Schedule

Span = tuple[Number, Number]
Key = tuple[str, int, int | None]  # a row's job, operation and sublot
_REACH = 1.25  # times the plan's length: a due date beyond would squeeze the chart
_MOST_WEEKS = 1000  # beyond which shifts are too small to see


def key_of(row: Operation) -> Key:
    return row.job, row.operation, row.sublot


class Closed:
    """The closed times of a machine, a person or both, up to the end of the chart."""

    def __init__(self, hours: OpenHours, until: Number) -> None:
        self.spans = [(plain(a), plain(b)) for a, b in hours.closed_within(0, exact(until))]
        self._starts, self._ends = [a for a, _ in self.spans], [b for _, b in self.spans]
        self._before = [0, *accumulate(b - a for a, b in self.spans)]

    def within(self, first: Number, last: Number) -> list[Span]:
        return self.spans[bisect_right(self._ends, first) : bisect_left(self._starts, last)]

    def open_parts(self, first: Number, last: Number) -> list[Span]:
        edges = [first, *(edge for span in self.within(first, last) for edge in span), last]
        parts = [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
        return parts or [(first, last)]

    def open_by(self, moment: Number) -> float:
        begun = bisect_right(self._starts, moment)
        return max(moment, self._ends[begun - 1] if begun else moment) - self._before[begun]

    def back_from(self, moment: Number, time: Number) -> Number:
        """The latest moment that leaves so much open time before this one."""
        end, left = exact(moment), exact(time)
        for at in reversed(range(bisect_left(self._starts, moment))):
            if (room := max(0, end - exact(self._ends[at]))) >= left:
                break
            end, left = exact(self._starts[at]), left - room
        return plain(end - left)


class Change(NamedTuple):
    """A setup, done as late as it can be."""

    start: Number
    end: Number
    time: Number
    source: str | None
    target: str


class Timeline:
    def __init__(self, shop: FlexibleJobShop, schedule: Schedule) -> None:
        self.shop, self.rows = shop, schedule
        taken = {row.job: row.route for row in schedule} if "routes" in shop.features else {}
        self.jobs = {job.name: job.on_route(taken.get(job.name)) for job in shop.jobs}
        self._closed: dict[OpenHours, Closed] = {}
        self.end = max((row.end for row in schedule), default=0)
        marks = (mark for job in shop.jobs for mark in (job.due, job.deadline) if mark is not None)
        self.reach = max([self.end, *(mark for mark in marks if mark <= _REACH * self.end)])

    def step(self, row: Operation) -> FlexibleOperation:
        return self.jobs[row.job].long_operations[row.operation - 1]

    def closed_in(self, hours: OpenHours) -> Closed:
        """Those with the same hours share one."""
        if hours not in self._closed:
            most = _MOST_WEEKS * WEEK // self.shop.clock.seconds
            until = min(self.reach, most) if self.shop.start else self.reach
            self._closed[hours] = Closed(hours, until)
        return self._closed[hours]

    @cached_property
    def closed(self) -> dict[str, Closed]:
        return {machine: self.closed_in(hours) for machine, hours in self.shop.open_hours.items()}

    def closed_for(self, row: Operation) -> Closed:
        """When its machine or its person is."""
        return self.closed_in(self.shop.hours_of(row.machine, row.person))

    @cached_property
    def _parts(self) -> list[Part]:
        return parts_of(self.shop, self.rows)[0]

    @cached_property
    def leaves(self) -> dict[Key, Number]:
        """Of those that keep their machine past their end."""
        rows = with_leaves(self._parts) if "blocks" in self.shop.features else ()
        return {key_of(row): row.leaves for row in rows if row.leaves and row.leaves > row.end}

    @cached_property
    def batches(self) -> dict[Key, Load]:
        """The load of each row in an oven."""
        loads = loads_in(self.shop, self._parts) if self.shop.ovens else ()
        return {key_of(row): load for load in loads for _, row in load.members}

    @cached_property
    def stocks(self) -> dict[str, list[tuple[Number, Number]]]:
        """What there is of each material, from each moment at which that changes."""
        taken, stocks = withdrawals(self._parts) if self.shop.materials else {}, {}
        for name, deliveries in self.shop.materials.items():
            changes: dict[Number, Exact] = defaultdict(int)
            for moment, amount in deliveries:
                changes[max(0, moment)] += exact(amount)
            for row, amount in taken.get(name, ()):
                changes[row.start] -= exact(amount)
            stocks[name] = _levels(changes)
        return stocks

    @cached_property
    def setups(self) -> dict[Key, Change]:
        found = {}
        for row, source, target, time, _ in setups_in(self.shop, self.rows):
            closed = self.closed[row.machine]
            start = closed.back_from(row.start, plain(time))
            end = closed.open_parts(start, row.start)[-1][1]
            found[key_of(row)] = Change(start, end, plain(time), source, target)
        return found

    @cached_property
    def holders(self) -> dict[str, list[Operation]]:
        """Of each resource, by their ends."""
        found: dict[str, list[Operation]] = {name: [] for name in self.shop.resources}
        for row in sorted(self.rows, key=lambda row: row.end) if found else ():
            for name in self.step(row).needs if row.end > row.start else ():
                found[name].append(row)
        return found

    @cached_property
    def loads(self) -> dict[str, list[tuple[Number, Number]]]:
        """Each resource's use, from each moment at which it changes."""
        loads = {}
        for name, rows in self.holders.items():
            changes: dict[Number, Exact] = defaultdict(int)
            for row in rows:
                changes[row.start] += exact(self.step(row).needs[name])
                changes[row.end] -= exact(self.step(row).needs[name])
            loads[name] = _levels(changes)
        return loads


def _levels(changes: dict[Number, Exact]) -> list[tuple[Number, Number]]:
    moments = sorted(moment for moment in changes if changes[moment])
    levels = map(plain, accumulate(changes[moment] for moment in moments))
    return list(zip(moments, levels, strict=True))
