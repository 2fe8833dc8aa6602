"""The flexible job shop as one table, or as the sheets of a planner's workbook."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import time, timedelta
from typing import Any

from shopsched.files.cells.xlsx import Form
from shopsched.files.flexible_job_shop.notes import NOTES
from shopsched.files.tables.jobs import machines_in_order
from shopsched.files.values.durations import SYMBOLS
from shopsched.files.values.names import list_of
from shopsched.instances.flexible_job_shop.jobs import Fixed, FlexibleJob
from shopsched.instances.flexible_job_shop.rules import Calendar
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Number, exact

Record = dict[str, Any]  # by heading, with None for what need not be said
_TIMED = ("Time", "Setup", "Time per piece", "Lag", "Max lag")
_MOMENTS = ("Release", "Due", "Deadline", "Fixed start", "From", "To", "Date")
_ALWAYS = {"Orders": ["Job", "Release"], "Routings": ["Job", "Operation", "Machine", "Time"]}
_ALWAYS |= {title: ["From", "To"] for title in ("Shifts", "Setups", "Transport")}
_ALWAYS["Materials"] = ["Material", "Amount"]


def to_rows(shop: FlexibleJobShop) -> Iterator[Sequence[object]]:
    """A row for each machine of an operation. It holds all that belongs to jobs."""
    ways = (way for job in shop.jobs for way in job.alternatives)
    used = (machine for way in ways for times in way.operations for machine in times)
    if tuple(machines_in_order(used)) != shop.machines:
        yield ["# machines", *shop.machines]
    yield from ([f"# {key.lower()}", value] for key, value in _clock_settings(shop).items())
    orders = {order["Job"]: order for order in _orders(shop)}
    own = ("Family", "Oven size")
    records = [
        step | orders[step["Job"]] | {key: step[key] for key in own} for step in _steps(shop)
    ]
    counted = ["Time per piece"] if any(job.quantity != 1 for job in shop.jobs) else []
    headings, *rows = _table(records, [*_ALWAYS["Routings"], *counted])
    yield [heading.lower() for heading in headings]
    yield from rows


def to_sheets(shop: FlexibleJobShop) -> dict[str, Form]:
    unit = f" ({SYMBOLS[shop.unit]})" if shop.unit else ""
    objective = ",".join(t if w == 1 else f"{t}={w}" for t, w in shop.objective.items())
    settings = {"Name": shop.name, "Objective": objective, **_clock_settings(shop)}
    calendars: list[tuple[Record, Calendar]] = [
        ({"Calendar": number, "Machines": _listed(row.machines), "Person": None}, row)
        for number, row in enumerate(shop.calendars, 1)
    ]
    calendars += (({"Person": person.name}, person.calendar) for person in shop.people)
    sheets: dict[str, list[Record]] = {
        "Orders": _orders(shop),
        "Routings": list(_steps(shop)),
        "Machines": [_machine(shop, machine) for machine in shop.machines],
        "People": [{"Person": p.name, "Machines": _listed(p.machines)} for p in shop.people],
        "Shifts": [
            owner | ({"Days": shift.days, "From": shift.from_, "To": shift.to} if shift else {})
            for owner, row in calendars
            for shift in row.shifts
            or (() if row.closed or row.open or owner["Person"] else (None,))
        ],
        "Closed": [owner | _period(shop, *each) for owner, row in calendars for each in row.closed],
        "Open": [owner | _period(shop, *each) for owner, row in calendars for each in row.open],
        "Materials": [
            {"Material": name, "Amount": amount, "Date": _moment(shop, moment or None)}
            for name, rows in shop.materials.items()
            for moment, amount in rows or [(0, None)]
        ],
        "Setups": [
            {"Machines": _listed(row.machines), "From": row.from_, "To": row.to, "Time": row.time}
            for row in shop.setups
        ],
        "Transport": [
            {"From": row.from_, "To": row.to, "Time": row.time} for row in shop.transport
        ],
        "Resources": [{"Resource": name, "Capacity": n} for name, n in shop.resources.items()],
        "Settings": [{"Setting": key, "Value": value} for key, value in settings.items()],
    }
    return {
        title: form_of(title, _table(records, _ALWAYS.get(title, ())), unit)
        for title, records in sheets.items()
        if records
    }


def form_of(title: str, rows: list[list[Any]], unit: str) -> Form:
    """With the unit in the headings of times, and a note on each."""

    def is_timed(column: int, heading: str) -> bool:
        numbers = (isinstance(row[column], int | float) for row in rows[1:] if column < len(row))
        return heading in _TIMED or (heading in _MOMENTS and any(numbers))

    headings = [heading + unit * is_timed(at, heading) for at, heading in enumerate(rows[0])]
    notes = (NOTES.get(f"{title}!{heading}") or NOTES[heading] for heading in rows[0])
    return Form([headings, *rows[1:]], dict(zip(headings, notes, strict=True)))


def _table(records: list[Record], always: Iterable[str]) -> list[list[Any]]:
    said = {key for record in records for key, value in record.items() if value is not None}
    headings = dict.fromkeys(key for record in records for key in record)
    keys = [key for key in headings | dict.fromkeys(always) if key in said or key in always]
    return [keys, *([record.get(key) for key in keys] for record in records)]


def _clock_settings(shop: FlexibleJobShop) -> Record:
    settings = {"Start": shop.start, "Unit": shop.unit, "Now": _moment(shop, shop.now or None)}
    return {key: value for key, value in settings.items() if value is not None}


def _listed(names: Sequence[str] | None) -> str | None:
    return list_of(names) if names else None


def _moment(shop: FlexibleJobShop, moment: Number | None, *, closing: bool = False) -> Any:
    """A date if that is exact. A day that is closed at midnight is written as that bare day."""
    if moment is None or shop.start is None or exact(moment) * shop.clock.seconds % 1:
        return moment
    when = shop.clock.date(moment)
    return when.date() - timedelta(days=closing) if when.time() == time() else when


def _period(shop: FlexibleJobShop, first: Number, last: Number) -> Record:
    return {"From": _moment(shop, first), "To": _moment(shop, last, closing=True)}


def _machine(shop: FlexibleJobShop, machine: str) -> Record:
    return {
        "Machine": machine,
        "Set up for": shop.initial.get(machine),
        "Oven capacity": shop.ovens.get(machine),
        "Unlimited": "yes" if machine in shop.unlimited else None,
    }


def _orders(shop: FlexibleJobShop) -> list[Record]:
    counted = any(job.quantity != 1 for job in shop.jobs)
    return [_order(shop, job, counted) for job in shop.jobs]


def _order(shop: FlexibleJobShop, job: FlexibleJob, counted: bool) -> Record:
    return {
        "Job": job.name,
        "Quantity": job.quantity if counted else None,
        "Release": _moment(shop, job.release or None),
        "Due": _moment(shop, job.due, closing=True),
        "Deadline": _moment(shop, job.deadline, closing=True),
        "Weight": None if job.weight == 1 else job.weight,
        "Family": job.family,
        "After jobs": _listed(job.after),
        "Sublots": None if job.sublots == 1 else _sublots(job.sublots),
        "Any order": "yes" if job.order == "any" else None,
        "Oven size": None if job.size == 1 else job.size,
    }


def _steps(shop: FlexibleJobShop) -> Iterator[Record]:
    steps = [
        (way, route if job.routes else None, *step)
        for job in shop.jobs
        for route, way in enumerate(job.alternatives, 1)
        for step in enumerate(way.long_operations, 1)
    ]
    linked = any(each.after is not None for *_, each in steps)
    for job, route, position, each in steps:
        rest = {
            "Description": each.name,
            "Family": each.family,
            "Predecessors": ", ".join(map(str, job.predecessors(position))) if linked else None,
            "Lag": each.lag or None,
            "Max lag": each.max_lag,
            "Needs": _needs(each.needs),
            "Pauses": None if each.pauses else "no",
            "Fixed machine": each.fixed and each.fixed.machine,
            "Fixed start": each.fixed and _moment(shop, each.fixed.start),
            "Fixed person": each.fixed and each.fixed.person,
            "Send ahead": each.send_ahead,
            "Oven size": each.size,
            "Uses": _needs(each.uses),
            "Blocks": "yes" if each.blocks else None,
            "Fixed sublots": "; ".join(_part(shop, part) for part in each.fixed_sublots) or None,
        }
        step = {"Job": job.name, "Route": route, "Operation": position}
        for machine in each:
            time, piece = each.times.get(machine), each.unit_times.get(machine)
            for person, own in time.items() if isinstance(time, Mapping) else [(None, time)]:
                times = {"Person": person, "Time": own, "Time per piece": piece}
                yield {**step, "Machine": machine, **times, **rest}


def _sublots(sublots: int | tuple[int, ...]) -> int | str:
    return sublots if isinstance(sublots, int) else str(list(sublots))


def _part(shop: FlexibleJobShop, fixed: Fixed) -> str:
    start = "" if fixed.start is None else f" at {_moment(shop, fixed.start)}"
    person = f" by {fixed.person}" if fixed.person else ""
    return f"{fixed.sublot} on {fixed.machine}{person}{start}"


def _needs(needs: Mapping[str, Number]) -> str | None:
    return _listed([name if amount == 1 else f"{name}: {amount}" for name, amount in needs.items()])
