"""Bounds for a real shop that need no solver."""

import numpy as np

from shopsched.bounds.flexible_job_shop.instant import Floors, pool_machines
from shopsched.bounds.flexible_job_shop.prices import priced_load, prices_for
from shopsched.bounds.real_shop.load import Load
from shopsched.bounds.real_shop.lots import as_whole
from shopsched.bounds.real_shop.pools import machine_groups, pools
from shopsched.bounds.real_shop.setups import LeastSetups, least_setups
from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array
from shopsched.models.real_shop.windows import tails_to_makespan
from shopsched.runtime.run import Job

_GROUPS_PRICED = 8
_SMALL = 3000  # operations, up to which one late job is worth proving for a sum over jobs


def instant_bounds(shop: RealShop, job: Job) -> None:
    tails, branching, shop = tails_to_makespan(shop), _branches(shop), as_whole(shop)
    floors, alpha = Floors(shop, job), shop.coefficients
    late = alpha.max_tardiness or (
        (alpha.weighted_tardiness or alpha.tardy_jobs) and shop.size <= _SMALL
    )
    if alpha.makespan or alpha.total_setup or late:
        setups = least_setups(shop)
        if alpha.makespan:
            _bound_makespan(shop, floors, setups, tails)
        if alpha.total_setup:
            floors.improve("least setups", total_setup=Load(shop, setups, tails).total_setup())
        if late:
            _bound_lateness(shop, floors, setups)
    if alpha.max_workload:
        idle = np.zeros(shop.machine_count, np.int64)
        prices = prices_for(shop, shop.option_time, idle)
        floors.improve("machine load", max_workload=priced_load(shop, prices, idle))
    pool_machines(shop, floors, branching=branching)
    floors.add_up()


def _branches(shop: RealShop) -> bool:
    """Whether some job has parts, or is neither a chain nor free in its order."""
    chained = np.zeros(shop.size, bool)
    chained[shop.link_target[shop.link_target == shop.link_source + 1]] = True
    chained[shop.first_operation[:-1]] = True
    return shop.has_parts or not (chained | shop.any_order[shop.job]).all()


def _bound_makespan(shop: RealShop, floors: Floors, setups: LeastSetups, tails: Array) -> None:
    everything = np.ones(shop.size, bool)
    for pool in pools(shop, setups.each, everything):
        makespan = int((pool.ends(tails) + tails[pool.operations]).max())
        floors.improve("preemptive pools", makespan=makespan)

    load, least = Load(shop, setups, tails), shop.least_terms.makespan
    least = load.makespan(load.prices(floors.least.makespan), least)
    if shop.instance.calendars:  # the prices depend on which stretches lie within the makespan
        least = load.makespan(load.prices(least), least)
    groups = machine_groups(shop, everything) if setups.entry.any() else {}
    busiest = sorted(groups, key=lambda group: -shop.shortest[groups[group]].sum() / len(group))
    for group in busiest[:_GROUPS_PRICED]:
        least = load.makespan(np.bincount(group, minlength=shop.machine_count), least)
    floors.improve("machine load", makespan=least)


def _bound_lateness(shop: RealShop, floors: Floors, setups: LeastSetups) -> None:
    """Some job in a pool is so late, and it weighs at least as much as the lightest there."""
    tails = shop.tail - shop.due[shop.job]
    for pool in pools(shop, setups.each, (shop.due < NO_DUE_DATE)[shop.job]):
        late = int((pool.ends(tails) + tails[pool.operations]).max())
        weight = int(shop.weight[shop.job[pool.operations]].min())
        floors.improve(
            "preemptive pools",
            max_tardiness=late,
            weighted_tardiness=weight * late,
            tardy_jobs=weight * (late > 0),
        )
