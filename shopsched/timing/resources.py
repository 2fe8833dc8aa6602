"""Resources. Each is a *stock* of lots, in the order in which they become free.

An operation takes the lots that became free last. Given a plan's operations in the order of their
starts, none then starts later than in that plan. A stock's first record is its header, whose amount
is the number of lots, and whose holder is the number that there is room for.
"""

from shopsched.instances.scaled import Array
from shopsched.runtime.portable import inline, signed, unsigned
from shopsched.timing.data import ShopData
from shopsched.timing.records import record_type, records

_LOT = record_type("free amount holder")


def full_stocks(data: ShopData) -> Array:
    header, room = data.resources["header"], data.resources["lots"]
    lots = records(_LOT, int((room + 1).sum()), holder=len(data.operations))
    lots["amount"][header], lots["holder"][header] = 1, room
    lots["amount"][header + 1] = data.resources["capacity"]
    return lots


@inline
def resources_free(
    data: ShopData, lots: Array, node: int, ready: int, cause: int
) -> tuple[int, int]:
    """From when an operation has all that it needs, and who holds the last of it until then."""
    own = data.operations[unsigned(node)]
    for index in range(own.first_need, own.stop_need):
        need = data.needs[unsigned(index)]
        at, amount = need.header + 1, need.amount
        while amount > lots[unsigned(at)].amount:
            amount -= lots[unsigned(at)].amount
            at += 1
        if lots[unsigned(at)].free > ready:
            ready, cause = lots[unsigned(at)].free, lots[unsigned(at)].holder
    return ready, cause


@inline
def hold_resources(data: ShopData, lots: Array, node: int, start: int, end: int) -> None:
    own = data.operations[unsigned(node)]
    for index in range(own.first_need, own.stop_need):
        need = data.needs[unsigned(index)]
        _take(lots, signed(need.header), need.amount, start, end, node)


@inline
def _take(lots: Array, header: int, amount: int, start: int, end: int, holder: int) -> None:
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
