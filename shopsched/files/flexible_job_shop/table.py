"""The flexible job shop in a table: a row for each machine of an operation, or a column."""

from collections.abc import Iterator, Sequence

from shopsched.files.grid import Row
from shopsched.files.records import job_rows, machines_in_order, matrix
from shopsched.files.table import Table, is_blank
from shopsched.instances.base import Document
from shopsched.instances.errors import InputError, notice
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Number

_JOB_VALUES = {"release": 0, "due": None, "weight": 1}


def from_table(table: Table, settings: Document) -> Document:
    if "machine" not in table and "operation" not in table:
        route, jobs = matrix(table, *_JOB_VALUES)
        for job in jobs:
            job["operations"] = [dict([pair]) for pair in zip(route, job.pop("times"), strict=True)]
        return {"jobs": jobs, "machines": route}
    if "operation" not in table:
        notice("There is no column of operations, so each row is its job's next operation.")
    columns = [] if "machine" in table else table.machine_columns()
    table.use("job", "operation", "machine", "time", *_JOB_VALUES, machines=columns)
    jobs = []
    for rows in job_rows(table, *_JOB_VALUES):
        places = ((f"job {rows.name}, operation {label}", each) for label, each in rows.in_order())
        jobs.append(rows.record(operations=[_times(table, columns, *place) for place in places]))
    used = (machine for job in jobs for times in job["operations"] for machine in times)
    machines = list(map(table.heading, columns)) or settings.get("machines")
    return {"jobs": jobs, "machines": machines or machines_in_order(used)}


def _times(table: Table, columns: list[int], place: str, rows: list[Row]) -> dict[str, Number]:
    times, lines = {}, dict[str, int]()
    for row in rows:
        cells = [(table.heading(column), row[1][column]) for column in columns] or [
            (table.name(row, table.column("machine"), "the machine"), row[1][table.column("time")])
        ]
        for machine, cell in cells:
            if lines.setdefault(machine, row[0]) != row[0]:
                raise InputError(
                    f"{place} is given for {machine} on line {lines[machine]} and again on line "
                    f"{row[0]}; keep one"
                )
            if not is_blank(cell):
                times[machine] = table.number(cell, f"line {row[0]}: the time on {machine}")
    if not times:
        raise InputError(
            f"line {rows[0][0]}: {place} has no machine; give it a time on at least one"
        )
    return times


def to_rows(shop: FlexibleJobShop) -> Iterator[Sequence[object]]:
    used = (machine for job in shop.jobs for times in job.operations for machine in times)
    if tuple(machines_in_order(used)) != shop.machines:
        yield ["# machines", *shop.machines]
    keys = [k for k, usual in _JOB_VALUES.items() if any(getattr(j, k) != usual for j in shop.jobs)]
    yield ["job", "operation", "machine", "time", *keys]
    for job in shop.jobs:
        values = [getattr(job, key) for key in keys]
        for number, times in enumerate(job.operations, 1):
            yield from ([job.name, number, *option, *values] for option in times.items())
