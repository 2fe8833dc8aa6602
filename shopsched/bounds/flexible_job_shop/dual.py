"""The Lagrangian dual of a flexible job shop: each machine is a pool, and each job a chain."""

import numpy as np

from shopsched.bounds.lagrangian.dual import Dual
from shopsched.bounds.lagrangian.network import Network, free_endings
from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE, ScaledShop, Terms
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.run import Job


def sums_over_jobs(shop: ScaledShop) -> bool:
    alpha = shop.coefficients
    return any(
        (
            alpha.weighted_tardiness,
            alpha.weighted_completion,
            alpha.tardy_jobs,
            alpha.weighted_earliness,
        )
    )


def job_endings(shop: ScaledShop) -> Array:
    alpha, ending, weight = (
        shop.coefficients,
        free_endings(len(shop.due)),
        shop.weight.astype(float),
    )
    ending["due"], ending["opens"] = shop.due, np.where(shop.due < NO_DUE_DATE, shop.due, 0)
    ending["rate"] = alpha.weighted_completion * weight
    ending["tardiness"] = alpha.weighted_tardiness * weight
    ending["fine"] = alpha.tardy_jobs * weight
    ending["earliness"] = alpha.weighted_earliness * weight
    return ending


def other_terms(shop: ScaledShop, job: Job) -> int:
    """The terms that are no sums over jobs or options, each at its own bound."""
    least = job.notes.get("least terms", shop.least_terms)
    return shop.weigh(
        Terms(
            makespan=least.makespan,
            max_workload=least.max_workload,
            max_tardiness=least.max_tardiness,
            total_setup=least.total_setup,
        )
    )


class MachineDual(Dual[ScaledShop]):
    def network_of(self, shop: ScaledShop, job: Job) -> Network:
        ending, successor = free_endings(shop.size), np.arange(shop.size) + 1
        ending[shop.last_operation], successor[shop.last_operation] = job_endings(shop), -1
        holding = shop.option_time > 0
        return Network(
            head=shop.head,
            successor=successor,
            ending=ending,
            first_option=shop.first_option,
            time=shop.option_time,
            option_cost=float(shop.coefficients.total_workload) * shop.option_time,
            first_demand=np.cumsum(np.append(0, holding)),
            pool=shop.option_machine[holding],
            amount=np.ones(np.count_nonzero(holding)),
            capacity=np.ones(shop.machine_count),
            constant=other_terms(shop, job),
        )

    def ends_of(self, shop: ScaledShop, plan: Plan) -> Array:
        return shop.ends(plan)
