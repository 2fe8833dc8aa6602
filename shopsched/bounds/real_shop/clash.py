"""Hard limits that cannot all hold, as far as that shows without a solver."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shopsched.bounds.real_shop.materials import least_use
from shopsched.bounds.real_shop.ovens import firings, least_last
from shopsched.bounds.real_shop.pools import Pool, machine_groups, pools
from shopsched.bounds.real_shop.setups import least_setups
from shopsched.bounds.real_shop.views import sure_to_run, views_of
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array
from shopsched.models.real_shop.detours import with_detours
from shopsched.models.real_shop.windows import Latest, earliest_ends, latest

_EXTREMES = np.minimum, np.maximum
_NEIGHBOURS = 8  # by latest end, with which an operation is tried in both orders


class Clash(NamedTuple):
    """Operations that cannot all keep their windows."""

    operations: Array
    over: str = ""  # the machines, people, resource or material that they need


def find_clash(shop: RealShop) -> Clash | None:
    if not shop.has_hard_limits:
        return None
    late = latest(shop, last_ends(shop))
    for argument in (_shortages, _no_room, _pairs, _overloads, _peaks):
        if clash := next(argument(shop, late), None):
            return clash
    return None


def last_ends(shop: RealShop) -> Array:
    """When each job must have ended. What lies past the horizon has run out of open time."""
    limited = shop.calendars.ends.any() or shop.scarce.any() or not shop.pauses.all()
    return shop.deadline.clip(None, shop.serial_horizon if shop.can_run_out and limited else NEVER)


def _shortages(shop: RealShop, late: Latest) -> Iterator[Clash]:
    """Of all the jobs, as few as use more than is ever delivered."""
    for material, use in enumerate(least_use(shop).T):
        if use.sum() > shop.supplied[material]:
            jobs = np.argsort(-use, kind="stable")
            count = np.searchsorted(use[jobs].cumsum(), shop.supplied[material], "right") + 1
            yield Clash(shop.first_operation[jobs[:count]], shop.materials[material])


def _no_room(shop: RealShop, late: Latest) -> Iterator[Clash]:
    """Even with the shop to itself."""
    source, target = shop.link_source, shop.link_target
    room = np.minimum(late.start - shop.head, late.end - earliest_ends(shop))
    least_wait = np.maximum(shop.least_gap, shop.head[target] - late.end[source])
    for operations in (
        shop.first_operation[:-1][shop.earliest_end > last_ends(shop)],
        np.flatnonzero((room < 0) & shop.sure),
        target[(least_wait > shop.max_lag[target]) & shop.sure[target]],
    ):
        if len(operations):
            yield Clash(operations[:1])


def _pairs(shop: RealShop, late: Latest) -> Iterator[Clash]:
    """Two that have but one machine, and fit there in neither order; or one that does not fit
    after the machine's first setups."""
    first, last = (f.reduceat(shop.option_machine, shop.first_option[:-1]) for f in _EXTREMES)
    single = (first == last) & ~shop.unlimited[first] & (shop.oven[first] == 0)
    alone = single & (late.end < NEVER) & sure_to_run(shop)
    setups = shop.setups
    if setups.table.any():
        setups = with_detours(shop, np.ones(shop.size, bool), fixed_are_free=False)
    begun = np.flatnonzero(~shop.needs_setup & (shop.shortest > 0))
    for (machine,), own in machine_groups(shop, alone).items():
        own = own[np.argsort(late.end[own], kind="stable")]
        here, name = np.full(len(own), machine), shop.instance.machines[machine]
        work, family, exempt = shop.shortest[own], shop.family[own], ~shop.needs_setup[own]
        ready = shop.stretches.worked(here, shop.head[own]) + work
        limit = shop.stretches.worked(here, late.end[own]) - work
        # A setup is sure to be spent only where no operation that needs none can come between.
        rivals = begun[shop.option_machine[shop.first_option[begun]] == machine]
        sure = shop.head[own] >= late.start[rivals].max(initial=0)
        if not len(rivals):
            for o in own[setups.time(machine, shop.initial[machine], family) > limit]:
                yield Clash(np.array([o]), name)
        for distance in range(1, min(_NEIGHBOURS + 1, len(own))):
            a, b = np.arange(len(own) - distance), np.arange(distance, len(own))
            stuck = np.ones(len(a), bool)
            for x, y in ((a, b), (b, a)):
                setup = setups.time(machine, family[x], family[y]) * (sure[x] & ~exempt[y])
                stuck &= ready[x] + setup > limit[y]
            for at in np.flatnonzero(stuck):
                yield Clash(own[[a[at], b[at]]], name)


def _overloads(shop: RealShop, late: Latest) -> Iterator[Clash]:
    for view in views_of(shop):
        for pool in pools(view, least_setups(view).each, late.end < NEVER):
            limits = late.end[pool.operations]
            if (missed := pool.ends(-late.end) > limits).any():
                yield Clash(_crowd(pool, limits, int(limits[missed].min())), pool.name)
    for firing in firings(shop, late.end < NEVER) if shop.instance.ovens else ():
        if least_last(shop, firing, -late.end) > 0:
            yield Clash(firing.operations, " or ".join(shop.machines[m] for m in firing.ovens))


def _crowd(pool: Pool, limits: Array, until: int) -> Array:
    """Those of the shortest span up to `until` that has more work than the pool supplies."""
    due = np.flatnonzero(limits <= until)
    due = due[np.argsort(-pool.release[due], kind="stable")]
    too_much = pool.release[due] + np.cumsum(pool.work[due]) > pool.supply.until(until)
    return pool.operations[due[: np.argmax(too_much) + 1 if too_much.any() else None]]


def _peaks(shop: RealShop, late: Latest) -> Iterator[Clash]:
    """From its latest start to its earliest end an operation is sure to hold what it needs."""
    ends = earliest_ends(shop)
    sure = ((late.start < ends) & (shop.shortest > 0) & sure_to_run(shop))[shop.need_operation]
    for r, name in enumerate(shop.resources):
        needs = np.flatnonzero(sure & (shop.need_resource == r))
        users, amounts = shop.need_operation[needs], shop.need_amount[needs]
        moments = np.r_[ends[users], late.start[users]]
        order = np.argsort(moments, kind="stable")
        for moment in moments[order][np.cumsum(np.r_[-amounts, amounts][order]) > shop.capacity[r]]:
            yield Clash(users[(late.start[users] <= moment) & (moment < ends[users])], name)
