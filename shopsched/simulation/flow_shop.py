"""Simulating the permutation flow shop. A time of zero keeps its place on its machine."""

from typing import Self

import numpy as np

from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.schedule import Schedule
from shopsched.simulation.simulator import Simulator
from shopsched.timing.lanes import Sequence
from shopsched.timing.shop import TimedShop


class FlowSimulator(Simulator):
    search_iterations = 20_000
    caveat = (
        "A rule chooses on each machine, so it lets jobs overtake; a flow shop's plan does not."
    )

    @classmethod
    def of(cls, instance: FlowShop, schedule: Schedule | None) -> Self:
        machines = instance.machines
        jobs = (
            {
                "name": job.name,
                "operations": [{m: t} for m, t in zip(machines, job.times, strict=True)],
            }
            for job in instance.jobs
        )
        shop = FlexibleJobShop(jobs, machines, uncertainty=instance.uncertainty)
        return cls(TimedShop(shop), instance)

    def extend_calendars(self, ticks: int) -> None:
        super().extend_calendars(ticks)
        self.data.options["holds"] = True

    def sequence(self, schedule: Schedule) -> Sequence:
        plan, shape = self.shop.plan_as_given(schedule), (self.shop.job_count, -1)
        spans = np.column_stack([plan[1], self.shop.ends(plan)]).reshape(shape)
        jobs = np.lexsort(spans.T[::-1])
        return Sequence(np.arange(self.shop.size).reshape(shape)[jobs].ravel(), plan[0])
