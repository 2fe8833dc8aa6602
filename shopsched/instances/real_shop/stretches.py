"""Calendars in ticks: each machine's open stretches, and the open time that lies before each.

*Worked* time is the open time since time 0. In it a machine has no calendar, so that an operation
takes just its time there, and a setup too. A machine and a person together have a calendar of their
own, which is open while both are.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from shopsched.instances.clock import DAY, WEEK
from shopsched.instances.flexible_job_shop.rules import Calendar, Person
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.scaled import Array, tick_array

NEVER = 2**61
_MOST_STRETCHES = 1_000_000  # that shifts may add, over all calendars


class Pattern(NamedTuple):
    """A calendar as it is stated, in rows of [from, to]. With no shifts it is always on shift,
    unless it `ends`. That of a machine with a person is open where `both` are."""

    shifts: Array  # of the week from time 0; the last may run into the next week
    closed: Array
    extra: Array  # open periods
    ends: bool  # whether it stays closed after those
    both: tuple["Pattern", ...] = ()


class Stretches(NamedTuple):
    """Open stretches [opens, closes), calendar by calendar. Each calendar's last never closes.

    With shifts, or open periods that end, that is a fiction, so the table holds only up to `reach`.
    Beyond it the table is open whenever the calendar is.
    """

    calendar: Array  # of each machine
    first: Array  # stretch of each calendar, and one more
    opens: Array
    closes: Array
    before: Array  # the worked time at which it opens
    reach: int

    def of(self, machine: int) -> slice:
        calendar = self.calendar[machine]
        return slice(self.first[calendar], self.first[calendar + 1])

    def worked(self, machines: Array, moments: Array) -> Array:
        """The open time before each moment."""
        stretch = self._find(machines, self.closes, moments)
        return self.before[stretch] + np.maximum(moments - self.opens[stretch], 0)

    def start_at(self, machines: Array, worked: Array) -> Array:
        """The open moment before which so much time is open."""
        stretch = self._find(machines, self.before, worked) - 1
        return self.opens[stretch] + worked - self.before[stretch]

    def end_of(self, machines: Array, starts: Array, work: Array) -> Array:
        """When work that begins as soon after `starts` as it can is done."""
        last_tick = self.worked(machines, starts) + np.maximum(work, 1) - 1
        return np.where(work > 0, self.start_at(machines, last_tick) + 1, starts)

    def _find(self, machines: Array, keys: Array, values: Array) -> Array:
        found, calendars = np.empty(np.shape(values), np.int64), self.calendar[machines]
        for calendar in np.unique(calendars):
            first, own = self.first[calendar], calendars == calendar
            keys_of = keys[first : self.first[calendar + 1]]
            found[own] = first + np.searchsorted(keys_of, values[own], "right")
        return found


class Calendars:
    """The machines' calendars, of which those with the same rows are one."""

    def __init__(self, instance: FlexibleJobShop) -> None:
        rows: dict[str, list[int]] = {machine: [] for machine in instance.machines}
        for position, row in enumerate(instance.calendars):
            for machine in row.machines or instance.machines:
                rows[machine].append(position)
        distinct: dict[tuple[int, ...], int] = {}
        self.calendar = np.array(
            [distinct.setdefault(tuple(r), len(distinct)) for r in rows.values()]
        )
        self._second = Fraction(instance.time_scale, instance.clock.seconds)
        self.week = int(WEEK * self._second)
        self.patterns = [
            self._pattern(instance, [instance.calendars[row] for row in own]) for own in distinct
        ]
        self.joint = self._join(instance)  # the calendar of each machine with each of its people
        self._alone: dict[Calendar, int] = {}
        self.of_people = np.array([self._of(instance, each) for each in instance.people], np.int64)
        dated = (periods for each in self.patterns for periods in (each.closed, each.extra))
        self.last_date = max(int(periods.max(initial=0)) for periods in dated)
        self.ends = np.array([each.ends for each in self.patterns])
        weekly = [_joined(np.vstack([p.shifts, p.shifts + self.week])) for p in self.patterns]
        longest = [int(np.diff(each).max(initial=0)) for each in weekly]  # to fit without a pause
        self.longest = np.array([each if 0 < each < self.week else NEVER for each in longest])
        self.longest[self.ends] = 0
        self.longest[[len(each.extra) > 0 for each in self.patterns]] = NEVER
        in_a_week = [int(np.diff(each.clip(self.week, 2 * self.week)).sum()) for each in weekly]
        self.weekly = np.array(in_a_week)  # open time; 0 where there are no shifts

    def _join(self, instance: FlexibleJobShop) -> dict[tuple[str, str], int]:
        own = dict(zip(instance.machines, self.calendar.tolist(), strict=True))
        made: dict[tuple[int, Calendar], int] = {(c, Calendar()): c for c in own.values()}
        joint = {}
        for person in instance.people:
            for machine in person.machines:
                if (key := (own[machine], person.calendar)) not in made:
                    made[key], hours = len(self.patterns), self._pattern(instance, key[1:])
                    self.patterns.append(self._both(self.patterns[key[0]], hours))
                joint[machine, person.name] = made[key]
        return joint

    def _of(self, instance: FlexibleJobShop, person: Person) -> int:
        """A calendar that is open whenever someone can work."""
        if len(own := {self.joint[machine, person.name] for machine in person.machines}) == 1:
            return own.pop()
        if person.calendar not in self._alone:
            self._alone[person.calendar] = len(self.patterns)
            self.patterns.append(self._pattern(instance, [person.calendar]))
        return self._alone[person.calendar]

    def _both(self, one: Pattern, other: Pattern) -> Pattern:
        pair, week = (one, other), self.week
        weekly = [np.vstack([p.shifts - week, p.shifts]) for p in pair if len(p.shifts)]
        shifts = np.zeros((0, 2), np.int64)
        if weekly and not (one.ends or other.ends):
            off = _joined(np.vstack([_gaps(_joined(each)) for each in weekly]))
            shifts = _joined(_gaps(off).clip(0, week))
        closed = _joined(np.vstack([one.closed, other.closed]))
        ends = one.ends or other.ends or (bool(weekly) and not len(shifts))
        return Pattern(shifts, closed, _joined(np.vstack([one.extra, other.extra])), ends, pair)

    def _pattern(self, instance: FlexibleJobShop, rows: Sequence[Calendar]) -> Pattern:
        closed = tick_array((period for row in rows for period in row.closed), instance.time_scale)
        extra = tick_array((period for row in rows for period in row.open), instance.time_scale)
        shifts = []
        for shift in (shift for row in rows for shift in row.shifts):
            assert instance.start is not None
            start = instance.start
            into_week = start.weekday() * DAY + start.hour * 3600 + start.minute * 60 + start.second
            for day in shift.weekdays:
                seconds = day * DAY + shift.opens - into_week - Fraction(start.microsecond, 10**6)
                opens = int(seconds % WEEK * self._second)
                shifts.append((opens, opens + int(shift.length * self._second)))
        spans = _joined(np.array(shifts, np.int64).reshape(-1, 2))
        ends = len(extra) > 0 and not shifts
        return Pattern(spans, _joined(closed.reshape(-1, 2)), _joined(extra.reshape(-1, 2)), ends)

    def most_elapsed(self, calendars: Array, work: Array) -> Array:
        """After the last date, the longest that work can take once it is ready, if it
        does not have to fit one stretch."""
        weekly = self.weekly[calendars]
        weeks = -(-work // np.maximum(weekly, 1))
        return np.where(weekly > 0, weeks * float(self.week), work)

    def until(self, horizon: int) -> Stretches:
        """The table as far as the horizon, or as near to it as memory allows."""
        a_week = sum(len(part.shifts) for each in self.patterns for part in each.both or (each,))
        weeks = min(horizon // self.week + 2, _MOST_STRETCHES // a_week) if a_week else 0
        tables = [self._stretches(pattern, weeks, horizon) for pattern in self.patterns]
        before = [np.append(0, np.diff(table[:-1]).cumsum()) for table in tables]
        opens, closes = np.vstack(tables).T.copy()
        first = np.cumsum([0, *map(len, tables)])
        reach = weeks * self.week if a_week else NEVER
        reach = min(reach, horizon) if self.ends.any() else reach
        return Stretches(self.calendar, first, opens, closes, np.concatenate(before), reach)

    def _stretches(self, pattern: Pattern, weeks: int, horizon: int) -> Array:
        shut = np.vstack([self._shut(part, weeks) for part in pattern.both or (pattern,)])
        return _gaps(_joined(shut.clip(None, horizon + 1) if pattern.ends else shut))[1:]

    def _shut(self, pattern: Pattern, weeks: int) -> Array:
        shut = [np.array([[-NEVER, 0]]), pattern.closed]
        if pattern.ends:
            shut.append(_gaps(pattern.extra))
        elif len(pattern.shifts):
            offsets = self.week * np.arange(-1, weeks + 1)[:, None, None]
            shifts = (pattern.shifts + offsets).reshape(-1, 2)
            extra = pattern.extra.clip(None, shifts.max())
            shut.append(_gaps(_joined(np.vstack([shifts, extra])))[:-1])
        return np.vstack(shut)


def _joined(spans: Array) -> Array:
    """In order, without the empty ones, and with those that touch made one."""
    spans = spans[spans[:, 1] > spans[:, 0]]
    if not len(spans):
        return spans
    first, last = spans[np.argsort(spans[:, 0], kind="stable")].T
    reached = np.maximum.accumulate(last)
    apart = np.flatnonzero(first[1:] > reached[:-1])
    return np.column_stack([first[np.r_[0, apart + 1]], reached[np.r_[apart, -1]]])


def _gaps(spans: Array) -> Array:
    """What lies before, between and after joined spans."""
    return np.r_[-NEVER, spans.ravel(), NEVER].reshape(-1, 2)
