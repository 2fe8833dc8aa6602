"""The rows of a shop's calendars, people, setups and transport, as the user states them."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import time
from functools import partial

from shopsched.instances import fields
from shopsched.instances.clock import DAY, Clock
from shopsched.instances.errors import InputError
from shopsched.instances.flexible_job_shop.jobs import FlexibleJob
from shopsched.instances.numbers import Number
from shopsched.instances.setup_matrix import by_family, has_matrix, matrix_of
from shopsched.instances.wording import there_are

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_EVERY_DAY = "Mon-Sun"
_TIME_OF_DAY = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?")


@dataclass(frozen=True)
class Shift:
    """It belongs to the day on which it begins. One that ends when it begins lasts 24 hours."""

    days: str
    from_: str
    to: str

    @property
    def weekdays(self) -> list[int]:
        """Monday is 0."""
        return _weekdays(self.days)

    @property
    def opens(self) -> int:
        """In seconds after midnight."""
        return _seconds(self.from_)

    @property
    def length(self) -> int:
        """In seconds."""
        return (_seconds(self.to) - self.opens) % DAY or DAY


@dataclass(frozen=True)
class Calendar:
    """Shifts, closed periods and open periods of some machines, or of all."""

    machines: tuple[str, ...] | None = None
    shifts: tuple[Shift, ...] = ()
    closed: tuple[tuple[Number, Number], ...] = ()
    open: tuple[tuple[Number, Number], ...] = ()


@dataclass(frozen=True)
class Person:
    """Someone who can run some machines, with hours as in a calendar."""

    name: str
    machines: tuple[str, ...]
    shifts: tuple[Shift, ...] = ()
    closed: tuple[tuple[Number, Number], ...] = ()
    open: tuple[tuple[Number, Number], ...] = ()

    @property
    def calendar(self) -> Calendar:
        return Calendar(None, self.shifts, self.closed, self.open)


@dataclass(frozen=True, kw_only=True)
class Changeover:
    """A setup between two families, or the transport between two machines.

    None matches any other than the one on the opposite side.
    """

    machines: tuple[str, ...] | None = None
    from_: str | None = None
    to: str | None = None
    time: Number


def calendar_of(value: object, machines: Collection[str], clock: Clock) -> Calendar:
    record = fields.record_of(value, [], ["machines", "shifts", "closed", "open"])
    shifts = fields.rows_of(record.get("shifts"), "shifts", _shift)
    if shifts and clock.start is None:
        raise InputError("shifts need to know the day; give the shop a start and a unit")
    closed, opened = (
        fields.rows_of(record.get(key), key, partial(_period, key=key, clock=clock))
        for key in ("closed", "open")
    )
    return Calendar(_narrowed(record, machines), shifts, closed, opened)


def person_of(name: str, value: object, machines: Collection[str], clock: Clock) -> Person:
    record = fields.record_of(value, [], ["name", "machines", "shifts", "closed", "open"])
    record.pop("name", None)
    if record.get("machines", []) in ([], ()):
        raise InputError("they can run no machine; list some under machines")
    hours = calendar_of(record, machines, clock)
    return Person(name, hours.machines or (), hours.shifts, hours.closed, hours.open)


def setups_of(
    values: object, jobs: Sequence[FlexibleJob], machines: Collection[str], clock: Clock
) -> tuple[Changeover, ...]:
    """A matrix becomes a row for each two families. Its zeros matter only after other rows."""
    covered = set[str]()

    def rows(value: object) -> Sequence[Changeover]:
        if not has_matrix(value):
            covered.update((row := setup_of(value, machines, clock)).machines or machines)
            return [row]
        setups = matrix_of(value, machines, [job.name for job in jobs], clock.span)
        overrides = not covered.isdisjoint(setups.machines or machines)
        covered.update(setups.machines or machines)
        families = [
            {way.family_of(k + 1): None for way in job.alternatives for k in range(len(way.route))}
            for job in jobs
        ]
        return [
            Changeover(machines=setups.machines, from_=source, to=target, time=time)
            for (source, target), time in by_family(setups, families).items()
            if time or overrides
        ]

    return tuple(row for some in fields.rows_of(values, "setups", rows) for row in some)


def setup_of(value: object, machines: Collection[str], clock: Clock) -> Changeover:
    record = fields.record_of(value, ["time"], ["machines", "from", "to"])
    return _changeover(record, None, "family", clock, _narrowed(record, machines))


def transport_of(value: object, machines: Collection[str], clock: Clock) -> Changeover:
    if isinstance(value, Changeover) and value.machines is None:
        value = {"from": value.from_, "to": value.to, "time": value.time}
    record = fields.record_of(value, ["time"], ["from", "to"])
    return _changeover(record, machines, "machine", clock, None)


def _changeover(
    record: Mapping[str, object],
    known: Collection[str] | None,
    kind: str,
    clock: Clock,
    machines: tuple[str, ...] | None,
) -> Changeover:
    source, target = (
        fields.known_name(record[key], known, kind) if key in record else None
        for key in ("from", "to")
    )
    span = clock.span(record["time"], "the time")
    return Changeover(machines=machines, from_=source, to=target, time=span)


def _narrowed(record: Mapping[str, object], machines: Collection[str]) -> tuple[str, ...] | None:
    if "machines" not in record:
        return None
    return fields.known_names(record["machines"], machines, "machine")


def _period(value: object, key: str, clock: Clock) -> tuple[Number, Number]:
    pair = fields.items_of(value, f"the {key} period's two ends")
    if len(pair) != 2:
        raise InputError(f"{there_are(len(pair), 'moment')}; give [from, to]")
    if pair[1] in (None, float("inf")):
        effect = ", so the machine is never open again" if key == "closed" else ""
        raise InputError(f"it has no end{effect}; give it one")
    first, last = clock.moment(pair[0], "its start"), clock.moment(pair[1], "its end", closing=True)
    if last < first:
        raise InputError(f"it ends ({pair[1]}) before it starts ({pair[0]}); exchange them")
    return first, last


def _shift(value: object) -> Shift:
    record = fields.record_of(value, ["from", "to"], ["days"])
    days = record.get("days", _EVERY_DAY)
    if isinstance(days, list | tuple):
        days = ",".join(map(str, days))
    shift = Shift(str(days).strip(), _time_of_day(record["from"]), _time_of_day(record["to"]))
    if not shift.weekdays:
        raise InputError("it has no days, so it is never open; name some, such as Mon-Fri")
    return shift


def _time_of_day(value: object) -> str:
    text = value.isoformat("seconds") if isinstance(value, time) else str(value).strip()
    if not _TIME_OF_DAY.fullmatch(text) or _seconds(text) > DAY:
        raise InputError(f"{value!r:.60} is no time of day; write it as 06:00 or 22:30")
    minutes, seconds = divmod(_seconds(text), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def _seconds(text: str) -> int:
    return sum(int(part) * 60 ** (2 - place) for place, part in enumerate(text.split(":")))


def _weekdays(text: str) -> list[int]:
    days = set[int]()
    for part in re.split(r"[,;/&\s]+", re.sub(r"\s*[-–—]\s*|\s+to\s+", "-", text)):
        if part:
            first, _, last = part.partition("-")
            count = (_weekday(last or first) - _weekday(first)) % 7 + 1
            days.update((_weekday(first) + step) % 7 for step in range(count))
    return sorted(days)


def _weekday(word: str) -> int:
    for day, name in enumerate(WEEKDAYS):
        if len(word) > 1 and name.lower().startswith(word.lower().rstrip(".")):
            return day
    raise InputError(f"{word!r} is no day of the week; write days as Mon-Fri or Sat,Sun")
