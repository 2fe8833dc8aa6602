"""Pools: a machine, a group of machines, a resource or a job, with the work that must draw on it.

Time is counted in what the pool has supplied, so that it is one machine with no calendar. There
Jackson's preemptive schedule is optimal for any measure of lateness.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from shopsched.bounds.single_machine import preemptive_ends
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.supply import Supply, supply_of
from shopsched.instances.scaled import Array

_MOST_GROUPS = 32


class Pool(NamedTuple):
    name: str  # of what its operations need; none for a job's own
    operations: Array
    release: Array  # in supplied time, like the work
    work: Array
    supply: Supply

    def ends(self, tails: Array) -> Array:
        """On the clock, if the longest tail always runs first."""
        order = np.argsort(self.release, kind="stable")
        rows = np.column_stack([self.release, self.work, tails[self.operations]])[order]
        ends = np.empty(len(order), np.int64)
        ends[order] = preemptive_ends(rows.tolist())
        return self.supply.reached(ends)


def machine_groups(shop: RealShop, among: Array) -> dict[tuple[int, ...], Array]:
    """Each machine by itself, and the busiest sets of machines that some operation has, with the
    operations `among` those marked that cannot go elsewhere."""
    first, machine = shop.first_option.tolist(), shop.option_machine.tolist()
    own = defaultdict(list)
    for o in np.flatnonzero(among & (shop.shortest > 0)).tolist():
        own[frozenset(machine[first[o] : first[o + 1]])].append(o)
    groups = {tuple(each): np.array(own[each]) for each in own if len(each) == 1}
    several = [each for each in own if len(each) > 1]
    several.sort(key=lambda each: -shop.shortest[own[each]].sum() / len(each))
    for group in [*several[:_MOST_GROUPS], frozenset().union(*own)] if several else ():
        within = [o for each in own if each <= group for o in own[each]]
        groups[tuple(sorted(group))] = np.array(within)
    return groups


def pools(shop: RealShop, setups: Array, among: Array) -> Iterator[Pool]:
    """`setups` are the least before each option. A machine's first may lie before time 0."""
    table, names = shop.stretches, shop.machines
    _, firsts, alike = np.unique(table.calendar, return_index=True, return_inverse=True)
    stand_in = firsts[alike]
    first, each = shop.first_option.tolist(), stand_in[shop.option_machine].tolist()
    calendars = {o: each[first[o] : first[o + 1]] for o in np.flatnonzero(among).tolist()}

    @cache
    def supply(machines: tuple[int, ...], capacity: int | None) -> Supply:
        if capacity is None:
            return supply_of(table, machines)
        return supply_of(table, machines, lambda count: capacity * (count > 0))

    def shared(name: str, users: Array, amounts: Array | int, capacity: int) -> Pool:
        """It supplies its capacity while any machine of its users is open."""
        own = supply(tuple(sorted(set().union(*(calendars[o] for o in users.tolist())))), capacity)
        return Pool(name, users, own.until(shop.head[users]), shop.shortest[users] * amounts, own)

    for group, operations in machine_groups(shop, among).items():
        own = supply(tuple(sorted(stand_in[list(group)].tolist())), None)
        lead = setups[shop.first_option[operations]] * (len(group) == 1)
        release, work = own.until(shop.head[operations]) - lead, shop.shortest[operations] + lead
        if len(group) * shop.serial_horizon < 2**62:
            yield Pool(" or ".join(names[m] for m in group), operations, release, work, own)

    among = among & (shop.shortest > 0)
    for r, (name, capacity) in enumerate(zip(shop.resources, shop.capacity.tolist(), strict=True)):
        needs = np.flatnonzero((shop.need_resource == r) & among[shop.need_operation])
        users, amounts = shop.need_operation[needs], shop.need_amount[needs]
        if len(users) and capacity * shop.serial_horizon < 2**62:
            yield shared(name, users, amounts, capacity)
        if capacity > 1 and (large := 2 * amounts > capacity).any():  # no two of them fit at once
            yield shared(name, users[large], 1, 1)
    for part in np.unique(shop.part[shop.any_order[shop.job]]).tolist():
        operations = np.arange(*shop.first_of_part[part : part + 2])
        if among[operations].sum() > 1:
            yield shared("", operations[among[operations]], 1, 1)
