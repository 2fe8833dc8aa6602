"""The flow shop in a table: a row for each job, and a column for each machine."""

from collections.abc import Iterator, Sequence

from shopsched.files.columns.table import Table
from shopsched.files.tables.jobs import matrix
from shopsched.instances.base import Document
from shopsched.instances.flow_shop.shop import FlowShop


def from_table(table: Table, settings: Document) -> Document:
    machines, jobs = matrix(table)
    return {"jobs": jobs, "machines": machines}


def to_rows(shop: FlowShop) -> Iterator[Sequence[object]]:
    yield ["job", *shop.machines]
    yield from ([job.name, *job.times] for job in shop.jobs)
