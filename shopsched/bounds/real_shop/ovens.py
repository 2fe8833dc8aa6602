"""The time that ovens need, by the batch problem's argument of bin packing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shopsched.bounds.batch.instant import least_batch_time
from shopsched.bounds.real_shop.pools import machine_groups
from shopsched.bounds.real_shop.views import sure_to_run
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.supply import supply_of
from shopsched.instances.scaled import Array

_CUTS = 4  # of the heads, and as many of the tails, beyond which the operations are packed


class Firing(NamedTuple):
    """Some ovens, and operations that have to go into one of them."""

    ovens: tuple[int, ...]
    operations: Array


def firings(shop: RealShop, among: Array) -> Iterator[Firing]:
    loaded = np.logical_and.reduceat(shop.in_oven, shop.first_option[:-1])
    groups = machine_groups(shop, among & loaded & sure_to_run(shop))
    return (Firing(ovens, operations) for ovens, operations in groups.items())


def least_time(shop: RealShop, ovens: tuple[int, ...], operations: Array) -> int:
    """Of the loads that hold these, packed by family as if all ovens were the largest."""
    capacity, total = int(shop.oven[list(ovens)].max()), 0
    family = shop.option_family[shop.first_option[operations]]
    order = np.lexsort((-shop.shortest[operations], family))
    for own in np.split(operations[order], np.flatnonzero(np.diff(family[order])) + 1):
        total += least_batch_time(shop.shortest[own], shop.room[own], capacity, 8)
    return total


def least_last(shop: RealShop, firing: Firing, tails: Array) -> int:
    """What the end and the tail of one of its operations add up to, at least."""
    supply, head, tail = (
        supply_of(shop.stretches, firing.ovens),
        shop.head,
        tails[firing.operations],
    )
    head = head[firing.operations]
    subsets = (
        firing.operations[values >= cut]
        for values in (head, tail)
        for cut in np.unique(np.sort(values)[:: -(-len(values) // _CUTS)])
    )
    return max(
        int(
            supply.reached(supply.until(shop.head[own].min()) + least_time(shop, firing.ovens, own))
        )
        + int(tails[own].min())
        for own in subsets
    )


def least_workloads(shop: RealShop, firing: Firing) -> dict[str, int]:
    """Others may ride along in those loads for nothing."""
    time = least_time(shop, *firing)
    rest = shop.option_load * ~np.isin(shop.option_machine, firing.ovens)
    others = shop.least_by_job(np.minimum.reduceat(rest, shop.first_option[:-1])).sum()
    return {"total_workload": time + int(others), "max_workload": -(-time // len(firing.ovens))}
