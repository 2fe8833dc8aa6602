"""The Lagrangian dual of a flexible job shop: each machine is a pool, and each job a chain."""

import numpy as np

from shopsched.bounds.lagrangian.dual import Dual
from shopsched.bounds.lagrangian.network import Network, free_endings
from shopsched.instances.flexible_job_shop.scaled import ScaledShop, Terms
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.run import Job


def network_of(shop: ScaledShop, least: Terms) -> Network:
    """The terms that are no sums count at their `least`."""
    alpha, last, holding = shop.coefficients, shop.last_operation, shop.option_time > 0
    ending, successor = free_endings(shop.size), np.arange(shop.size) + 1
    successor[last] = -1
    ending["due"][last] = shop.due
    ending["rate"][last] = float(alpha.weighted_completion) * shop.weight
    ending["tardiness"][last] = float(alpha.weighted_tardiness) * shop.weight
    return Network(
        head=shop.head,
        successor=successor,
        ending=ending,
        first_option=shop.first_option,
        time=shop.option_time,
        option_cost=float(alpha.total_workload) * shop.option_time,
        first_demand=np.cumsum(np.append(0, holding)),
        pool=shop.option_machine[holding],
        amount=np.ones(np.count_nonzero(holding)),
        capacity=np.ones(shop.machine_count),
        constant=alpha.makespan * least.makespan + alpha.max_workload * least.max_workload,
    )


class MachineDual(Dual[ScaledShop]):
    def network_of(self, shop: ScaledShop, job: Job) -> Network:
        return network_of(shop, job.notes.get("least terms", shop.least_terms))

    def ends_of(self, shop: ScaledShop, plan: Plan) -> Array:
        return shop.ends(plan)
