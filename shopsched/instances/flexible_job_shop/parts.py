"""A schedule's rows as the checker groups them: by job or sublot, and by load."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from shopsched.instances.flexible_job_shop.jobs import FlexibleJob
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Exact, Number, exact
from shopsched.instances.schedule import Operation


class Part(NamedTuple):
    """A job or one of its sublots, on the route that it takes, with its rows by position."""

    job: FlexibleJob
    pieces: Number
    rows: Sequence[Operation]

    def work(self, row: Operation) -> Exact:
        job, position = self.job, row.operation - 1
        if self.pieces == job.quantity and row.person is None:
            return exact(job.operations[position][row.machine])
        return exact(job.long_operations[position].time_on(row.machine, self.pieces, row.person))


def job_ends(parts: Sequence[Part]) -> dict[str, Number]:
    ends: dict[str, Number] = {}
    for job, _, rows in parts:
        end = max(row.end for row in rows)
        ends[job.name] = max(end, ends.get(job.name, end))
    return ends


def leaving(job: FlexibleJob, rows: Sequence[Operation], row: Operation) -> Number:
    """When one of a part's rows gives up its machine."""
    if not job.long_operations[row.operation - 1].blocks or row.end == row.start:
        return row.end
    successors = (each for each in rows if row.operation in job.predecessors(each.operation))
    return max([row.end, *(each.start for each in successors)])


def with_leaves(parts: Iterable[Part]) -> list[Operation]:
    """All rows, of which those that block say when they leave."""
    return [
        row.having(leaves=leaving(job, rows, row)) if operation.blocks else row
        for job, _, rows in parts
        for row, operation in zip(rows, job.long_operations, strict=True)
    ]


class Load(NamedTuple):
    """What an oven does at once."""

    members: list[tuple[Part, Operation]]

    @property
    def first(self) -> Operation:
        return self.members[0][1]

    @property
    def work(self) -> Exact:
        return max(part.work(row) for part, row in self.members)

    @property
    def size(self) -> Exact:
        return sum(exact(part.job.size_of(row.operation)) for part, row in self.members)


def loads_in(shop: FlexibleJobShop, parts: Iterable[Part]) -> list[Load]:
    """By oven and batch. Where a row has no batch, a shared start makes a load."""
    loads: dict[tuple[object, ...], Load] = {}
    for part in parts if shop.ovens else ():
        for row in part.rows:
            if row.machine in shop.ovens and part.work(row):
                key = row.machine, row.batch, row.start if row.batch is None else None
                loads.setdefault(key, Load([])).members.append((part, row))
    return list(loads.values())
