"""The rules of a real shop, for the checker."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from shopsched.instances.checking import label, overlap_violations
from shopsched.instances.flexible_job_shop import floor_checker as floor
from shopsched.instances.flexible_job_shop.jobs import FlexibleJob, FlexibleOperation
from shopsched.instances.flexible_job_shop.parts import Part, job_ends, loads_in, with_leaves
from shopsched.instances.flexible_job_shop.rules import Changeover
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Exact, Number, exact, plain
from shopsched.instances.schedule import Operation


class Changeovers:
    """Finds the last row that matches."""

    def __init__(self, rows: Sequence[Changeover]) -> None:
        self._last = {
            (machine, row.from_, row.to): (position, exact(row.time))
            for position, row in enumerate(rows)
            for machine in row.machines or (None,)
        }
        self.time = cache(self._time)

    def _time(self, source: str | None, target: str, machine: str | None = None) -> Exact:
        pairs: list[tuple[str | None, str | None]] = [(source, target)]
        if source != target:
            pairs += (source, None), (None, target), (None, None)
        found = (self._last.get((where, *pair)) for where in (machine, None) for pair in pairs)
        return max(filter(None, found), default=(0, 0))[1]


class Setup(NamedTuple):
    """It takes `time` of open time, from `earliest` on and before its operation starts."""

    row: Operation
    source: str | None
    target: str
    time: Exact
    earliest: Exact


def setups_in(shop: FlexibleJobShop, rows: Iterable[Operation]) -> Iterator[Setup]:
    """Those of a schedule that take time. That of a load leads to one of its rows."""
    jobs, table = {job.name: job for job in shop.jobs}, Changeovers(shop.setups)
    family: dict[str, str] = dict(shop.initial)
    free: dict[str, Exact] = {}
    begun: dict[str, Number] = {}
    blocks = "blocks" in shop.features

    def is_fixed(row: Operation) -> bool:
        operations = jobs[row.job].on_route(row.route).long_operations
        return _fixed_start(operations[row.operation - 1], row) is not None

    def turn(row: Operation) -> tuple[Number, bool]:
        return row.start, row.machine in shop.ovens and not is_fixed(row)

    for row in sorted(rows, key=turn) if shop.setups else ():
        in_oven = row.machine in shop.ovens
        joins = in_oven and begun.get(row.machine) == row.start
        if row.end == row.start or joins or row.machine in shop.unlimited:
            continue
        target = jobs[row.job].on_route(row.route).family_of(row.operation, in_oven=in_oven)
        source = family.get(row.machine)
        if time := table.time(source, target, row.machine):
            fixed = is_fixed(row)
            if not (fixed and row.start < shop.now):
                earliest = max(free.get(row.machine, 0), 0 if fixed else exact(shop.now))
                yield Setup(row, source, target, time, earliest)
        family[row.machine], begun[row.machine] = target, row.start
        free[row.machine] = exact(max(row.end, (blocks and row.leaves) or 0))


def real_violations(shop: FlexibleJobShop, parts: Sequence[Part]) -> list[str]:
    violations = [
        f"{label(row)} cannot run on machine {row.machine}"
        for job, _, rows in parts
        for row, times in zip(rows, job.operations, strict=True)
        if row.machine not in times
    ]
    if shop.people and not violations:
        violations = [each for part in parts for each in floor.staffing(shop, part)]
    if violations:
        return violations
    transport, ends, loads = Changeovers(shop.transport), job_ends(parts), loads_in(shop, parts)
    in_load = {id(row): each.work for each in loads for _, row in each.members}
    for part in parts:
        job, _, rows = part
        for row, operation in zip(rows, job.long_operations, strict=True):
            violations += _timing(shop, row, operation, in_load.get(id(row)) or part.work(row))
            violations += _place(shop, job, row, operation)
            for position in job.predecessors(row.operation):
                violations += _link(shop, part, rows[position - 1], row, transport)
        violations += _job(shop, job, rows, ends)
        violations += floor.departures(shop, part) if "blocks" in shop.features else ()
    for each in loads:
        violations += floor.load(shop, each)
    everything, shared = with_leaves(parts), {*shop.ovens, *shop.unlimited}
    holders = [row for row in everything if row.machine not in shared]
    violations += (
        list(overlap_violations([*holders, *(each.first for each in loads)], shop.clock))
        or list(floor.blocked(shop, holders if "blocks" in shop.features else ()))
        or _setups(shop, everything)
    )
    violations += floor.people(shop, everything if shop.people else ())
    violations += floor.materials(shop, parts if shop.materials else ())
    return [*dict.fromkeys(violations), *_resources(shop, parts)]


def _fixed_start(operation: FlexibleOperation, row: Operation) -> Number | None:
    fixed = operation.fixed_for(row.sublot)
    return fixed.start if fixed else None


def _timing(
    shop: FlexibleJobShop, row: Operation, operation: FlexibleOperation, work: Exact
) -> Iterator[str]:
    """It starts at an open moment, pauses while its machine is closed, and ends with its work."""
    hours, when = shop.hours_of(row.machine, row.person), shop.clock.text
    start, end = exact(row.start), exact(row.end)
    done = hours.between(start, end) if work else end - start
    if work and not hours.is_open(start):
        away = shop.open_hours[row.machine].is_open(start)
        cause = f"{row.person} is away" if away else f"{row.machine} is closed"
        yield f"{label(row)} starts at {when(row.start)}, when {cause}"
    elif done != work:
        paused = f", of which {plain(done)} is open time" if done != end - start else ""
        yield (
            f"{label(row)} runs from {when(row.start)} to {when(row.end)}{paused}, "
            f"but {'its load ' * (row.machine in shop.ovens)}takes {plain(work)} on {row.machine}"
        )
    elif end - start > work:
        if not hours.is_open(end - Fraction(1, end.denominator * shop.time_scale)):
            yield f"{label(row)} ends at {when(row.end)}, but its work is done before that"
        elif not operation.pauses:
            away = shop.open_hours[row.machine].between(start, end) == end - start
            cause = f"{row.person} is away" if away else f"{row.machine} closes"
            yield f"{label(row)} may not pause, but {cause} while it runs"


def _place(
    shop: FlexibleJobShop, job: FlexibleJob, row: Operation, operation: FlexibleOperation
) -> Iterator[str]:
    when, fixed = shop.clock.text, _fixed_start(operation, row)
    if (pin := operation.fixed_for(row.sublot)) and row.machine != pin.machine:
        yield f"{label(row)} is on {row.machine}, but is fixed to {pin.machine}"
    if pin and pin.person and row.person != pin.person:
        yield f"{label(row)} has {row.person}, but is fixed to {pin.person}"
    if fixed is not None and exact(row.start) != exact(fixed):
        yield f"{label(row)} starts at {when(row.start)}, but is fixed at {when(fixed)}"
    if row.start < job.release:
        yield f"{label(row)} starts at {when(row.start)}, before its release at {when(job.release)}"
    elif fixed is None and row.start < shop.now:
        yield f"{label(row)} starts at {when(row.start)}, before now ({when(shop.now)})"


def _link(
    shop: FlexibleJobShop, part: Part, before: Operation, row: Operation, transport: Changeovers
) -> Iterator[str]:
    operation = part.job.long_operations[row.operation - 1]
    wait, lag = exact(row.start) - exact(before.end), exact(operation.lag)
    moving = transport.time(before.machine, row.machine) if shop.transport else 0
    if part.job.long_operations[before.operation - 1].send_ahead:
        yield from floor.sent_ahead(shop, part, before, row, max(lag, moving))
        return
    if wait < 0:
        yield (
            f"{label(row)} starts at {shop.clock.text(row.start)}, before operation "
            f"{before.operation} ends at {shop.clock.text(before.end)}"
        )
        return
    if wait < max(lag, moving):
        cause = f"its lag is {plain(lag)}"
        if moving > lag:
            cause = f"transport from {before.machine} to {row.machine} takes {plain(moving)}"
    elif operation.max_lag is not None and wait > exact(operation.max_lag):
        cause = f"its max_lag is {operation.max_lag}"
    else:
        return
    yield f"{label(row)} starts {plain(wait)} after operation {before.operation} ends, but {cause}"


def _job(
    shop: FlexibleJobShop, job: FlexibleJob, rows: Sequence[Operation], ends: dict[str, float]
) -> Iterator[str]:
    when, start, end = shop.clock.text, min(row.start for row in rows), ends[job.name]
    if job.deadline is not None and end > job.deadline:
        yield f"job {job.name} ends at {when(end)}, after its deadline {when(job.deadline)}"
    for other in job.after:
        if start < ends[other]:
            yield (
                f"job {job.name} starts at {when(start)}, before job {other} ends at "
                f"{when(ends[other])}"
            )
    if job.order == "any":
        running = sorted((row for row in rows if row.end > row.start), key=lambda row: row.start)
        for first, second in pairwise(running):
            if second.start < first.end:
                yield f"{label(first)} and operation {second.operation} run at the same time"


def _setups(shop: FlexibleJobShop, rows: Sequence[Operation]) -> Iterator[str]:
    for row, source, target, time, earliest in setups_in(shop, rows):
        room = max(0, shop.open_hours[row.machine].between(earliest, exact(row.start)))
        if room < time:
            change = f"from {source} to {target}" if source else f"for {target}"
            yield (
                f"{label(row)} starts on {row.machine} at {shop.clock.text(row.start)}, which "
                f"leaves {plain(room)} for the setup {change} that takes {plain(time)}"
            )


def _resources(shop: FlexibleJobShop, parts: Sequence[Part]) -> Iterator[str]:
    changes: dict[str, list[tuple[float, Exact, Operation]]] = defaultdict(list)
    for job, _, rows in parts if shop.resources else ():
        for row, operation in zip(rows, job.long_operations, strict=True):
            for name, amount in operation.needs.items() if row.end > row.start else ():
                changes[name] += (row.start, exact(amount), row), (row.end, -exact(amount), row)
    for name, events in changes.items():
        held: Exact = 0
        for moment, change, row in sorted(events, key=lambda event: event[:2]):
            held += change
            if change > 0 and held > exact(shop.resources[name]):
                yield (
                    f"{label(row)} starts at {shop.clock.text(moment)} and brings the use of "
                    f"{name} to {plain(held)}, over its capacity {shop.resources[name]}"
                )
