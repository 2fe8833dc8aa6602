"""The keys of the shop floor in records. A shop that has none of them has no such records, and
numba then leaves their steps out of its kernels."""

from typing import NamedTuple

import numpy as np

from shopsched.instances.real_shop.scaled import NOBODY, RealShop
from shopsched.instances.real_shop.stretches import Stretches
from shopsched.instances.scaled import Array
from shopsched.timing.records import NONE, Columns, ranges


class FloorData(NamedTuple):
    """A `queue` is a row of the state's queues, in which people and materials follow machines."""

    operations: Array
    options: Array
    machines: Array
    link_offsets: Array  # into `last_work`, to which the target's option is added
    last_work: Array
    uses: Array
    deliveries: Array
    queues: int


def floor_of(shop: RealShop, table: Stretches, links: Array, columns: Columns) -> FloorData | None:
    if set(shop.instance.floor_keys) <= {"open"}:
        return None
    first_material = shop.machine_count + len(shop.people)
    unblocks = np.bincount(shop.link_target, shop.blocks[shop.link_source], shop.size) > 0
    operations = columns.table(
        shop.size,
        {},
        {"room": shop.room, "pieces": shop.route_pieces},
        twin=shop.twin,
        sends=shop.sends & (np.bincount(shop.link_source, minlength=shop.size) > 0),
        blocks=shop.blocks,
        unblocks=unblocks,
        **ranges("use", shop.use_operation, shop.size),
    )
    differs = shop.option_calendar != table.calendar[shop.option_machine]
    options = columns.table(
        len(differs),
        {"first_work": shop.option_first, "planned": np.zeros_like(shop.option_time)},
        queue=np.where(shop.option_person == NOBODY, NONE, shop.machine_count + shop.option_person),
        family=shop.option_family,
        first_stretch=differs * table.first[shop.option_calendar],
        stop_stretch=differs * table.first[shop.option_calendar + 1],
    )
    uses = columns.table(
        len(shop.use_amount),
        {},
        {"amount": shop.use_amount},
        queue=first_material + shop.use_material,
        first_delivery=shop.first_delivery[shop.use_material],
        stop_delivery=shop.first_delivery[shop.use_material + 1],
    )
    offsets = np.zeros(len(links), np.int64)
    offsets[links["within"]] = shop.link_offset
    return FloorData(
        operations,
        options,
        columns.table(shop.machine_count, {}, {"capacity": shop.oven}, unlimited=shop.unlimited),
        offsets,
        columns.times(shop.last_work),
        uses,
        columns.table(len(shop.delivery), {"moment": shop.delivery}, {"total": shop.delivered}),
        first_material + len(shop.materials),
    )
