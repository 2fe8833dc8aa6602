"""When a machine is open, in the user's unit. It serves the checker and reports, never a solver."""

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
    """The shifts of a week, over and over, less the closed periods."""

    def __init__(self, rows: Sequence[Calendar], clock: Clock) -> None:
        self._week: Exact = 1
        self._shifts: list[Period] = [(0, 1)]  # of the week that begins at time 0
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
        self._shift_starts = [first for first, _ in self._shifts]
        self._before_shift = [0, *accumulate(last - first for first, last in self._shifts)]
        self._closed = _joined((exact(a), exact(b)) for row in rows for a, b in row.closed)
        self._closed_starts = [first for first, _ in self._closed]
        lost = (self._on_shift(last) - self._on_shift(first) for first, last in self._closed)
        self._lost_before = [0, *accumulate(lost)]
        self.share = float(self._before_shift[-1] / self._week)  # of a week that its shifts fill

    @property
    def longest(self) -> Exact | float:
        """The longest open stretch that comes back every week."""
        if self.share == 1:
            return math.inf
        later = ((first + self._week, last + self._week) for first, last in self._shifts)
        return max(last - first for first, last in _joined([*self._shifts, *later]))

    def between(self, first: Exact, last: Exact) -> Exact:
        """How much of that time is open."""
        return self._open_by(last) - self._open_by(first)

    def is_open(self, moment: Exact) -> bool:
        within = moment % self._week
        return _holds(self._shifts, self._shift_starts, within) and not _holds(
            self._closed, self._closed_starts, moment
        )

    def closed_within(self, first: Exact, last: Exact) -> list[Period]:
        """The times between two moments at which it is not open."""
        gaps = [*self._closed, *(self._between_shifts(first, last) if self.share < 1 else ())]
        return _joined((max(a, first), min(b, last)) for a, b in gaps)

    def _between_shifts(self, first: Exact, last: Exact) -> Iterator[Period]:
        ends = [0, *(end for _, end in self._shifts)]
        for week in range(first // self._week, last // self._week + 1):
            for a, b in zip(ends, [*self._shift_starts, self._week], strict=True):
                yield a + week * self._week, b + week * self._week

    def _on_shift(self, moment: Exact) -> Exact:
        """The time within shifts from time 0 to a moment."""
        weeks, within = divmod(moment, self._week)
        begun = bisect_right(self._shift_starts, within)
        worked = weeks * self._before_shift[-1] + self._before_shift[begun]
        if begun and within < (closes := self._shifts[begun - 1][1]):
            return worked - (closes - within)
        return worked

    def _open_by(self, moment: Exact) -> Exact:
        begun = bisect_right(self._closed_starts, moment)
        if begun and moment < self._closed[begun - 1][1]:
            moment = self._closed[begun - 1][1]
        return self._on_shift(moment) - self._lost_before[begun]


def _in_units(seconds: int, clock: Clock) -> Exact:
    whole, rest = divmod(seconds, clock.seconds)
    return Fraction(seconds, clock.seconds) if rest else whole


def _holds(periods: list[Period], starts: list[Exact], moment: Exact) -> bool:
    begun = bisect_right(starts, moment)
    return begun > 0 and moment < periods[begun - 1][1]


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
