"""The Lagrangian dual of a fuzzy job shop. Each corner is a crisp job shop with machines of its
own, in which jobs may wait."""

import numpy as np

from shopsched.bounds.fuzzy_job_shop.instant import least_spreads
from shopsched.bounds.lagrangian.dual import Dual
from shopsched.bounds.lagrangian.network import Network, free_endings
from shopsched.instances.fuzzy_job_shop.goal import Linear
from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.run import Job


class CornerDual(Dual[ScaledShop]):
    """For a goal that is a sum of the components, with no negative weight."""

    def network_of(self, shop: ScaledShop, job: Job) -> Network:
        assert isinstance(shop.goal, Linear)
        last, weights = shop.last_operation, np.array(shop.goal.weights, float)[:, None]
        ending = free_endings(3 * shop.size).reshape(3, -1)
        ending["due"][:, last], ending["tardiness"][:, last] = shop.closes, weights * shop.tardiness
        # The high component pays for the low end's earliness, and that end is earlier by the
        # spread. The low component pays for the high end's.
        ending["opens"][1, last] = ending["opens"][2, last] = shop.opens
        ending["earliness"][1, last] = weights[1] * shop.earliness
        ending["opens"][2, last] += least_spreads(shop)[last]
        ending["earliness"][2, last] = weights[2] * shop.earliness

        successor = np.arange(3 * shop.size).reshape(3, -1) + 1
        successor[:, last] = -1
        time = shop.time.T.ravel()
        pool = (shop.machine + shop.machine_count * np.arange(3)[:, None]).ravel()
        return Network(
            head=shop.head.T.ravel(),
            successor=successor.ravel(),
            ending=ending.ravel(),
            first_option=np.arange(len(time) + 1),
            time=time,
            first_demand=np.cumsum(np.append(0, time > 0)),
            pool=pool[time > 0],
            amount=np.ones(np.count_nonzero(time)),
            capacity=np.ones(3 * shop.machine_count),
        )

    def ends_of(self, shop: ScaledShop, plan: Plan) -> Array:
        return (plan + shop.time).T.ravel()
