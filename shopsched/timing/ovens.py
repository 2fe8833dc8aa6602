"""Ovens, and machines without limit.

Operations that follow each other in an oven with the same `load` are one, as far as family and
capacity allow. The first is its `lead`, which alone queues for the oven. It is held back, or made
longer, until it suits the rest.
"""

from shopsched.instances.scaled import Array
from shopsched.runtime.portable import inline, signed, unsigned
from shopsched.timing.data import ShopData
from shopsched.timing.floor_data import FloorData


@inline
def is_unlimited(floor: FloorData | None, machine: int) -> bool:
    if floor is not None:
        return floor.machines[unsigned(machine)].unlimited
    return False


@inline
def joins_load(
    data: ShopData, floor: FloorData | None, queues: Array, timing: Array, node: int
) -> bool:
    """Put an operation in its oven's last load if it belongs there, and else open a new one."""
    if floor is None:
        return False
    own = timing[unsigned(node)]
    capacity, queue = floor.machines[unsigned(own.machine)].capacity, queues[unsigned(own.machine)]
    if not capacity:
        return False
    lead, room = signed(queue.last), floor.operations[node].room
    joins = lead < len(data.operations) and queue.filled + room <= capacity
    joins = joins and timing[lead].load == own.load and timing[lead].family == own.family
    for link in range(data.operations[node].first_link, data.operations[node].stop_link):
        joins = joins and timing[data.links[link].source].lead != lead
    own.lead, queue.filled = (lead, queue.filled + room) if joins else (node, room)
    return joins


@inline
def load_work(floor: FloorData | None, timing: Array, node: int) -> int:
    """What an operation takes with those that it leads."""
    if floor is not None:
        return max(timing[unsigned(node)].work, timing[unsigned(node)].least_work)
    return timing[unsigned(node)].work


@inline
def hold_load(floor: FloorData | None, timing: Array, node: int) -> tuple[int, int]:
    """Make a load suit the operation that has just joined it. Returns as `hold_back` does."""
    if floor is None or timing[unsigned(node)].lead == node:
        return 0, 0
    own = timing[node]
    lead, work = timing[own.lead], load_work(floor, timing, signed(own.lead))
    excess = max(0, own.start - lead.start, own.work - work, own.least_end - lead.end)
    if not own.pauses:
        excess = max(excess, lead.end - lead.start - work)
    if excess:
        lead.least_start, lead.least_work = max(lead.least_start, own.start), max(work, own.work)
        lead.least_end, lead.pauses = max(lead.least_end, own.least_end), lead.pauses and own.pauses
        lead.held_by = max(lead.held_by, own.rank)
    return signed(lead.rank), excess
