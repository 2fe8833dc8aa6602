"""Shifts and closed periods, from their tables."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

from shopsched.files.cells.grid import Midnight, Row
from shopsched.files.columns.table import Table, is_blank, truth_of
from shopsched.files.flexible_job_shop.floor import Floor
from shopsched.files.tables.jobs import natural
from shopsched.files.values import dates
from shopsched.files.values.durations import SECONDS, folded
from shopsched.files.values.names import Names
from shopsched.instances.errors import InputError, located
from shopsched.instances.flexible_job_shop.rules import WEEKDAYS, Shift
from shopsched.instances.numbers import exact, plain

_DAY = timedelta(days=1)
_SHORT = [day[:3] for day in WEEKDAYS]
_SETS_OF_DAYS = {
    "Mon-Fri": r"week ?days?|work(ing)? ?days?|工作日|m-f",
    "Sat-Sun": r"week ?ends?|周末",
    "Mon-Sun": r"daily|every ?day|all( days)?|\*|每天|每日|24/7",
}
_OFF = ("closed", "off", "休息", "休")
Span = tuple[timedelta, timedelta]  # since midnight


def calendars_from(main: Table, floor: Floor) -> list[dict[str, Any]]:
    """Rows with the same calendar's name and the same machines make one."""
    rows: dict[tuple[str, tuple[str, ...] | None], dict[str, Any]] = {}
    named = set()

    def row_for(table: Table, row: Row) -> dict[str, Any] | None:
        name = table.text(row, "calendar") if table.kind != "machines" else None
        machines = floor.of_row(table, row)
        named.add(name or "")
        if machines is None and name and floor.calendars:
            machines = _users(name, floor)
        if machines == []:
            return None
        key = name or "", (machines and tuple(machines)) or None
        return rows.setdefault(key, {"machines": machines, "shifts": [], "closed": []})

    inline = [table for table in main.of_kind("machines") if "from" in table]
    for table in main.of_kind("shifts") + inline:
        for row in table.rows:
            if own := row_for(table, row):
                own["shifts"] += _shifts(table, row)
        _mention_rows_for_all(table)
    for table in main.of_kind("closed"):
        for row in table.rows:
            if own := row_for(table, row):
                own["closed"].append(_period(table, row))
    for table in main.of_kind("machines"):
        for row in table.rows:
            if (opens := table.optional(row, "closed_to")) and (own := row_for(table, row)):
                moment = dates.midnight(opens) if isinstance(opens, date) else opens
                if not isinstance(moment, date) or moment > (main.shared.start or moment):
                    own["closed"].append([0, moment])
    defined = Names("calendar", named - {""}, main.shared)
    for text in floor.calendars:
        defined.listed(text, f"the calendar of {floor.calendars[text][0]}")
    _mention_always_open(list(rows.values()), floor, main)
    numbered = all(name.isdecimal() for name, _ in rows)
    return [rows[key] for key in (sorted(rows, key=lambda k: natural(k[0])) if numbered else rows)]


def _users(name: str, floor: Floor) -> list[str]:
    def lists(text: str) -> bool:
        return folded(name) in (folded(text), *re.split(r" ?[,;+/、] ?", folded(text)))

    return [machine for text, own in floor.calendars.items() if lists(text) for machine in own]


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
    covered = {m for row in rows if row["shifts"] for m in row["machines"] or floor.machines}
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
            days = _days(days) if days else "Mon-Sun"
        yield from (_shift(days, span) for span in spans)


def _week_columns(table: Table) -> dict[int, str]:
    found = {}
    for column in table.having(None, "weekday"):
        try:
            if not str(table.headings[column]).isdecimal():
                found[column] = _days(str(table.headings[column]))
                table.roles[column] = "weekday"
        except InputError:
            continue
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


def _days(text: str) -> str:
    """In English, whether they were given so, in Chinese, or by number from Monday."""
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
    """With no end it lasts as long as is said, or else for its day."""
    first, last = table.required(row, "closed_from"), table.optional(row, "closed_to")
    if last is None and (length := table.optional(row, "time")) is not None:
        if not isinstance(first, date):
            return [first, plain(exact(first) + exact(length))]
        seconds = exact(length) * SECONDS[str(table.shared.unit)]
        last = dates.midnight(first) + timedelta(seconds=float(seconds))
    if last is None and (isinstance(first, datetime) or not isinstance(first, date)):
        raise InputError(f"{table.at(row[0])}: the closed period has no end; give it one")
    if isinstance(first, datetime) and type(last) in (date, Midnight) and last > first.date():
        if isinstance(last, Midnight):
            last = dates.midnight(last)
        else:
            table.shared.say("A period whose end has no time of day lasts to the end of that day.")
    if isinstance(first, date) and isinstance(last, date):
        end = last if isinstance(last, datetime) else dates.midnight(last) + _DAY
        if end < dates.midnight(first):
            raise InputError(f"{table.at(row[0])}: it ends ({last}) before it starts ({first})")
    return [first, first if last is None else last]
