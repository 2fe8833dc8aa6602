"""A shop's unit of time and its time 0, from all of its tables."""

import re
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from typing import Any, NamedTuple

from shopsched.files.cells.grid import EPOCH
from shopsched.files.columns.table import MOMENTS, SPANS, WORK, Table, is_blank
from shopsched.files.doubts import ORDERS, Doubt, Way
from shopsched.files.values import dates
from shopsched.files.values.context import Shared
from shopsched.files.values.durations import CLOCK, STOPWATCH, folded, own_unit, unit_named
from shopsched.instances.errors import InputError

_AS_UNIT = {CLOCK: "minute", STOPWATCH: "second", "week": "day"}
_UNIT_WAYS = [Way("unit", "minute"), Way("unit", "hour")]


class Column(NamedTuple):
    table: Table
    number: int

    @property
    def role(self) -> str | None:
        return self.table.roles[self.number]

    @property
    def heading(self) -> str:
        return str(self.table.headings[self.number])

    @property
    def unit(self) -> str | None:
        return self.table.said[self.number].unit

    def cells(self) -> list[Any]:
        return list(dict.fromkeys(self.table.cells(self.number)))

    def what(self, cell: Any) -> str:
        rows = (row for row in self.table.rows if row[1][self.number] == cell)
        return self.table.what(next(rows), self.number)


def columns_of(tables: list[Table], *roles: str) -> list[Column]:
    return [Column(table, c) for role in roles for table in tables for c in table.having(role)]


def settle_time(main: Table, *, calendar: bool) -> None:
    """Dates become date objects in their cells. Only a shop with a `calendar` reads any."""
    tables, shared = [main, *main.beside], main.shared
    moments = columns_of(tables, *MOMENTS) if calendar else []
    for column in moments:
        column.table.use(column.number)
    _find_numbered_dates(moments, main)
    dated = [column for column in moments if any(map(dates.is_date, column.cells()))]
    shared.order = date_order(dated, shared, _stated(main))
    for column in dated:
        convert_dates(column, shared)
    weekly = (table for table in tables if table.kind in ("shifts", "machines", "people"))
    shifts = any(map(_has_shifts, weekly))
    needy = dated[0].what(next(filter(dates.is_date, dated[0].cells()))) if dated else None
    if calendar:
        cause = f"{needy} is a date" if needy else "it has shifts" if shifts else None
        shared.start = _start(main, dated, cause)
    _settle_unit(main, [c for c in moments if c not in dated or not _only_dates(c)], calendar)


def _has_shifts(table: Table) -> bool:
    columns = table.having("from", "hours", "days", *[None] * (table.kind == "shifts"))
    return any(map(table.cells, columns))


def _only_dates(column: Column) -> bool:
    return all(map(dates.is_date, column.cells()))


def _stated(main: Table) -> list[Any]:
    """The dates and the order of their parts that the flags and the settings give."""
    if (order := main.settings.pop("dates", None)) and not main.shared.hints.dates:
        letters = "".join(dict.fromkeys(re.sub("[^dmy]", "", folded(order[0]))))
        if letters not in ORDERS:
            raise InputError(f"the setting dates is {order[0]!r}; write dmy, mdy or ymd")
        main.shared.order = letters
    cells = [*main.settings.get("start", ()), *main.settings.get("now", ())]
    return [*cells, main.shared.hints.start]


def _find_numbered_dates(moments: list[Column], main: Table) -> None:
    """20270118 is a date. So is a spreadsheet's 46405 where dates are expected."""
    serials: list[tuple[Column, list[Any]]] = []
    for column in moments:
        cells = [cell for cell in column.cells() if not dates.is_date(cell)]
        if not cells or column.unit:
            continue
        given = [cell for cell in cells if str(cell).strip("0")]  # no date is exported as zeros
        if given and all(map(dates.compact_date, given)):
            _replace(column, {cell: dates.compact_date(cell) or "" for cell in cells})
        elif all(_is_serial(cell, column.table.grid.epoch) for cell in cells):
            serials.append((column, cells))
    expected = bool(serials) and _expects_dates(serials, moments, main)
    for column, cells in serials:
        epoch = column.table.grid.epoch
        found = {c: dates.serial_date(float(str(c).replace(",", ".")), epoch) for c in cells}
        if expected:
            _replace(column, found)
        main.shared.say(
            f"The numbers under {column.heading!r} are read as a spreadsheet's dates: "
            f"{cells[0]} is {found[cells[0]]}. With a unit in the heading they stay numbers."
            if expected
            else f"The numbers under {column.heading!r} stay numbers. If they are a spreadsheet's "
            f"dates, so that {cells[0]} is {found[cells[0]]}, give --start."
        )


def _replace(column: Column, found: dict[Any, Any]) -> None:
    for _, row in column.table.rows:
        row[column.number] = found.get(row[column.number], row[column.number])


def _expects_dates(
    serials: list[tuple[Column, list[Any]]], moments: list[Column], main: Table
) -> bool:
    if main.shared.hints.start or "start" in main.settings:
        return True
    if any(dates.is_date(cell) for column in moments for cell in column.cells()):
        return True
    units = {unit for column in columns_of([main], *WORK) for unit in _units(column, None)}
    timed = main.shared.hints.unit or "unit" in main.settings or units - {None}
    return bool(timed) and any(
        re.search("date|日期|交期|交货期", folded(column.heading))
        or any(re.search(r"[.,]\d*[1-9]", str(cell)) for cell in cells)
        for column, cells in serials
    )


def _is_serial(cell: Any, epoch: datetime) -> bool:
    found = re.fullmatch(r"(\d{5})([.,]\d+)?", str(cell))
    days = int(found[1]) + (epoch - EPOCH).days if found else 0
    return 43_000 <= days < 55_000  # the years 2018 to 2050


def date_order(columns: list[Column], shared: Shared, others: list[Any]) -> str | None:
    """One date with a day above 12 settles it for all."""
    if order := shared.hints.dates or shared.order:
        return order
    first: dict[str | None, tuple[Column | None, Any]] = {}
    for column, cell in [
        *((c, v) for c in columns for v in c.cells()),
        *((None, v) for v in others),
    ]:
        first.setdefault(dates.order_in(cell), (column, cell))

    def example(order: str) -> str:
        column, cell = first[order]
        return f"{column.what(cell) if column else 'the start'} is {cell}"

    if "dmy" in first and "mdy" in first:
        raise InputError(
            f"{example('dmy')}, with the day first, but {example('mdy')}, with the month first; "
            "write all dates one way"
        )
    if "either" in first and "dmy" not in first and "mdy" not in first:
        raise Doubt(
            f"{example('either')}, and no date tells whether the day or the month comes first",
            [Way("dates", "dmy"), Way("dates", "mdy")],
        )
    return "dmy" if "dmy" in first else "mdy" if "mdy" in first else None


def convert_dates(column: Column, shared: Shared) -> None:
    found: dict[Any, date] = {}
    for row in column.table.rows:
        if (cell := row[1][column.number]) not in found and _is_meant_as_date(cell):
            found[cell] = dates.date_of(cell, shared.order, column.table.what(row, column.number))
    stamps = _stamps(found, shared)
    if column.role in ("release", "due", "deadline"):
        _empty_placeholders(column, found)
    exported = bool(found) and all(
        isinstance(day, datetime) and day.time() == time() for day in found.values()
    )
    if exported and column.role in ("due", "deadline") and not any(s.since for s in stamps):
        found = {cell: dates.midnight(day).date() for cell, day in found.items()}
        shared.say(f"All of {column.heading!r} is at 00:00, so each is read as its whole day.")
    _replace(column, found)


def _empty_placeholders(column: Column, found: dict[Any, date]) -> None:
    """Systems export 1900-01-01 or 9999-12-31 where there is no date."""
    days = found | {cell: cell for cell in column.cells() if _is_day(cell)}
    if none := {cell for cell, day in days.items() if not 1900 < day.year < 9000}:
        example = min(map(str, none))
        column.table.shared.say(f"{example} under {column.heading!r} is read as no date.")
    for _, cells in column.table.rows if none else ():
        if cells[column.number] in none:
            found.pop(cells[column.number], None)
            cells[column.number] = ""


def _is_day(cell: Any) -> bool:
    return isinstance(cell, date) and not isinstance(cell, datetime)


def _stamps(cells: Iterable[Any], shared: Shared) -> list[dates.Stamp]:
    """Of the texts among dates, with a notice of what was assumed."""
    stamps = {cell: dates.stamp_of(cell, shared.order) for cell in cells if isinstance(cell, str)}
    if any(stamp.zoned for stamp in stamps.values()):
        shared.say("Time zones are left out: each time is read as the clock on the shop's wall.")
    far = (text for text, s in stamps.items() if not 2000 <= s.day.year < 2069)
    if text := next((text for text in far if str(stamps[text].day.year) not in text), None):
        shared.say(f"{text} is read as in the year {stamps[text].day.year}.")
    return list(stamps.values())


def _is_meant_as_date(cell: Any) -> bool:
    return not is_blank(cell) and dates.is_date(cell)


def _start(main: Table, dated: list[Column], cause: str | None) -> datetime | None:
    shared, own = main.shared, main.settings.pop("start", [None])[0]
    if (now := main.settings.get("now")) and dates.is_date(now[0]):
        now[0] = dates.date_of(now[0], shared.order, "the setting now")
    if (given := shared.hints.start or own) is not None:
        if _is_serial(given, epoch := main.grid.epoch) and "," not in str(given):
            given = dates.serial_date(float(str(given)), epoch)
        start = dates.start_of(given, shared.order)
        _stamps([given] if dates.is_date(given) and not dates.order_in(given) else [], shared)
        return start
    firsts = [cell for c in dated if c.role == "release" for cell in c.cells()]
    firsts += now or ()
    if any(map(dates.is_date, firsts)):
        firsts += (cell for c in dated if c.role == "fixed_start" for cell in c.cells())
        return min(map(dates.midnight, filter(dates.is_date, firsts)))
    if cause:
        fixed = [cell for c in dated if c.role == "fixed_start" for cell in c.cells()]
        first = min(map(dates.midnight, filter(dates.is_date, fixed)), default=None)
        ways = [Way("start", "today", "(or any date and time)")]
        ways += [Way("start", first.isoformat(" ", "minutes"))] if first else []
        raise Doubt(f"{cause}, and nothing says when the plan starts", ways)
    return None


def _settle_unit(main: Table, moments: list[Column], calendar: bool) -> None:
    shared, own = main.shared, main.settings.pop("unit", [None])[0]
    given = unit_named(shared.hints.unit or own) if shared.hints.unit or own else None
    routings = [main, *main.of_kind("routings")]
    work = next(filter(None, (columns_of(routings, role) for role in (*WORK, "rate"))), [])
    others = [c for c in (*columns_of([main, *main.beside], *SPANS), *moments) if c not in work]
    headed = {column.unit for column in work} - {None}
    only = headed.pop() if len(headed) == 1 else None
    shared.usual = given or (_AS_UNIT[only] if only in (CLOCK, STOPWATCH) else only)
    units = {unit for column in work for unit in _units(column, shared.usual)}
    if units <= {None}:
        units = {shared.usual or _borrowed(work, others, shared)}
    elif None in units:
        column, cell = next((c, v) for c in work for v in _bare(c) if c.unit is None)
        raise Doubt(
            f"{column.what(cell)} is {cell}, with no unit where others have one", _UNIT_WAYS
        )
    if not calendar:  # such a shop holds decimals only, so it takes the finest unit
        units |= {unit for column in others for unit in _units(column, None) if unit}
    stated = {
        _AS_UNIT.get(unit, unit) for unit in units if unit and (unit != CLOCK or not calendar)
    }
    if len(stated) == 1:
        shared.unit = stated.pop()
    elif units != {None}:
        shared.unit = "second" if "second" in stated and not calendar else "minute"
    shared.usual = shared.usual or shared.unit


def _bare(column: Column) -> Iterator[Any]:
    cells = (cell for cell in column.cells() if not dates.is_date(cell) and not own_unit(cell))
    return (cell for cell in cells if re.search("[1-9]", str(cell)))


def _units(column: Column, usual: str | None) -> set[str | None]:
    """Those of its cells. None stands for a number that has none."""
    units = {unit for cell in column.cells() if (unit := own_unit(cell))}
    bare = next(_bare(column), None) is not None or (units <= {CLOCK} and (column.unit or usual))
    return {*units, column.unit or usual} if bare else {*units}


def _borrowed(work: list[Column], others: list[Column], shared: Shared) -> str | None:
    """Times that state no unit have that of the other columns, if only one is plain to see."""
    units = {unit for column in others for unit in _units(column, None) if unit}
    if not work or (not units and shared.start is None):
        return None
    if len(units) > 1 or shared.start or units - {column.unit for column in others}:
        beside = "dates" if shared.start else "times that have one"
        raise Doubt(
            f"{work[0].table.at(work[0].table.line)}: {work[0].heading!r} has no unit, and stands "
            f"beside {beside}",
            _UNIT_WAYS,
            "add it to the heading, as in 'time (min)'",
        )
    unit = units.pop()
    unit = _AS_UNIT.get(unit, unit)
    shared.say(f"{work[0].heading!r} has no unit, and is read in {unit}s like the other columns.")
    return unit
