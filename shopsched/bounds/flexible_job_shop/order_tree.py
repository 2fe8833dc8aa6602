"""A job shop with no machines to choose, as the search over orders sees it."""

import numpy as np

from shopsched.bounds.orders import tree
from shopsched.bounds.orders.tree import LEFT_OUT, Sequencing, is_small
from shopsched.instances.flexible_job_shop.scaled import ScaledShop, Terms


def suits(shop: ScaledShop) -> bool:
    return len(shop.option_time) == shop.size and is_small(shop.job, shop.option_machine)


def _sequencing_of(shop: ScaledShop) -> Sequencing:
    alpha, jobs, options = shop.coefficients, np.arange(len(shop.weight)), np.arange(shop.size)
    terms = [(alpha.makespan, 0 * jobs)]
    for job, (weight, due) in enumerate(zip(shop.weight.tolist(), shop.due.tolist(), strict=True)):
        terms.append((alpha.weighted_completion * weight, np.where(jobs == job, 0, LEFT_OUT)))
        if due < shop.serial_horizon:
            terms.append((alpha.weighted_tardiness * weight, np.where(jobs == job, -due, LEFT_OUT)))
    loads = shop.workloads(options)
    return Sequencing(
        job=shop.job,
        machine=shop.option_machine,
        time=shop.option_time[None],
        head=shop.head[None],
        tail=shop.tail[None],
        weights=[[weight for weight, _ in terms if weight]],
        offsets=np.array([offsets for weight, offsets in terms if weight]),
        horizon=shop.serial_horizon,
        plan_of=lambda starts: np.array([options, starts]),
        constant=shop.weigh(Terms(0, int(loads.sum()), int(loads.max()))),
    )


class OrderTree(tree.OrderTree):
    def __init__(self, shop: ScaledShop) -> None:
        super().__init__(_sequencing_of(shop))
