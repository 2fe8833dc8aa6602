"""Bounds for a real shop that need no solver."""

import numpy as np

from shopsched.bounds.flexible_job_shop.instant import Floors, pool_machines
from shopsched.bounds.real_shop.load import Load, least_largest_load
from shopsched.bounds.real_shop.materials import waiting_terms
from shopsched.bounds.real_shop.ovens import firings, least_last, least_workloads
from shopsched.bounds.real_shop.pools import machine_groups, pools
from shopsched.bounds.real_shop.setups import LeastSetups, least_setups
from shopsched.bounds.real_shop.views import views_of
from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array
from shopsched.models.real_shop.windows import tails_to_makespan
from shopsched.runtime.run import Job

_GROUPS_PRICED = 8
_SMALL = 3000  # operations, up to which one late job is worth proving for a sum over jobs


def instant_bounds(shop: RealShop, job: Job) -> None:
    floors, alpha, tails = Floors(shop, job), shop.coefficients, tails_to_makespan(shop)
    late = alpha.max_tardiness or (
        (alpha.weighted_tardiness or alpha.tardy_jobs) and shop.size <= _SMALL
    )
    for view, kind in zip(views_of(shop), ("machine", "people"), strict=False):
        if alpha.makespan or alpha.total_setup or late:
            setups = least_setups(view)
            if alpha.makespan:
                _bound_makespan(view, floors, setups, tails, f"{kind} load")
            if alpha.total_setup:
                floors.improve("least setups", total_setup=Load(view, setups, tails).total_setup())
            if late:
                _bound_lateness(view, floors, setups)
        pool_machines(view, floors, branching=_branches(shop))
    if alpha.max_workload:
        floors.improve("machine load", max_workload=least_largest_load(shop))
    if shop.instance.ovens:
        _bound_ovens(shop, floors, tails)
    for material in range(len(shop.materials)):
        floors.improve("deliveries", **waiting_terms(shop, material))
    floors.add_up()


def _branches(shop: RealShop) -> bool:
    """Whether some job has parts, sends ahead, or is neither a chain nor free in its order."""
    chained = np.zeros(shop.size, bool)
    chained[shop.link_target[shop.link_target == shop.link_source + 1]] = True
    chained[shop.first_of_route[:-1]] = True
    return (
        shop.has_parts or bool(shop.sends.any()) or not (chained | shop.any_order[shop.job]).all()
    )


def _bound_makespan(
    shop: RealShop, floors: Floors, setups: LeastSetups, tails: Array, name: str
) -> None:
    everything = np.ones(shop.size, bool)
    for pool in pools(shop, setups.each, everything):
        makespan = int((pool.ends(tails) + tails[pool.operations]).max())
        floors.improve("preemptive pools", makespan=makespan)

    load, least = Load(shop, setups, tails), shop.least_terms.makespan
    least = load.makespan(load.prices(floors.least.makespan), least)
    if (
        shop.instance.calendars or shop.people
    ):  # the prices depend on which stretches lie within the makespan
        least = load.makespan(load.prices(least), least)
    groups = machine_groups(shop, everything) if setups.entry.any() else {}
    busiest = sorted(groups, key=lambda group: -shop.shortest[groups[group]].sum() / len(group))
    for group in busiest[:_GROUPS_PRICED]:
        least = load.makespan(np.bincount(group, minlength=shop.machine_count), least)
    floors.improve(name, makespan=least)


def _bound_lateness(shop: RealShop, floors: Floors, setups: LeastSetups) -> None:
    tails = shop.tail - shop.due[shop.job]
    for pool in pools(shop, setups.each, (shop.due < NO_DUE_DATE)[shop.job]):
        late = int((pool.ends(tails) + tails[pool.operations]).max())
        floors.improve("preemptive pools", **_one_late(shop, pool.operations, late))


def _one_late(shop: RealShop, operations: Array, late: int) -> dict[str, int]:
    """The job of one of them is so late, and it weighs at least as much as the lightest."""
    weight = int(shop.weight[shop.job[operations]].min())
    return {
        "max_tardiness": late,
        "weighted_tardiness": weight * late,
        "tardy_jobs": weight * (late > 0),
    }


def _bound_ovens(shop: RealShop, floors: Floors, tails: Array) -> None:
    for firing in firings(shop, np.ones(shop.size, bool)):
        makespan = least_last(shop, firing, tails)
        floors.improve("oven loads", makespan=makespan, **least_workloads(shop, firing))
    for firing in firings(shop, (shop.due < NO_DUE_DATE)[shop.job]):
        late = least_last(shop, firing, shop.tail - shop.due[shop.job])
        floors.improve("oven loads", **_one_late(shop, firing.operations, late))
