"""Simulating the permutation flow shop. A time of zero keeps its place on its machine."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from shopsched.instances.base import Document
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.numbers import from_ticks
from shopsched.instances.real_line.setups import setups_of
from shopsched.instances.scaled import Array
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
        machines, (kind, table) = instance.machines, setups_of(instance)
        jobs = (
            {
                "name": job.name,
                "release": job.release,
                "due": job.due,
                "weight": job.weight,
                "family": str(own),
                "operations": [{m: t} for m, t in zip(machines, job.times, strict=True)],
            }
            for job, own in zip(instance.jobs, kind.tolist(), strict=True)
        )
        shop = FlexibleJobShop(
            jobs,
            machines,
            objective=instance.objective,
            setups=list(_setup_rows(instance, table)),
            uncertainty=instance.uncertainty,
        )
        return cls(TimedShop(shop), instance)

    def extend_calendars(self, ticks: int) -> None:
        super().extend_calendars(ticks)
        self.data.options["holds"] = True

    def sequence(self, schedule: Schedule) -> Sequence:
        plan, shape = self.shop.plan_as_given(schedule), (self.shop.job_count, -1)
        spans = np.column_stack([plan[1], self.shop.ends(plan)]).reshape(shape)
        jobs = np.lexsort(spans.T[::-1])
        return Sequence(np.arange(self.shop.size).reshape(shape)[jobs].ravel(), plan[0])


def _setup_rows(instance: FlowShop, table: Array) -> Iterator[Document]:
    """Between kinds of job. A row for the start of the line matches any other kind, so the rows
    between kinds come after it."""
    start = len(table) - 1
    needed = (table > 0) | (table[start] > 0)
    for source, target, machine in np.argwhere(needed)[::-1].tolist():
        yield {
            "machines": [instance.machines[machine]],
            "from": None if source == start else str(source),
            "to": str(target),
            "time": from_ticks(int(table[source, target, machine]), instance.time_scale),
        }
