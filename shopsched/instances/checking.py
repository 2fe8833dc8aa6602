"""The rules that the problems' checkers share. Nothing here is used by a solver."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from shopsched.instances.base import Instance
from shopsched.instances.clock import Clock
from shopsched.instances.numbers import Exact, Number, exact
from shopsched.instances.schedule import Operation, Schedule


@dataclass(frozen=True)
class Verdict:
    """What a checker found. Only a schedule without violations has metrics."""

    violations: Sequence[str]
    metrics: Mapping[str, Exact] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)

    def objective(self, shop: Instance) -> Exact:
        return sum(exact(weight) * self.metrics[term] for term, weight in shop.objective.items())


def label(row: Operation) -> str:
    part = "" if row.sublot is None else f", sublot {row.sublot}"
    return f"job {row.job}{part}, operation {row.operation}"


def rows_by_job(
    schedule: Schedule, counts: Mapping[str, int], *, fuzzy: bool = False
) -> tuple[list[list[Operation]], list[str]]:
    """Each job's rows in order, and what keeps the schedule from having one row an operation."""
    slots: dict[str, list[Any]] = {job: [None] * count for job, count in counts.items()}
    violations = []
    for row in schedule:
        if row.job not in slots or not 1 <= row.operation <= counts[row.job]:
            violations.append(f"{label(row)} is not in the instance")
        elif slots[row.job][row.operation - 1] is not None:
            violations.append(f"{label(row)} is scheduled more than once")
        else:
            slots[row.job][row.operation - 1] = row
            if isinstance(row.start, tuple) != fuzzy or isinstance(row.end, tuple) != fuzzy:
                form = "[low, likely, high]" if fuzzy else "plain numbers"
                violations.append(f"{label(row)} must have {form} as its start and end")
    violations += [
        f"job {job}, operation {position} is missing"
        for job, rows in slots.items()
        for position, row in enumerate(rows, 1)
        if row is None
    ]
    return list(slots.values()), violations


def chain_violations(
    rows: Sequence[Operation], options: Iterable[Mapping[str, Number]], release: Number = 0
) -> Iterator[str]:
    """A job's operations run in order, each on a machine that can do it and for its time there."""
    ready = release
    for row, times in zip(rows, options, strict=True):
        if row.machine not in times:
            yield f"{label(row)} cannot run on machine {row.machine}"
        elif exact(row.end) - exact(row.start) != exact(times[row.machine]):
            yield (
                f"{label(row)} runs from {row.start} to {row.end}, "
                f"but takes {times[row.machine]} on {row.machine}"
            )
        if row.start < ready:
            event = "its release" if row.operation == 1 else "the end of the operation before it"
            yield f"{label(row)} starts at {row.start}, before {event} at {ready}"
        ready = row.end


def overlaps(
    rows: Iterable[Operation], held: Callable[[Operation], str | None]
) -> Iterator[tuple[str, Operation, Operation]]:
    """What two rows hold at once, with the earlier row first. One of zero time holds nothing."""
    queues = defaultdict(list)
    for row in rows:
        if row.end > row.start and (name := held(row)) is not None:
            queues[name].append(row)
    for name, queue in queues.items():
        holder, *others = sorted(queue, key=lambda row: row.start)
        for row in others:
            if row.start < holder.end:
                yield name, holder, row
            if row.end > holder.end:
                holder = row


def overlap_violations(rows: Iterable[Operation], clock: Clock | None = None) -> Iterator[str]:
    """A machine runs one operation at a time."""
    when = (clock or Clock()).text
    for machine, holder, row in overlaps(rows, attrgetter("machine")):
        yield (
            f"{label(holder)} and {label(row)} overlap on machine {machine} "
            f"from {when(row.start)} to {when(min(row.end, holder.end))}"
        )
