"""Shifts and closed periods, from their tables."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

from shopsched.files.cells.grid import Midnight, Row
from shopsched.files.columns.table import Table, is_blank, truth_of
from shopsched.files.flexible_job_shop.floor import Floor
from shopsched.files.flexible_job_shop.people import People
from shopsched.files.tables.jobs import natural
from shopsched.files.values import dates
from shopsched.files.values.durations import SECONDS, folded
from shopsched.files.values.names import Names, loose_key
from shopsched.instances.errors import InputError, located
from shopsched.instances.flexible_job_shop.rules import WEEKDAYS, Shift
from shopsched.instances.numbers import Number, exact, plain

_DAY = timedelta(days=1)
_SHORT = [day[:3] for day in WEEKDAYS]
_SETS_OF_DAYS = {
    "Mon-Fri": r"week ?days?|work(ing)? ?days?|工作日|m-f",
    "Sat-Sun": r"week ?ends?|周末",
    "Mon-Sun": r"daily|every ?day|all( days)?|\*|每天|每日|24/7",
}
_OFF = ("closed", "off", "休息", "休")
Span = tuple[timedelta, timedelta]  # since midnight


class Calendars:
    """Rows with the same calendar's name and the same machines make one. A row that names a person,
    or a calendar that only people name, is theirs."""

    def __init__(self, main: Table, floor: Floor, people: People) -> None:
        self._floor, self._people = floor, people
        self._rows: dict[tuple[str, tuple[str, ...] | None], dict[str, Any]] = {}
        self._named: set[str] = set()
        self.of_people: dict[str, dict[str, list[Any]]] = {}
        rosters = [t for t in main.of_kind("open") if not t.having("open_to", "hours")]
        named = (key for t in rosters for column in t.having("calendar") for key in t.keys(column))
        self._rostered: dict[str, list[Span]] = {key: [] for key in named}
        inline = [t for t in (*main.of_kind("machines"), *main.of_kind("people")) if "from" in t]
        for table in main.of_kind("shifts") + inline:
            self._read_shifts(table)
        for table in main.of_kind("closed"):
            self._add(table, "closed", lambda table, row: [_period(table, row)])
        for table in main.of_kind("open"):
            self._add(table, "open", self._open_periods)
        for table in main.of_kind("machines"):
            self._read_first_free(table)
        defined = Names("calendar", self._named - {""}, main.shared)
        for text, users in floor.calendars.items():
            defined.listed(text, f"the calendar of {users[0]}")
        for text, users in people.calendars.items():
            if defined.names:
                defined.listed(text, f"the shift of {users[0]}")
            else:
                main.shared.warn(
                    f"No table gives the hours of the shift {text}, so it is not used."
                )
        _mention_always_open(self.of_machines, floor, main)

    @property
    def of_machines(self) -> list[dict[str, Any]]:
        rows = self._rows
        numbered = all(name.isdecimal() for name, _ in rows)
        return [rows[k] for k in (sorted(rows, key=lambda k: natural(k[0])) if numbered else rows)]

    def _owners(self, table: Table, row: Row) -> Iterator[dict[str, Any]]:
        inline = table.kind in ("machines", "people")
        name = None if inline else table.text(row, "calendar")
        self._named.add(name or "")
        machines = None if table.kind == "people" else self._floor.of_row(table, row)
        if (machines is None or table.kind != "closed") and table.text(row, "person"):
            people = self._people.of_row(table, row) if self._people.machines else []
            if not people:
                table.shared.warn(
                    f"{table.grid.place} names people, and no table gives their machines."
                )
            machines = []
        else:
            people = _users(name, self._people.calendars) if name and machines is None else []
        if machines is None and name and (self._floor.calendars or self._people.calendars):
            machines = _users(name, self._floor.calendars)
        for person in people:
            yield self.of_people.setdefault(person, {"shifts": [], "closed": [], "open": []})
        if machines != []:
            key = name or "", (machines and tuple(machines)) or None
            empty = {"machines": machines, "shifts": [], "closed": [], "open": []}
            yield self._rows.setdefault(key, empty)

    def _add(self, table: Table, key: str, read: Callable[[Table, Row], Iterable[Any]]) -> None:
        for row in table.rows:
            for own in self._owners(table, row):
                own[key] += read(table, row)

    def _read_shifts(self, table: Table) -> None:
        for row in table.rows:
            name = table.text(row, "calendar") if table.kind == "shifts" else None
            if name and loose_key(name) in self._rostered:
                self._rostered[loose_key(name)] += _hours(table, row)
                continue
            for own in self._owners(table, row):
                own["shifts"] += _shifts(table, row)
        if table.kind == "shifts":
            _mention_rows_for_all(table)

    def _open_periods(self, table: Table, row: Row) -> list[list[Any]]:
        """A roster gives each day its hours, or the name of a shift."""
        first, name = table.required(row, "open_from"), table.text(row, "calendar")
        hours = (
            ""
            if "open_to" in table
            else "".join(str(row[1][table.use(c)]) for c in table.having("hours"))
        )
        if "open_to" in table and "date" in table and not isinstance(first, datetime):
            return []  # a day with no hours
        if hours and re.search(r"\d ?[-–—~]|to", hours):
            spans = _ranges(hours, table.what(row, table.column("hours")))
        elif name and loose_key(name) in self._rostered and folded(name) not in _OFF:
            if not (spans := self._rostered[loose_key(name)]):
                what = table.what(row, table.column("calendar"), "the shift")
                raise InputError(f"{what} is {name}, whose hours no table gives; add From and To")
        else:
            return [] if folded(hours or name) in _OFF else [_period(table, row)]
        if not isinstance(first, date):
            raise InputError(f"{table.at(row[0])}: it gives hours of a day, and no date; add it")
        day = dates.midnight(first)
        return [[day + a, day + a + ((b - a) % _DAY or _DAY)] for a, b in spans]

    def _read_first_free(self, table: Table) -> None:
        for row in table.rows:
            opens = table.optional(row, "closed_to")
            for own in self._owners(table, row) if opens else ():
                moment = dates.midnight(opens) if isinstance(opens, date) else opens
                if not isinstance(moment, date) or moment > (table.shared.start or moment):
                    own["closed"].append([0, moment])


def _users(name: str, calendars: Mapping[str, list[str]]) -> list[str]:
    def lists(text: str) -> bool:
        return folded(name) in (folded(text), *re.split(r" ?[,;+/、|] ?", folded(text)))

    return [user for text, own in calendars.items() if lists(text) for user in own]


def _mention_rows_for_all(table: Table) -> None:
    """People also leave a cell empty to mean the one above."""
    if "machine" in table and "calendar" not in table:
        column = table.column("machine")
        for (_, above), (line, cells) in pairwise(table.rows):
            if above[column] != "" and cells[column] == "":
                table.shared.say(
                    f"{table.at(line)} names no machine, so its shift is for all. If it is for "
                    f"{above[column]}, write that on each row."
                )
                return


def _mention_always_open(rows: list[dict[str, Any]], floor: Floor, main: Table) -> None:
    timed = (row for row in rows if row["shifts"] or row["open"])
    covered = {machine for row in timed for machine in row["machines"] or floor.machines}
    if covered and (left := [machine for machine in floor.machines if machine not in covered]):
        some = ", ".join(left[:5]) + (", ..." if left[5:] else "")
        main.shared.say(f"With no shifts of their own, these run day and night: {some}.")


def _shifts(table: Table, row: Row) -> Iterator[dict[str, str]]:
    """Hours stand under From and To, in one cell as 06:00-14:00, or under each day of the week."""
    spans, week = _hours(table, row), _week_columns(table)
    for column, day in week.items():
        cell = row[1][table.use(column)]
        if truth_of(cell):
            if not spans:
                raise InputError(f"{table.at(row[0])}: the shift has no hours; add From and To")
            yield from (_shift(day, span) for span in spans)
        elif not is_blank(cell) and truth_of(cell) is None and folded(cell) not in _OFF:
            yield from (_shift(day, span) for span in _ranges(cell, table.what(row, column)))
    if not week:
        days = table.text(row, "days")
        if days and not spans and table.kind == "shifts":
            spans = [] if table.having("from", "hours") else [(timedelta(), _DAY)]
        if spans and "days" not in table:
            table.shared.say("The shifts have no column of days, so they run on weekends too.")
        with located(table.what(row, table.column("days")) if days else ""):
            days = days_in(days) if days else "Mon-Sun"
        yield from (_shift(days, span) for span in spans)


def _week_columns(table: Table) -> dict[int, str]:
    found = {}
    for column in table.having("weekday"):
        with located(table.at(table.line)):
            found[column] = days_in(str(table.headings[column]))
    if not found and not table.having("from", "hours", "days"):
        table.column("from")
    return found


def _hours(table: Table, row: Row) -> list[Span]:
    spans = _between(table, row, "from", "to")
    if "from" not in table and (text := table.text(row, "hours")) and folded(text) not in _OFF:
        spans = _ranges(text, table.what(row, table.column("hours")))
    breaks = _between(table, row, "break_from", "break_to")
    for column in table.having("break"):
        if re.search(r"\d ?[-–~] ?\d", str(row[1][column])):
            breaks += _ranges(row[1][table.use(column)], table.what(row, column))
    for pause in breaks:
        spans = [part for span in spans for part in _around(span, pause)]
    return spans


def _between(table: Table, row: Row, first: str, last: str) -> list[Span]:
    if first not in table:
        return []
    columns = table.column(first), table.column(last)
    if all(is_blank(row[1][column]) or folded(row[1][column]) in _OFF for column in columns):
        return []
    opens, closes = (_time(row[1][column], table.what(row, column)) for column in columns)
    return [(opens, closes)]


def _around(span: Span, pause: Span) -> list[Span]:
    closes, first, last = ((each - span[0]) % _DAY for each in (span[1], *pause))
    if not timedelta() < first < last < (closes or _DAY):
        return [span]
    return [(span[0], pause[0]), (span[0] + last, span[1])]


def _ranges(cell: Any, what: str) -> list[Span]:
    pairs = [
        re.split(r" ?(?:[-–—~至到]|to) ?", part) for part in re.split(r"[,;、/&] ?", folded(cell))
    ]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{what} is {cell!r:.60}; write the hours as 06:00-14:00")
    return [(_time(first, what), _time(last, what)) for first, last in pairs]


def _time(cell: Any, what: str) -> timedelta:
    if (found := dates.time_of_day(cell)) is None or found > _DAY:
        raise InputError(f"{what} is {str(cell)!r:.60}; write a time of day, as 06:00 or 22:30")
    return found


def _shift(days: str, span: Span) -> dict[str, str]:
    if span[0] >= _DAY:  # the rest of a night shift, after its break
        days = ",".join(_SHORT[(day + 1) % 7] for day in Shift(days, "00:00", "00:00").weekdays)
        span = span[0] - _DAY, span[1]
    opens, closes = (str(each) if each < _DAY else "24:00" for each in span)
    return {"days": days, "from": opens, "to": closes}


def days_in(text: str) -> str:
    """In English, whether they were given so, in Chinese, or by number from Monday."""
    text = text.replace("|", ",")
    word = folded(text)
    for days, pattern in _SETS_OF_DAYS.items():
        text = days if re.fullmatch(pattern, word) else text
    if not text.isascii() or re.search(r"\d", text):
        word = re.sub(r"星期|礼拜|[周週]", "", re.sub("[至到~]", "-", word)).replace("、", ",")
        numbers = word.translate(str.maketrans("一二三四五六日天七", "123456777"))
        translated = re.sub("[1-7]", lambda day: f"{_SHORT[int(day[0]) - 1]} ", numbers)
        text = text if translated == word else re.sub(r" (?=[-,]|$)", "", translated)
    if not Shift(text, "00:00", "00:00").weekdays:
        raise InputError(f"{text!r} names no day; write days as Mon-Fri or Sat,Sun")
    return text


def _period(table: Table, row: Row) -> list[Any]:
    """Closed or open. With no end it lasts as long as is said, or else for its day."""
    kind = table.kind
    first, last = table.required(row, f"{kind}_from"), table.optional(row, f"{kind}_to")
    if last is None and (length := _length(table, row, first)) is not None:
        if not isinstance(first, date):
            return [first, plain(exact(first) + exact(length))]
        seconds = exact(length) * SECONDS[str(table.shared.unit)]
        last = dates.midnight(first) + timedelta(seconds=float(seconds))
    if last is None and (isinstance(first, datetime) or not isinstance(first, date)):
        raise InputError(f"{table.at(row[0])}: the {kind} period has no end; give it one")
    if isinstance(first, datetime) and isinstance(last, datetime):
        overnight = "date" in table and last.date() == first.date() and last < first
        last += _DAY * overnight
    elif isinstance(first, datetime) and isinstance(last, date) and last > first.date():
        if isinstance(last, Midnight):
            last = dates.midnight(last)
        else:
            table.shared.say("A period whose end has no time of day lasts to the end of that day.")
    if isinstance(first, date) and isinstance(last, date):
        end = last if isinstance(last, datetime) else dates.midnight(last) + _DAY
        if end < dates.midnight(first):
            raise InputError(f"{table.at(row[0])}: it ends ({last}) before it starts ({first})")
    return [first, first if last is None else last]


def _length(table: Table, row: Row, first: Any) -> Number | None:
    if (column := table.find("hours")) is None or is_blank(cell := row[1][column]):
        return table.optional(row, "time")
    if isinstance(first, date) and not isinstance(first, datetime):
        raise InputError(f"{table.at(row[0])}: it says how long, but not from when; add From")
    return table.span(cell, table.what(row, column), table.said[column].unit)
