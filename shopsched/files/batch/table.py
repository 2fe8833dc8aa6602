"""Batch machines in a table: a row for each job, with its time and size."""

from collections.abc import Iterator, Sequence

from shopsched.files.columns.table import Table
from shopsched.files.doubts import Doubt, Way
from shopsched.files.tables.jobs import single_rows
from shopsched.instances.base import Document
from shopsched.instances.batch.shop import BatchShop, machines_of


def from_table(table: Table, settings: Document) -> Document:
    jobs = [
        {"name": name, "time": table.required(row, "time"), "size": table.required(row, "size")}
        for name, row in single_rows(table)
    ]
    if "capacities" not in settings:
        way = Way("capacities", str(max(job["size"] for job in jobs)), "(or any list, as 10,25)")
        raise Doubt("it reads as jobs for batch machines, whose capacities it does not give", [way])
    return {
        "jobs": jobs,
        "machines": machines_of(settings["capacities"], settings.get("machines", ())),
    }


def to_rows(shop: BatchShop) -> Iterator[Sequence[object]]:
    yield ["# machines", *shop.machine_names]
    yield ["# capacities", *(machine.capacity for machine in shop.machines)]
    yield ["job", "time", "size"]
    yield from ([job.name, job.time, job.size] for job in shop.jobs)
