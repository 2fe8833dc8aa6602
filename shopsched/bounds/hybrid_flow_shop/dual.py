"""The Lagrangian dual of a hybrid flow shop: each stage is a pool, and each job a chain."""

import numpy as np

from shopsched.bounds.hybrid_flow_shop.instant import least_makespan
from shopsched.bounds.lagrangian.dual import Dual
from shopsched.bounds.lagrangian.network import Network, free_endings
from shopsched.instances.hybrid_flow_shop.checker import check
from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.run import Job


def network_of(shop: ScaledShop) -> Network:
    size, time, ending = shop.time.size, shop.time.ravel(), free_endings(shop.time.size)
    stage = np.arange(size) % shop.stage_count
    last = stage == shop.stage_count - 1
    ending["rate"][last] = shop.weight
    return Network(
        head=shop.head.ravel(),
        successor=np.where(last, -1, np.arange(size) + 1),
        max_lag=shop.max_wait[stage],
        ending=ending,
        first_option=np.arange(size + 1),
        time=time,
        first_demand=np.cumsum(np.append(0, time > 0)),
        pool=stage[time > 0],
        amount=np.ones(np.count_nonzero(time)),
        capacity=shop.machines,
        constant=shop.makespan_weight * least_makespan(shop),
    )


class StageDual(Dual[ScaledShop]):
    def network_of(self, shop: ScaledShop, job: Job) -> Network:
        return network_of(shop)

    def ends_of(self, shop: ScaledShop, plan: Plan) -> Array:
        return (plan + shop.time).ravel()

    def root(self, shop: ScaledShop, job: Job) -> None:
        planted = self.planted
        super().root(shop, job)
        if self.planted and not planted:
            job.note("windows", np.minimum(self.windows(), shop.serial_horizon))

    def advise(self, shop: ScaledShop, job: Job) -> None:
        super().advise(shop, job)
        job.suggest(self._volume.mean_start.reshape(shop.time.shape).copy())

    def settle(self, shop: ScaledShop, job: Job, starts: Array) -> bool:
        plan = starts.reshape(shop.time.shape)
        if not check(shop.instance, shop.to_schedule(plan)).violations:
            job.offer(shop.compact(plan), "Lagrangian tree")
        return True
