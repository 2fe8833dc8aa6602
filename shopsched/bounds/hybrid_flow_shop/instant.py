"""Bounds for the hybrid flow shop that need no solver. None depends on the waiting limits."""

import numpy as np

from shopsched.bounds.single_machine import weighted_completion_floor
from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.runtime.run import Job


def instant_bounds(shop: ScaledShop, job: Job) -> None:
    completion, makespan = int(shop.weight @ shop.work), int(shop.work.max())
    job.prove(completion + shop.makespan_weight * makespan, "jobs alone")
    for stage in _used_stages(shop) if shop.weight.any() else ():
        completion = max(completion, _stage_completion(shop, stage))
    job.prove(completion + shop.makespan_weight * least_makespan(shop), "one stage")


def least_makespan(shop: ScaledShop) -> int:
    stages = (_stage_makespan(shop, stage) for stage in _used_stages(shop))
    return max(int(shop.work.max()), max(stages, default=0))


def _used_stages(shop: ScaledShop) -> list[int]:
    return np.flatnonzero(shop.time.any(axis=0)).tolist()


def _stage_makespan(shop: ScaledShop, stage: int) -> int:
    """Each machine waits for a first job, does its share, and is followed by a last job's tail."""
    holding = shop.time[:, stage] > 0
    machines = min(int(shop.machines[stage]), int(holding.sum()))
    ends = sum(
        int(np.sort(each[holding, stage])[:machines].sum()) for each in (shop.head, shop.tail)
    )
    return -(-(ends + int(shop.time[:, stage].sum())) // machines)


def _stage_completion(shop: ScaledShop, stage: int) -> int:
    """The stage alone from its first arrival on, and then each job's tail."""
    holding = shop.time[:, stage] > 0
    time, weight = shop.time[holding, stage], shop.weight[holding]
    queueing = weighted_completion_floor(time, weight, int(shop.machines[stage]))
    around = shop.head[holding, stage].min() + shop.tail[holding, stage]
    return queueing + int(weight @ around) + int(shop.weight[~holding] @ shop.work[~holding])
