"""When a machine or a person is open, in the user's unit. No solver uses it."""

import copy
import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate

from shopsched.instances.clock import DAY, WEEK, Clock
from shopsched.instances.flexible_job_shop.rules import Calendar
from shopsched.instances.numbers import Exact, exact

Period = tuple[Exact, Exact]


class OpenHours:
    """The shifts of a week, over and over, with the open periods and less the closed ones."""

    def __init__(self, rows: Sequence[Calendar], clock: Clock) -> None:
        self._week: Exact = 1
        stated = [(exact(a), exact(b)) for row in rows for a, b in row.open]
        self._shifts: list[Period] = [] if stated else [(0, 1)]  # of the week from time 0
        if shifts := [shift for row in rows for shift in row.shifts]:
            assert clock.start is not None
            self._week = _in_units(WEEK, clock)
            monday = exact(clock.moment(clock.start.date(), "the start"))
            monday -= _in_units(clock.start.weekday() * DAY, clock)
            opens = (
                (monday + _in_units(week + day * DAY + shift.opens, clock), shift.length)
                for shift in shifts
                for day in shift.weekdays
                for week in (-WEEK, 0, WEEK)
            )
            spans = ((first, first + _in_units(length, clock)) for first, length in opens)
            self._shifts = _joined((max(a, 0), min(b, self._week)) for a, b in spans)
        closed = _joined((exact(a), exact(b)) for row in rows for a, b in row.closed)
        self._settle(closed, _less(_joined(stated), closed))

    def _settle(self, closed: list[Period], extra: list[Period]) -> None:
        """The shifts count outside of both. Within the `extra` periods it is open."""
        self._shift_starts = [first for first, _ in self._shifts]
        self._before_shift = [0, *accumulate(last - first for first, last in self._shifts)]
        self._closed, self._extra, self._dated = closed, extra, _joined([*closed, *extra])
        self._dated_starts = [first for first, _ in self._dated]
        self._extra_starts = [first for first, _ in extra]
        self._before_extra = [0, *accumulate(last - first for first, last in extra)]
        lost = (self._on_shift(last) - self._on_shift(first) for first, last in self._dated)
        self._lost_before = [0, *accumulate(lost)]
        self.share = float(self._before_shift[-1] / self._week)  # of a week that its shifts fill

    def __and__(self, other: "OpenHours") -> "OpenHours":
        """When both are open."""
        weekly, rest = (self, other) if self.share < 1 else (other, self)
        both = copy.copy(weekly)
        if rest.share < 1:
            both._shifts = _less(weekly._shifts, _less([(0, weekly._week)], rest._shifts))
        extra = (
            period
            for one, two in ((self, other), (other, self))
            for first, last in one._extra
            for period in _less([(first, last)], two.closed_within(first, last))
        )
        both._settle(_joined([*self._closed, *other._closed]), _joined(extra))
        return both

    @property
    def has_open_periods(self) -> bool:
        return bool(self._extra) or not self._shifts

    @property
    def longest(self) -> Exact | float:
        """The longest open stretch that comes back every week."""
        if self.share == 1:
            return math.inf
        later = ((first + self._week, last + self._week) for first, last in self._shifts)
        return max((last - first for first, last in _joined([*self._shifts, *later])), default=0)

    def between(self, first: Exact, last: Exact) -> Exact:
        """How much of that time is open."""
        return self._open_by(last) - self._open_by(first)

    def is_open(self, moment: Exact) -> bool:
        if _holds(self._dated, self._dated_starts, moment):
            return _holds(self._extra, self._extra_starts, moment)
        return _holds(self._shifts, self._shift_starts, moment % self._week)

    def done_at(self, start: Exact, work: Exact) -> Exact | None:
        """When work that begins then is done, if it ever is."""
        last = max(start, self._dated[-1][1] if self._dated else 0)
        if not self._shifts and self.between(start, last) < work:
            return None
        reach, end = work, start + work
        while self.between(start, start + reach) < work:
            reach *= 2
        for first, last in self.closed_within(start, start + reach):
            end += last - first if first < end else 0
        return end

    def closed_within(self, first: Exact, last: Exact) -> list[Period]:
        """The times between two moments at which it is not open."""
        gaps = [*self._closed, *(self._between_shifts(first, last) if self.share < 1 else ())]
        return _less(_joined((max(a, first), min(b, last)) for a, b in gaps), self._extra)

    def _between_shifts(self, first: Exact, last: Exact) -> Iterator[Period]:
        if not self._shifts:
            yield first, last
            return
        ends = [0, *(end for _, end in self._shifts)]
        for week in range(first // self._week, last // self._week + 1):
            for a, b in zip(ends, [*self._shift_starts, self._week], strict=True):
                yield a + week * self._week, b + week * self._week

    def _on_shift(self, moment: Exact) -> Exact:
        """The time within shifts from time 0 to a moment."""
        weeks, within = divmod(moment, self._week)
        worked = _covered(self._shifts, self._shift_starts, self._before_shift, within)
        return weeks * self._before_shift[-1] + worked

    def _open_by(self, moment: Exact) -> Exact:
        extra = _covered(self._extra, self._extra_starts, self._before_extra, moment)
        begun = bisect_right(self._dated_starts, moment)
        if begun and moment < self._dated[begun - 1][1]:
            moment = self._dated[begun - 1][1]
        return self._on_shift(moment) - self._lost_before[begun] + extra


def _in_units(seconds: int, clock: Clock) -> Exact:
    whole, rest = divmod(seconds, clock.seconds)
    return Fraction(seconds, clock.seconds) if rest else whole


def _holds(periods: list[Period], starts: list[Exact], moment: Exact) -> bool:
    begun = bisect_right(starts, moment)
    return begun > 0 and moment < periods[begun - 1][1]


def _covered(
    periods: list[Period], starts: list[Exact], before: list[Exact], moment: Exact
) -> Exact:
    """How much of the periods lies before a moment."""
    begun = bisect_right(starts, moment)
    if begun and moment < (closes := periods[begun - 1][1]):
        return before[begun] - (closes - moment)
    return before[begun]


def _less(periods: list[Period], others: list[Period]) -> list[Period]:
    """What is left of joined periods without the others."""
    left, ends = list[Period](), [last for _, last in others]
    for first, last in periods:
        at = bisect_right(ends, first)
        while at < len(others) and others[at][0] < last:
            left.append((first, others[at][0]))
            first, at = others[at][1], at + 1
        left.append((first, last))
    return [(first, last) for first, last in left if first < last]


def _joined(periods: Iterable[Period]) -> list[Period]:
    """In order, without the empty ones, and with those that touch made one."""
    joined: list[Period] = []
    for first, last in sorted(periods):
        if last <= first:
            continue
        if joined and first <= joined[-1][1]:
            first, other = joined.pop()
            last = max(last, other)
        joined.append((first, last))
    return joined
