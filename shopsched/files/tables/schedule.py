"""A schedule in a table, as it was written or as a planner has left it."""

from datetime import date
from typing import Any

from shopsched.files.cells.grid import Grid, Row
from shopsched.files.columns.draft import Draft
from shopsched.files.columns.header_row import trimmed
from shopsched.files.columns.headings import squashed
from shopsched.files.columns.inference import table_of
from shopsched.files.columns.phrases import is_phrase
from shopsched.files.columns.schema import JOBS, PLACES
from shopsched.files.columns.table import is_blank
from shopsched.files.columns.time_axis import Column, convert_dates, date_order
from shopsched.files.doubts import Doubt, Hints
from shopsched.files.layout import Layout
from shopsched.files.values import dates
from shopsched.files.values.context import Shared
from shopsched.files.values.names import Names
from shopsched.instances.base import I, Instance
from shopsched.instances.errors import InputError, located, notice
from shopsched.instances.schedule import Schedule, operation_of

_DATED = {"start_date": "start", "end_date": "end"}


def schedule_from(shop: I, layout: Layout[I], grids: list[Grid]) -> Schedule:
    shared = Shared(Hints(dates=getattr(shop.origin, "dates", None)))
    shared.unit = shared.usual = shop.clock.unit
    table = _plan_among([table_of(trimmed(grid), shared) for grid in grids])
    for column in table.having(*PLACES) if layout.has_lines else ():
        if squashed(table.headings[column]) == "line" and table.having(*PLACES)[1:]:
            table.roles[column] = "line"
    for roles, role in (JOBS, "job"), (PLACES, "machine"):
        for column in sorted(table.having(*roles), key=lambda c: roles.index(table.roles[c]))[:1]:
            table.roles[column] = role
    table.roles = [_DATED[r] if r in _DATED and _DATED[r] not in table else r for r in table.roles]
    for column, heading in enumerate(table.headings):
        if squashed(heading) in ("leaves", "leavesat"):
            table.mean(column, "leaves" if squashed(heading) == "leaves" else "leaves_at")
    people = [c for c, heading in enumerate(table.headings) if is_phrase(heading, "person")]
    for column in people[:1] if getattr(shop, "people", ()) else ():
        table.mean(column, "person")
    try:
        _read_dates(table, shop)
        return _rows(shop, layout, table)
    except Doubt as doubt:  # no flag reaches a schedule
        raise InputError(f"{doubt.cause}; {doubt.mend or 'write it plainly'}") from None


def _plan_among(tables: list[Draft]) -> Draft:
    """A workbook that was written here has its lists too, which are for reading."""
    timed = [table for table in tables if table.having("start", "start_at")] or tables[:1]
    timed = [table for table in timed if table.grid.title == "Schedule"] or timed
    if len(timed) > 1:
        raise InputError(f"{len(timed)} sheets hold a schedule; hide or delete all but one")
    return timed[0]


def _read_dates(table: Draft, shop: Instance) -> None:
    roles = "start", "end", "leaves", "start_at", "end_at", "leaves_at"
    columns = [Column(table, c) for c in table.having(*roles)]
    texts = [cell for column in columns for cell in column.cells() if dates.is_date(cell)]
    if not texts:
        return
    if (start := shop.clock.start) is None:
        raise InputError(f"it has dates ({texts[0]}), and the shop has no start; give it --start")
    try:
        table.shared.order = date_order(columns, table.shared, [])
    except Doubt:

        def reach(order: str) -> float:
            days = (dates.midnight(dates.date_of(text, order, "a date")) for text in texts)
            return max(abs((day - start).total_seconds()) for day in days)

        table.shared.order = min("dmy", "mdy", key=reach)
        notice(f"The schedule's dates are read as {table.shared.order}, which is nearer the start.")
    for column in columns:
        convert_dates(column, table.shared)


def _rows(shop: I, layout: Layout[I], table: Draft) -> Schedule:
    jobs = Names("job", (job.name for job in shop.jobs), table.shared)
    machines = Names("machine", shop.machine_names, table.shared)
    people = Names("person", (each.name for each in getattr(shop, "people", ())), table.shared)
    routed = any(getattr(each, "routes", ()) for each in shop.jobs)
    job, machine = table.column("job"), table.column("machine")
    step = table.column("operation") if layout.steps else table.find("operation")
    positions, ends, operations = layout.positions(shop), layout.ends(shop), []
    for row in table.rows:
        name, place = table.name(row, job), table.name(row, machine)
        record: dict[str, Any] = {"job": jobs.find(name) or name}
        record["machine"] = machines.find(place) or place
        route = record["route"] = table.optional(row, "route") if routed else None
        if person := table.text(row, "person"):
            record["person"] = people.find(person) or person
        if step is not None:
            own = route if isinstance(route, int) else None
            record["operation"] = positions(record["job"], own, table.name(row, step))
            record["operation"] = record["operation"] or table.required(row, "operation")
        moments = [_moment(table, row, role, shop) for role in layout.moments]
        open_ended = len(moments) == 2 and moments[1] is None
        moments = [moments[0]] * 2 if open_ended else moments
        record["start"], record["end"] = (
            moments if len(moments) == 2 else (moments[:3], moments[3:])
        )
        for role in ("batch", "sublot", "quantity") if "sublot" in table else ("batch",):
            record[role] = table.optional(row, role)
        record["line"] = table.optional(row, "line")
        if table.having("leaves", "leaves_at") and not open_ended:
            record["leaves"] = _moment(table, row, "leaves", shop)
        with located(table.at(row[0])):
            operation = operation_of(record, shop.clock)
            if open_ended:
                operation = operation_of(record | {"end": ends(operation)}, shop.clock)
        operations.append(operation)
    return Schedule(operations)


def _moment(table: Draft, row: Row, role: str, shop: Instance) -> Any:
    """Where it stands as a number and as a date, a spreadsheet may have cut the date's seconds."""
    columns = [c for c in (table.find(role), table.find(f"{role}_at")) if c is not None]
    given = []
    for column in columns or [table.column(role)] * (role != "end"):
        cell, what = row[1][column], table.what(row, column)
        if isinstance(cell, date):
            given.append(shop.clock.moment(cell, what))
        elif shop.clock.unit and table.said[column].unit and not is_blank(cell):
            given.append(table.span(cell, what, table.said[column].unit, signed=True))
        elif not is_blank(cell):
            given.append(table.number(cell, what, signed=True, clock=True))
    if not given:
        return None
    if abs(given[0] - given[-1]) * shop.clock.seconds >= 60:
        first, second = map(shop.clock.text, given)
        raise InputError(
            f"{table.at(row[0])}: the {role} is {first}, and {role}_at is {second}; make them "
            "agree, or empty one"
        )
    return given[0]
