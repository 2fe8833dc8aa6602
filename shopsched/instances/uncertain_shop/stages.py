"""A hybrid flow shop is a flexible job shop, with the same rows in its schedules."""

from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.hybrid_flow_shop.shop import HybridFlowShop
from shopsched.instances.uncertainty import uncertainty_in


def as_job_shop(shop: HybridFlowShop) -> FlexibleJobShop:
    machines = [stage.machine_names for stage in shop.stages]
    waits = [None, *(stage.max_wait for stage in shop.stages[:-1])]
    jobs = (
        {
            "name": job.name,
            "weight": job.weight,
            "operations": [
                {"times": dict.fromkeys(names, time), "max_lag": wait}
                for names, time, wait in zip(machines, job.times, waits, strict=True)
            ],
        }
        for job in shop.jobs
    )
    return FlexibleJobShop(
        jobs,
        shop.machine_names,
        name=shop.name,
        objective=shop.objective,
        uncertainty=uncertainty_in(shop),
    )
