"""The flow shop in a table: a row for each job, and a column for each machine."""

from collections.abc import Iterator
from typing import Any

from shopsched.instances.files.records import matrix
from shopsched.instances.files.table import Table
from shopsched.instances.flow_shop.shop import FlowShop


def from_table(table: Table, settings: dict[str, Any]) -> dict[str, Any]:
    machines, jobs = matrix(table)
    return {"jobs": jobs, "machines": machines}


def to_rows(shop: FlowShop) -> Iterator[list[Any]]:
    yield ["job", *shop.machines]
    yield from ([job.name, *job.times] for job in shop.jobs)
