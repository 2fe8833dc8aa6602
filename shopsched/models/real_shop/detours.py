"""Setups obey no triangle inequality: other operations may bridge a long one."""

import numpy as np

from shopsched.instances.real_shop.changeovers import Changeovers
from shopsched.instances.real_shop.scaled import NOT_FIXED, RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array

_EFFORT = 30_000_000  # entries of the table looked at


def with_detours(shop: RealShop, through: Array, *, fixed_are_free: bool) -> Changeovers:
    """The least open time from one family to another, if the operations `through` may come between.

    With `fixed_are_free` the time up to a fixed one's end is not counted, as it may lie before now.
    """
    layer, table = shop.setups
    table, side = table.copy(), table.shape[1]
    options = np.flatnonzero(through[shop.option_operation] & (shop.option_time > 0))
    operations = shop.option_operation[options]
    place = layer[shop.option_machine[options]], np.minimum(shop.option_family[options], side - 1)
    work, free = np.full(table.shape[:2], NEVER), np.zeros(table.shape[:2], bool)
    np.minimum.at(work, place, shop.option_time[options])
    np.logical_or.at(free, place, (shop.fixed_start[operations] != NOT_FIXED) & fixed_are_free)
    exact = table.size * side <= _EFFORT
    for times, own, frees in zip(table, work, free, strict=True):
        if frees[-1]:  # it may be of the very family that follows
            times[:, -1] = 0
        np.minimum(times, times[frees].min(axis=0, initial=NEVER), out=times)
        if not exact:
            times[:, -1] = np.minimum(times[:, -1], own[-1])
            np.minimum(times, (own[:, None] + times).min(axis=0), out=times)
        for kind in np.flatnonzero(own < NEVER) if exact else ():
            np.minimum(times, times[:, kind, None] + own[kind] + times[kind], out=times)
    return Changeovers(layer, table)


def pairs_suffice(shop: RealShop) -> bool:
    """Whether a plan keeps its setups just if any two on a machine, neighbours or not, leave room
    for the setup between them; and nothing else depends on who is whose neighbour."""
    is_pinned = (shop.fixed_start != NOT_FIXED) | (shop.setup_from < shop.now)
    if shop.coefficients.total_setup or is_pinned.any():
        return False
    shortest = with_detours(shop, np.ones(shop.size, bool), fixed_are_free=False)
    return np.array_equal(shortest.table, shop.setups.table)
