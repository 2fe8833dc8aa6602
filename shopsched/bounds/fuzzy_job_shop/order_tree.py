"""The tardiness of a fuzzy job shop, as the search over orders sees it: a copy for each corner."""

import numpy as np

from shopsched.bounds.orders.tree import LEFT_OUT, Sequencing
from shopsched.instances.fuzzy_job_shop.goal import Linear
from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop


def sequencing_of(shop: ScaledShop, goal: Linear) -> Sequencing:
    """No weight of the goal is negative."""
    return Sequencing(
        job=shop.job,
        machine=shop.machine,
        time=shop.time.T,
        head=shop.head.T,
        tail=shop.tail.T,
        weights=[[part * weight for weight in shop.tardiness.tolist()] for part in goal.weights],
        offsets=np.where(np.eye(len(shop.closes)), -shop.closes, LEFT_OUT),
        horizon=int(shop.horizon[2]),
        plan_of=lambda starts: shop.plan_of(np.argsort(starts, kind="stable").tolist()),
    )
