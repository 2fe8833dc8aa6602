"""The rules of the shop floor, for the checker."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from shopsched.instances.checking import label, overlaps
from shopsched.instances.flexible_job_shop.parts import Load, Part, leaving
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Exact, Number, exact, plain
from shopsched.instances.schedule import Operation
from shopsched.instances.wording import counted


def staffing(shop: FlexibleJobShop, part: Part) -> Iterator[str]:
    """Each row has a person who can do it there, if its machine needs one."""
    for row, operation in zip(part.rows, part.job.long_operations, strict=True):
        crew = shop.crews.get(row.machine, ())
        if row.person is None:
            if crew and (row.end != row.start or operation[row.machine]):
                yield f"{label(row)} has no person, and {row.machine} needs one"
        elif row.person not in crew:
            yield f"{label(row)} has {row.person}, who cannot run {row.machine}"
        elif row.person not in (operation.people_on(row.machine) or crew):
            yield f"{label(row)} has {row.person}, who has no time for it on {row.machine}"


def people(shop: FlexibleJobShop, rows: Iterable[Operation]) -> Iterator[str]:
    when = shop.clock.text
    for person, held, row in overlaps(rows, lambda row: row.person):
        yield (
            f"{label(held)} and {label(row)} both hold {person} from {when(row.start)} to "
            f"{when(min(row.end, held.end))}"
        )


def load(shop: FlexibleJobShop, load: Load) -> Iterator[str]:
    first, when = load.first, shop.clock.text
    name = f"the load of {label(first)} in {first.machine}"
    for _, row in load.members:
        if (row.start, row.end) != (first.start, first.end):
            yield (
                f"{label(row)} runs from {when(row.start)} to {when(row.end)}, and {name} from "
                f"{when(first.start)} to {when(first.end)}; a load starts and ends together"
            )
    families = {part.job.family_of(row.operation, in_oven=True) for part, row in load.members}
    if len(families) > 1:
        yield f"{name} mixes the families {' and '.join(sorted(families))}"
    if load.size > exact(capacity := shop.ovens[first.machine]):
        yield f"{name} has the size {plain(load.size)}, over the capacity {capacity}"


def sent_ahead(
    shop: FlexibleJobShop, part: Part, before: Operation, row: Operation, gap: Exact
) -> Iterator[str]:
    """The first pieces have come when `row` starts, and the last come in time for their work."""
    giver, taker = (part.job.long_operations[each.operation - 1] for each in (before, row))
    pieces, when = giver.send_ahead or 0, shop.clock.text
    first = exact(giver.time_on(before.machine, pieces, before.person))
    begun, sent = exact(before.start), exact(row.start) - gap
    if sent < begun or shop.hours_of(before.machine, before.person).between(begun, sent) < first:
        yield (
            f"{label(row)} starts at {when(row.start)}, before the first {pieces} of its pieces "
            f"have come from operation {before.operation}"
        )
    last, come = (
        exact(pieces) * exact(taker.unit_times.get(row.machine, 0)),
        exact(before.end) + gap,
    )
    left = shop.hours_of(row.machine, row.person).between(come, exact(row.end))
    if exact(row.end) < come or left < last:
        yield (
            f"{label(row)} ends at {when(row.end)}, but its last "
            f"{counted(pieces, 'piece comes', 'pieces come')} from "
            f"operation {before.operation} at {when(plain(come))} and take {plain(last)}"
        )


def departures(shop: FlexibleJobShop, part: Part) -> Iterator[str]:
    for row in part.rows:
        if row.leaves is None or row.end == row.start:
            continue
        if exact(row.leaves) != exact(due := leaving(part.job, part.rows, row)):
            yield (
                f"{label(row)} leaves {row.machine} at {shop.clock.text(row.leaves)}, but holds "
                f"it until {shop.clock.text(due)}"
            )


def blocked(shop: FlexibleJobShop, rows: Iterable[Operation]) -> Iterator[str]:
    """Of rows that do not overlap, and that say when they leave."""
    last: dict[str, Operation] = {}
    for row in sorted((row for row in rows if row.end > row.start), key=lambda row: row.start):
        held = last.get(row.machine)
        if held and held.leaves is not None and row.start < held.leaves:
            yield (
                f"{label(row)} starts on {row.machine} at {shop.clock.text(row.start)}, which "
                f"{label(held)} blocks until {shop.clock.text(held.leaves)}"
            )
        last[row.machine] = row


def withdrawals(parts: Sequence[Part]) -> dict[str, list[tuple[Operation, Number]]]:
    """What is taken of each material, in order. Of a job's sublots, the first to start takes it."""
    takers: dict[tuple[str, int], tuple[Operation, Mapping[str, Number]]] = {}
    for job, _, rows in parts:
        for row, operation in zip(rows, job.long_operations, strict=True):
            key = row.job, row.operation
            if operation.uses and (key not in takers or row.start < takers[key][0].start):
                takers[key] = row, operation.uses
    taken = defaultdict(list)
    for row, uses in sorted(takers.values(), key=lambda pair: pair[0].start):
        for name, amount in uses.items():
            taken[name].append((row, amount))
    return taken


def materials(shop: FlexibleJobShop, parts: Sequence[Part]) -> Iterator[str]:
    for name, rows in withdrawals(parts).items():
        coming = sorted(shop.materials[name], reverse=True)
        used: Exact = 0
        delivered: Exact = 0
        for row, amount in rows:
            while coming and coming[-1][0] <= row.start:
                delivered += exact(coming.pop()[1])
            if (used := used + exact(amount)) > delivered:
                yield (
                    f"{label(row)} starts at {shop.clock.text(row.start)} and brings the use of "
                    f"{name} to {plain(used)}, when {plain(delivered)} has been delivered"
                )
