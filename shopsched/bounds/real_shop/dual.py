"""The Lagrangian dual of a real shop that has no sublots.

The pools are the machines, once for each calendar on which they work, then the crews, the
resources and the jobs whose operations run in any order. Of a node's links, the one on its longest
path is kept. A job with several last nodes gets one more, of no time, that follows them all. An
operation holds its share of an oven for its own time, and one that sends ahead ends with its first
pieces. Setups, blocking and materials are left out, and transport counts at its least.
"""

import numpy as np

from shopsched.bounds.flexible_job_shop.dual import job_endings, other_terms
from shopsched.bounds.lagrangian.dual import Dual
from shopsched.bounds.lagrangian.network import NEVER, Network, free_endings
from shopsched.bounds.real_shop.crews import Crews, with_crews
from shopsched.bounds.real_shop.nodes import NONE, Nodes, nodes_of
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.run import Job


class WorksDual(Dual[RealShop]):
    def network_of(self, shop: RealShop, job: Job) -> Network:
        nodes, crews = with_crews(shop, nodes_of(shop))
        self._nodes_of = nodes
        branched, closer = _closers(shop, nodes)
        count = len(nodes.job) + len(branched)
        ending = free_endings(count)
        ending[closer] = job_endings(shop)
        ending["deadline"][closer] = shop.deadline
        successor, lag, max_lag = _links(shop, nodes, closer, count)
        # An end may seem too early past the table's reach, or in a load that takes longer.
        if shop.stretches.reach < shop.serial_horizon or shop.in_oven.any():
            ending["earliness"], max_lag[:] = 0, NEVER
        options = np.append(nodes.option, np.full(len(branched), NONE))
        followed = np.bincount(shop.link_source, minlength=shop.size)[shop.option_operation] > 0
        time = np.append(np.where(followed, shop.option_first, shop.option_time), 0)[options]
        option, pool, amount, capacity = _demands(shop, options, time, crews)
        option_node = np.append(nodes.option_node, np.arange(len(nodes.job), count))
        return Network(
            head=np.append(nodes.head, shop.earliest_end[branched]),
            latest=np.append(nodes.fixed, np.full(len(branched), NEVER)),
            successor=successor,
            lag=lag,
            max_lag=max_lag,
            ending=ending,
            first_option=np.searchsorted(option_node, np.arange(count + 1)),
            time=time,
            option_cost=shop.coefficients.total_workload
            * np.append(shop.option_load, 0.0)[options],
            pauses=np.append(shop.pauses[shop.option_operation], True)[options],
            first_demand=np.searchsorted(option, np.arange(len(time) + 1)),
            pool=pool,
            amount=amount,
            capacity=capacity,
            calendars=_calendars(shop, shop.option_calendar[options[option]], pool),
            constant=other_terms(shop, job),
        )

    def ends_of(self, shop: RealShop, plan: Plan) -> Array:
        nodes, job_ends = self._nodes_of, shop.job_ends(plan)
        ends, present = job_ends[nodes.job], (shop.pieces(plan) > 0) & (nodes.of != NONE)
        ends[nodes.of[present]] = shop.ends(plan)[present]
        return np.append(ends, job_ends[_closers(shop, nodes)[0]])

    def starts_in(self, shop: RealShop, starts: Array) -> Array:
        return np.where(self._nodes_of.of == NONE, shop.head, starts[self._nodes_of.of])


def _last_nodes(nodes: Nodes) -> Array:
    return np.flatnonzero(np.bincount(nodes.source, minlength=len(nodes.job)) == 0)


def _closers(shop: RealShop, nodes: Nodes) -> tuple[Array, Array]:
    """The jobs with several last nodes, and the node with which each job ends."""
    last = _last_nodes(nodes)
    branched = np.flatnonzero(np.bincount(nodes.job[last]) > 1)
    closer = last[np.searchsorted(nodes.job[last], np.arange(shop.job_count))]
    closer[branched] = len(nodes.job) + np.arange(len(branched))
    return branched, closer


def _greatest(groups: Array, values: Array) -> Array:
    """For each group that occurs, where its greatest value is."""
    order = np.lexsort((-values, groups))
    return order[np.diff(groups[order], prepend=-1) > 0]


def _links(shop: RealShop, nodes: Nodes, closer: Array, count: int) -> tuple[Array, Array, Array]:
    successor, lag, max_lag = np.full(count, -1), np.zeros(count, np.int64), np.full(count, NEVER)
    last = _last_nodes(nodes)
    successor[last] = closer[nodes.job[last]]
    successor[closer] = -1

    kept = _greatest(nodes.source, nodes.gap + nodes.onward[nodes.target])
    source = nodes.source[kept]
    successor[source], lag[source] = nodes.target[kept], nodes.gap[kept]
    max_lag[source] = nodes.max_lag[kept]

    waiting = np.repeat(np.arange(shop.job_count), np.diff(shop.first_awaited))
    opens = np.bincount(nodes.target, minlength=len(nodes.job)) == 0
    kept = _greatest(shop.awaited, shop.weight[waiting])
    opener = _greatest(nodes.job, np.where(opens, nodes.onward, -1))
    successor[closer[shop.awaited[kept]]] = opener[waiting[kept]]
    return successor, lag, max_lag


def _demands(
    shop: RealShop, options: Array, time: Array, crews: Crews
) -> tuple[Array, Array, Array, Array]:
    """Each demand's option, pool and amount, by option and the machine first; and the capacities.
    A resource is counted in its mean amounts, so that one step suits all prices."""
    holding = np.flatnonzero(time)
    own = options[holding]
    operation, machine = shop.option_operation[own], shop.option_machine[own]
    share = np.where(shop.in_oven[own], shop.room[operation] / shop.oven[machine].clip(1), 1.0)
    share[shop.unlimited[machine]] = 0
    calendars = len(shop.calendars.patterns)
    posts, post = np.unique(machine * calendars + shop.option_calendar[own], return_inverse=True)
    kinds = [(holding, post, share, np.ones(len(posts)))]

    if len(shared := _shared_machines(shop, *np.divmod(posts, calendars))):
        at = np.isin(machine, shared)
        kinds.append(
            (holding[at], np.searchsorted(shared, machine[at]), share[at], np.ones(len(shared)))
        )
    at = time[crews.option] > 0
    kinds.append((crews.option[at], crews.pool[at], np.ones(at.sum()), crews.capacity * 1.0))

    counts = np.diff(shop.first_need)[operation]
    needs = np.arange(counts.sum()) + np.repeat(
        shop.first_need[operation] + counts - np.cumsum(counts), counts
    )
    resource = shop.need_resource[needs]
    unit = np.bincount(shop.need_resource, shop.need_amount) / np.bincount(shop.need_resource)
    amounts = shop.need_amount[needs] / unit[resource]
    kinds.append((np.repeat(holding, counts), resource, amounts, shop.capacity / unit))

    at = shop.any_order[shop.job[operation]]
    jobs = (np.cumsum(shop.any_order) - 1)[shop.job[operation[at]]]
    kinds.append((holding[at], jobs, np.ones(len(jobs)), np.ones(shop.any_order.sum())))

    takers, pools, shares, sizes = zip(*kinds, strict=True)
    firsts = np.cumsum([0, *map(len, sizes)])
    pool = np.concatenate([each + first for each, first in zip(pools, firsts, strict=False)])
    order = np.argsort(option := np.concatenate(takers), kind="stable")
    capacity = np.concatenate([*sizes, np.ones(int(not firsts[-1]))])
    return option[order], pool[order], np.concatenate(shares)[order], capacity


def _shared_machines(shop: RealShop, machines: Array, calendars: Array) -> Array:
    """Those that work on several calendars at once, and so need one more pool on the clock."""
    table, shared = shop.stretches, []
    for machine in np.flatnonzero(np.bincount(machines) > 1).tolist():
        own = np.concatenate(
            [np.arange(*table.first[c : c + 2])[:200] for c in calendars[machines == machine]]
        )
        own = own[table.opens[own] < table.reach]
        own = own[np.argsort(table.opens[own])]
        if (table.opens[own[1:]] < table.closes[own[:-1]]).any():
            shared.append(machine)
    return np.array(shared, np.int64)


def _calendars(shop: RealShop, used: Array, pools: Array) -> dict[int, Array]:
    """A pool has the calendar of the options that use it, if they all have the same."""
    stretches, calendars = shop.stretches, {}
    tables = np.split(np.column_stack([stretches.opens, stretches.closes]), stretches.first[1:-1])
    uses = np.unique(np.column_stack([pools, used]), axis=0)
    for pool, calendar in uses[np.bincount(uses[:, 0])[uses[:, 0]] == 1].tolist():
        if tables[calendar][0].tolist() != [0, NEVER]:
            calendars[pool] = tables[calendar]
    return calendars
