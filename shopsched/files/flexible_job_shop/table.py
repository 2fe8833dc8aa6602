"""The flexible job shop from its tables: routings, and whatever stands beside them."""

from typing import Any

from shopsched.files.columns.schema import Trait
from shopsched.files.columns.table import Table
from shopsched.files.doubts import Doubt
from shopsched.files.flexible_job_shop import changeovers, orders
from shopsched.files.flexible_job_shop.calendars import Calendars
from shopsched.files.flexible_job_shop.deadlines import DEADLINES_AS_DUE, needs_due_dates
from shopsched.files.flexible_job_shop.floor import Floor
from shopsched.files.flexible_job_shop.orders import Job
from shopsched.files.flexible_job_shop.people import People
from shopsched.files.flexible_job_shop.resources import Materials, Resources
from shopsched.files.flexible_job_shop.routes import Routes, Works
from shopsched.files.flexible_job_shop.under_way import put_first
from shopsched.files.tables.jobs import JobRows, job_rows, timed_columns
from shopsched.files.tables.uncertainty import uncertainty_from
from shopsched.files.values.names import Names, joined
from shopsched.instances.base import Document
from shopsched.instances.errors import InputError, notice

_BY_PIECE = ("time_per_piece", "rate", "base_quantity", "sublots", "done", "left", "load", "stock")


def from_table(table: Table, settings: Document) -> Document:
    main, resources, shared = table, Resources(table), table.shared
    grouped = {table: _grouped(table, main) for table in (main, *main.of_kind("routings"))}
    steps = ((t, rows) for t, own in grouped.items() for j in own for rows in j.operations.values())
    floor = Floor(main, settings.get("machines"), steps)
    floor.subcontract(
        (table, row) for table in grouped for row in table.rows if "unlimited" in table
    )
    works = Works(floor, People(main, floor), resources, Materials(main))
    routes = _routes(grouped, works)
    listed = orders.ordered(main, routes, sized=bool(floor.ovens))
    jobs = orders.link(main, listed, routes, works.materials)
    _check_quantities(main, jobs)

    changes = list(changeovers.changes_in(main, "setups"))
    named = {side.name for change in changes for side in change[2:4] if side.name}
    orders.give_families(main, jobs, named)
    families = _families([*jobs, *routes.values()], floor, named, main) if changes else []
    records = [orders.record_of(job, main) for job in jobs]
    now = main.settings.pop("now", [0])[0]
    calendars = Calendars(main, floor, works.people)
    _settle_sizes(main, floor, records)
    arguments = {
        "jobs": records,
        "machines": floor.machines,
        "objective": _objective(settings["objective"], records),
        "start": shared.start,
        "unit": shared.unit,
        "now": now if hasattr(now, "year") else main.span(now, "the setting now", None),
        "resources": resources.capacities,
        "calendars": calendars.of_machines,
        "setups": list(changeovers.setups_from(changes, floor, families, main)),
        "initial": floor.initial,
        "transport": list(changeovers.transport_from(main, floor)),
        "people": works.people.records(calendars.of_people),
        "unlimited": list(floor.unlimited),
        "ovens": floor.ovens,
        "materials": works.materials.deliveries(),
        **uncertainty_from(main, floor.of_row, Names("job", (j.name for j in jobs), shared)),
    }
    put_first(arguments, shared)
    return arguments


def _settle_sizes(main: Table, floor: Floor, records: list[dict[str, Any]]) -> None:
    """Where no column gives sizes, an oven holds pieces if the schema says so, or else lots."""
    tables = main, *main.beside
    if not floor.ovens or any(table.having("size", "oven_size") for table in tables):
        return
    traits = {trait for t in tables for c in t.having("load") for trait in t.traits(c)}
    counted = Trait.PIECES_IF_ALL_FIT in traits and any("quantity" in record for record in records)
    fits = max(record.get("quantity", 1) for record in records) <= min(floor.ovens.values())
    if Trait.PIECES in traits or (counted and fits):
        for record in records:
            record["size"] = record.get("quantity", 1)
        main.shared.say("A job takes as much room in an oven as it has pieces.")
    elif Trait.JOBS not in traits:
        main.shared.warn("No column gives a job's size, so each counts as 1 in an oven.")


def _grouped(table: Table, main: Table) -> list[JobRows]:
    if "machine" not in table:
        timed_columns(table)
    elif "operation" not in table:
        notice("There is no column of operations, so each row is its job's next operation.")
    listed = main.of_kind("orders")
    roles = [*orders.VALUES]
    if any(each.having(*_BY_PIECE) for each in (table, *main.beside)) or any(
        table.said[column].pieces for column in table.having("machine_time", "size", "uses")
    ):
        roles += ["quantity"] if not any("quantity" in each for each in listed) else []
    if not listed and any(each.kind in ("setups", "parts", "products") for each in main.beside):
        roles.append("product")
    names = (str(cell) for each in listed for cell in each.cells(each.column("job")))
    return job_rows(table, *roles, exact=names)


def _routes(grouped: dict[Table, list[JobRows]], works: Works) -> dict[str, Job]:
    routes: dict[str, Job] = {}
    for table, jobs in grouped.items():
        names = Names("job", (job.name for job in jobs), table.shared)
        reader = Routes(table, works, names)
        by_columns = not table.having("machine", "operation") and len(jobs) == len(table.rows)
        if by_columns:
            notice("Each job visits the machines in the order of their columns, and may overtake.")
        for job in jobs:
            operations, after = reader.of(job, by_columns)
            place = table.at(next(iter(job.operations.values()))[0][0])
            if job.name in routes:
                cause = f"{job.name} has a route on {routes[job.name].place} and on {place}"
                raise Doubt(cause, [], "keep one, or choose a sheet with --pick")
            values = {role: value for role, (value, _) in job.values.items()}
            routes[job.name] = Job(job.name, operations, values, place, after)
    return routes


def _check_quantities(main: Table, jobs: list[Job]) -> None:
    counted = any("quantity" in table for table in (main, *main.of_kind("orders")))
    by_piece = any("unit_times" in keys for job in jobs for keys in job.operations)
    for job in jobs if counted and by_piece else ():
        if "quantity" not in job.values and any("unit_times" in keys for keys in job.operations):
            raise InputError(f"{job.place}: job {job.name} has no quantity; add it")
    if by_piece and not counted:
        notice("There are times for a piece and no quantities, so each job is one piece.")
    elif counted and not main.having("time_per_piece", "rate", "base_quantity") and not by_piece:
        ways = (str(main.way(column, "time_per_piece")) for column in main.having("time"))
        advice = next(ways, None) or "'per piece' in the headings"
        # Beside a setup, a run time is as often a piece's.
        stated = any(Trait.STATED in main.traits(column) for column in main.having("time"))
        tell = main.shared.warn if "setup" in main and not stated else notice
        tell(f"Each time is for the whole quantity. If it is for one piece, use {advice}.")


def _families(jobs: list[Job], floor: Floor, named: set[str], main: Table) -> list[str]:
    """Each under its first spelling, which the jobs are given too, unless the setups have both."""
    holders = [keys for job in jobs for keys in (job.values, *job.operations) if "family" in keys]
    own = {id(keys) for keys in holders}
    names = [*(keys["family"] for keys in holders), *floor.initial.values()]
    same = joined(names, lambda group: len(named & set(group)) > 1, "family", main.shared)
    for keys in holders if same else ():
        keys["family"] = same.get(keys["family"], keys["family"])
    floor.initial = {machine: same.get(name, name) for machine, name in floor.initial.items()}
    unnamed = (job.name for job in jobs if id(job.values) not in own)
    return [*(same.get(name, name) for name in names), *unnamed]


def _objective(given: Any, records: list[dict[str, Any]]) -> Any:
    if given is None and any(hasattr(record.get("due"), "year") for record in records):
        return "weighted_tardiness"
    if needs_due_dates(given) and not any("due" in record for record in records):
        for record in records:
            record["due"] = record.pop("deadline", None)
        if any(record["due"] is not None for record in records):
            notice(DEADLINES_AS_DUE)
    return given
