"""The fuzzy job shop in a table: a row for each operation."""

import re
from collections.abc import Iterator, Sequence

from shopsched.files.cells.grid import Row
from shopsched.files.columns.table import Table
from shopsched.files.tables.jobs import job_rows, machines_in_order
from shopsched.files.values.names import joined
from shopsched.instances.base import Document
from shopsched.instances.errors import InputError
from shopsched.instances.fuzzy_job_shop.shop import FuzzyJobShop
from shopsched.instances.numbers import Number

_TIMES = ("time_low", "time", "time_high")
_JOB_VALUES = ("window_start", "window_end", "earliness_weight", "tardiness_weight")
_TRIPLE = re.compile(r"[(\[（](.+?)[,;，](.+?)[,;，](.+?)[)\]）]")


def from_table(table: Table, settings: Document) -> Document:
    jobs = []
    for job in job_rows(table, *_JOB_VALUES):
        operations = []
        for label, (row, *others) in job.in_order(table):
            if others:
                raise InputError(
                    f"job {job.name}, operation {label} is on line {row[0]} and on line "
                    f"{others[0][0]}; keep one"
                )
            machine = table.name(row, table.column("machine"))
            operations.append((machine, _time(table, row)))
        record = job.record(operations=operations)
        for role in _JOB_VALUES[:2]:
            if role not in record:
                raise InputError(f"job {job.name} has no {role}; add it, in a column of that name")
        record["window"] = record.pop("window_start"), record.pop("window_end")
        jobs.append(record)
    names = [machine for job in jobs for machine, _ in job["operations"]]
    same = joined(names, lambda _: "machines" in settings, "machine", table.shared)
    for each in jobs if same else ():
        each["operations"] = [(same.get(name, name), time) for name, time in each["operations"]]
    used = machines_in_order(same.get(name, name) for name in names)
    arguments = {"jobs": jobs, "machines": settings.get("machines") or used}
    arguments |= {key: settings.get(key) for key in ("best", "worst")}
    return arguments | ({"gamma": settings["gamma"][0]} if settings.get("gamma") else {})


def _time(table: Table, row: Row) -> list[Number]:
    if triple := _TRIPLE.fullmatch(str(row[1][table.column("time")])):
        time = [table.number(part.strip(), f"line {row[0]}: the time") for part in triple.groups()]
    else:
        likely = table.required(row, "time")
        time = [likely if (part := table.optional(row, role)) is None else part for role in _TIMES]
    if time != sorted(time):
        raise InputError(f"line {row[0]}: the time {time} is out of order; give low, likely, high")
    return time


def to_rows(shop: FuzzyJobShop) -> Iterator[Sequence[object]]:
    used = (operation.machine for job in shop.jobs for operation in job.operations)
    if tuple(machines_in_order(used)) != shop.machines:
        yield ["# machines", *shop.machines]
    if shop.best and shop.worst:
        yield from (["# best", *shop.best], ["# worst", *shop.worst])
    if shop.gamma != FuzzyJobShop.gamma:
        yield ["# gamma", shop.gamma]
    yield ["job", "operation", "machine", *_TIMES, *_JOB_VALUES]
    for job in shop.jobs:
        values = (*job.window, job.earliness_weight, job.tardiness_weight)
        for number, operation in enumerate(job.operations, 1):
            yield [job.name, number, operation.machine, *operation.time, *values]
