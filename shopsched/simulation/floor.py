"""A real shop's calendars, changeovers and resources, as steps of jitted code.

Each step takes only the array that it needs. Records keep those few, which also keeps compilation
short.
"""

import numpy as np

from shopsched.instances.real_shop.stretches import Stretches
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, step, unsigned

STRETCH = np.dtype([("opens", "i8"), ("closes", "i8"), ("before", "i8")])
# A resource is a *stock* of lots, in the order in which they become free. The first is a header,
# whose amount is the number of lots, and whose holder is the number that there is room for.
LOT = np.dtype([("free", "i8"), ("amount", "i8"), ("holder", "i8")])


def records(kind: np.dtype, count: int, **columns: object) -> Array:
    table = np.zeros(count, kind)
    for name, column in columns.items():
        table[name] = column
    return table


def stretch_records(table: Stretches) -> Array:
    """A machine's first is at `table.first[table.calendar[machine]]`."""
    columns = {"opens": table.opens, "closes": table.closes, "before": table.before}
    return records(STRETCH, len(table.opens), **columns)


@inline
def worked_by(stretches: Array, at: int, moment: int) -> tuple[int, int]:
    """The open time before a moment, and the first stretch from `at` on that closes after it."""
    while stretches[unsigned(at)].closes <= moment:
        at += 1
    stretch = stretches[unsigned(at)]
    return stretch.before + max(0, moment - stretch.opens), at


@inline
def moment_at(stretches: Array, at: int, worked: int) -> tuple[int, int]:
    """The open moment before which so much time is open, and its stretch, from `at` on."""
    while True:
        stretch = stretches[unsigned(at)]
        moment = stretch.opens + worked - stretch.before
        if moment < stretch.closes:
            return moment, at
        at += 1


@step
def span(
    stretches: Array,
    at: int,
    free: int,
    setup: int,
    ready: int,
    floor: int,
    work: int,
    pauses: bool,
) -> tuple[int, int, int]:
    """The start and end of some work, and the stretch in which it ends.

    Its setup begins at `free`, in the stretch `at` or later. It starts no sooner than `ready`, and
    ends no sooner than `floor`.
    """
    worked, at = worked_by(stretches, at, free)
    worked = max(worked + setup, worked_by(stretches, at, ready)[0])
    if floor > free:
        worked = max(worked, worked_by(stretches, at, floor - 1)[0] + 1 - work)
    start, at = moment_at(stretches, at, worked)
    while not pauses and start + work > stretches[at].closes:
        at += 1
        start, worked = stretches[at].opens, stretches[at].before
    last_tick, at = moment_at(stretches, at, worked + work - 1)
    return start, last_tick + 1, at


@inline
def changeover(table: Array, layer: int, source: int, target: int) -> int:
    """A setup between families, or in layer 0 of its table the transport between places."""
    other = table.shape[1] - 1
    if source == target >= other:
        return 0
    return table[unsigned(layer), unsigned(min(source, other)), unsigned(min(target, other))]


def full_stocks(capacity: Array, machines: int, nobody: int) -> tuple[Array, Array]:
    """The lots of all resources, and where each one's header is."""
    room = np.minimum(capacity, 2 * machines + 8) + 1
    header = np.cumsum(room + 1) - room - 1
    lots = records(LOT, int((room + 1).sum()), holder=nobody)
    lots["amount"][header], lots["holder"][header] = 1, room
    lots["amount"][header + 1] = capacity
    return lots, header


@inline
def in_stock(lots: Array, header: int, amount: int) -> tuple[int, int]:
    """From when so much is free, and who holds the last of it until then."""
    at = header + 1
    while amount > lots[unsigned(at)].amount:
        amount -= lots[unsigned(at)].amount
        at += 1
    return lots[unsigned(at)].free, lots[unsigned(at)].holder


@inline
def take(lots: Array, header: int, amount: int, start: int, end: int, holder: int) -> None:
    """Hold, from start to end, the lots that became free last."""
    stop = header + 1 + lots[header].amount
    later = header + 1
    while later < stop and lots[unsigned(later)].free <= start:
        later += 1
    hole, missing = later, amount
    while missing and lots[unsigned(hole - 1)].amount <= missing:
        hole -= 1
        missing -= lots[unsigned(hole)].amount
    lots[unsigned(hole - 1)].amount -= missing
    if hole == later:
        for at in range(stop, later, -1):
            lots[at] = lots[at - 1]
        later, stop = later + 1, stop + 1
    while later < stop and lots[unsigned(later)].free <= end:
        lots[unsigned(hole)] = lots[unsigned(later)]
        hole, later = hole + 1, later + 1
    lot = lots[unsigned(hole)]
    lot.free, lot.amount, lot.holder = end, amount, holder
    surplus = later - hole - 1
    if stop - surplus - header > lots[header].holder:  # out of room: the two oldest become one
        lots[header + 2].amount += lots[header + 1].amount
        later, surplus = header + 2, 1
    for at in range(later, stop if surplus else later):
        lots[at - surplus] = lots[at]
    lots[header].amount = stop - surplus - header - 1
