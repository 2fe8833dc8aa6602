"""The Lagrangian dual of a real shop that has no sublots.

The pools are the machines, then the resources, then the jobs whose operations run in any order. Of
an operation's links, the one on its longest path is kept. A job with several last operations gets
one more, of no time, that follows them all. Setups are left out, and transport counts at its least.
"""

import numpy as np

from shopsched.bounds.flexible_job_shop.dual import job_endings, other_terms
from shopsched.bounds.lagrangian.dual import Dual
from shopsched.bounds.lagrangian.network import NEVER, Network, free_endings
from shopsched.instances.real_shop.scaled import NOT_FIXED, RealShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.run import Job


class WorksDual(Dual[RealShop]):
    def network_of(self, shop: RealShop, job: Job) -> Network:
        branched, closer = _closers(shop)
        added = np.zeros(len(branched), np.int64)
        ending = free_endings(shop.size + len(added))
        ending[closer] = job_endings(shop)
        ending["deadline"][closer] = shop.deadline
        successor, lag, max_lag = _links(shop, closer, len(ending))
        if shop.stretches.reach < shop.serial_horizon:  # past it, an end may seem too early
            ending["earliness"], max_lag[:] = 0, NEVER
        option, pool, amount, capacity = _demands(shop)
        time = np.append(shop.option_time, added)
        fixed = np.where(shop.fixed_start == NOT_FIXED, NEVER, shop.fixed_start)
        return Network(
            head=np.append(shop.head, shop.earliest_end[branched]),
            latest=np.append(fixed, added + NEVER),
            successor=successor,
            lag=lag,
            max_lag=max_lag,
            ending=ending,
            first_option=np.append(
                shop.first_option[:-1], np.arange(len(shop.option_time), len(time) + 1)
            ),
            time=time,
            option_cost=float(shop.coefficients.total_workload) * time,
            pauses=np.append(shop.pauses[shop.option_operation], added == 0),
            first_demand=np.searchsorted(option, np.arange(len(time) + 1)),
            pool=pool,
            amount=amount,
            capacity=capacity,
            calendars=_calendars(shop, shop.option_machine[option], pool),
            constant=other_terms(shop, job),
        )

    def ends_of(self, shop: RealShop, plan: Plan) -> Array:
        return np.append(shop.ends(plan), shop.job_ends(plan)[_closers(shop)[0]])


def _last_operations(shop: RealShop) -> Array:
    return np.flatnonzero(np.bincount(shop.link_source, minlength=shop.size) == 0)


def _closers(shop: RealShop) -> tuple[Array, Array]:
    """The jobs with several last operations, and the operation with which each job ends."""
    last = _last_operations(shop)
    branched = np.flatnonzero(np.bincount(shop.job[last]) > 1)
    closer = last[np.searchsorted(shop.job[last], np.arange(shop.job_count))]
    closer[branched] = shop.size + np.arange(len(branched))
    return branched, closer


def _greatest(groups: Array, values: Array) -> Array:
    """For each group that occurs, where its greatest value is."""
    order = np.lexsort((-values, groups))
    return order[np.diff(groups[order], prepend=-1) > 0]


def _links(shop: RealShop, closer: Array, count: int) -> tuple[Array, Array, Array]:
    successor, lag, max_lag = np.full(count, -1), np.zeros(count, np.int64), np.full(count, NEVER)
    onward, last = shop.shortest + shop.tail, _last_operations(shop)
    successor[last] = closer[shop.job[last]]
    successor[closer] = -1

    kept = _greatest(shop.link_source, shop.least_gap + onward[shop.link_target])
    source, target = shop.link_source[kept], shop.link_target[kept]
    successor[source], lag[source] = target, shop.least_gap[kept]
    max_lag[source] = shop.max_lag[target]

    waiting = np.repeat(np.arange(shop.job_count), np.diff(shop.first_awaited))
    kept, opener = _greatest(shop.awaited, shop.weight[waiting]), _greatest(shop.job, onward)
    successor[closer[shop.awaited[kept]]] = opener[waiting[kept]]
    return successor, lag, max_lag


def _demands(shop: RealShop) -> tuple[Array, Array, Array, Array]:
    """Each demand's option, pool and amount, by option and the machine first; and the capacities.
    A resource is counted in its mean amounts, so that one step suits all prices."""
    holding = np.flatnonzero(shop.option_time)
    operation, resources = shop.option_operation[holding], len(shop.capacity)
    counts = np.diff(shop.first_need)[operation]
    needs = np.arange(counts.sum()) + np.repeat(
        shop.first_need[operation] + counts - np.cumsum(counts), counts
    )
    resource = shop.need_resource[needs]
    unit = np.bincount(shop.need_resource, shop.need_amount) / np.bincount(shop.need_resource)
    unordered = shop.any_order[shop.job[operation]]
    own = (np.cumsum(shop.any_order) - 1)[shop.job[operation[unordered]]]

    option = np.concatenate([holding, np.repeat(holding, counts), holding[unordered]])
    others = shop.machine_count + np.append(resource, resources + own)
    pool = np.append(shop.option_machine[holding], others)
    amounts = np.ones(len(holding)), shop.need_amount[needs] / unit[resource], np.ones(len(own))
    sizes = np.ones(shop.machine_count), shop.capacity / unit, np.ones(shop.any_order.sum())
    order = np.argsort(option, kind="stable")
    return option[order], pool[order], np.concatenate(amounts)[order], np.concatenate(sizes)


def _calendars(shop: RealShop, machines: Array, pools: Array) -> dict[int, Array]:
    """A pool has the calendar of the machines on which it is used, if they all have the same."""
    stretches, calendars = shop.stretches, {}
    tables = np.split(np.column_stack([stretches.opens, stretches.closes]), stretches.first[1:-1])
    uses = np.unique(np.column_stack([pools, stretches.calendar[machines]]), axis=0)
    for pool, calendar in uses[np.bincount(uses[:, 0])[uses[:, 0]] == 1].tolist():
        if tables[calendar][0].tolist() != [0, NEVER]:
            calendars[pool] = tables[calendar]
    return calendars
