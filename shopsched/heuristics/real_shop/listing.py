"""A plan as a list of operations, each of which goes after all that is on its machine.

The shop's state is kept at every `STRIDE`th rank, so that a change is timed from there on.
"""

from typing import NamedTuple

import numpy as np

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array, Plan
from shopsched.timing.data import ShopData
from shopsched.timing.state import STRIDE, State, new_state, new_timing


class Listing(NamedTuple):
    """The list on trial, and the one that is kept."""

    order: Array
    timing: Array
    kept_order: Array
    kept: Array


def new_listing(shop: RealShop, data: ShopData) -> tuple[State, Listing]:
    """The state has checkpoints for the kept list, and then for the one on trial."""
    order, timing = np.zeros(shop.size, np.uint32), new_timing(data, shop.even_pieces)
    state = new_state(data, 2 * (shop.size // STRIDE + 1))
    return state, Listing(order, timing, order.copy(), timing.copy())


def plan_in(shop: RealShop, timing: Array) -> Plan:
    own = timing[: shop.size]
    return shop.plan_of(own["option"], own["start"], own["pieces"])
