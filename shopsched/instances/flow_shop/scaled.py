"""The flow shop in integer arrays. A plan holds the start of each job (row) on each machine."""

from itertools import product

import numpy as np

from shopsched.instances.flow_shop.checker import check
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.scaled import (
    Array,
    Plan,
    Scaled,
    narrowest_type,
    tick_array,
    whole_coefficients,
)
from shopsched.instances.schedule import Operation, Schedule


def end_times(times: Array) -> Array:
    """The recurrence C[k, i] = max(C[k - 1, i], C[k, i - 1]) + times[k, i], a line at a time."""
    if times.shape[0] > times.shape[1]:
        return end_times(times.T).T
    ends = np.cumsum(times, axis=1)
    for row in range(1, len(times)):
        ends[row] += np.maximum.accumulate(ends[row - 1] - ends[row] + times[row])
    return ends


class ScaledShop(Scaled):
    instance: FlowShop
    checker = staticmethod(check)

    def __init__(self, instance: FlowShop) -> None:
        self.instance, self.scale = instance, instance.time_scale
        self.time = tick_array((job.times for job in instance.jobs), self.scale)
        self.job_count, self.machine_count = self.time.shape
        self.unit = whole_coefficients(instance.objective, {"makespan": self.scale})[1]
        done = np.cumsum(self.time, axis=1)
        self.head, self.tail = done - self.time, done[:, -1:] - done
        # No order ends later: each step of a critical path enters a new job or a new machine.
        self.magnitude = min(
            int(self.time.sum()), int(self.time.max(axis=0).sum() + self.time.max(axis=1).sum())
        )

    @property
    def narrow_type(self) -> type[np.integer]:
        """It holds every time and position, and one value more that stands for never."""
        return narrowest_type(max(self.magnitude, self.job_count) + 1)

    def makespan(self, order: Array) -> int:
        return int(end_times(self.time[order])[-1, -1])

    def plan_of(self, order: Array) -> Plan:
        plan = np.empty_like(self.time)
        plan[order] = end_times(self.time[order]) - self.time[order]
        return plan

    def order_of(self, plan: Plan) -> Array:
        return np.argsort((2 * plan + self.time).sum(axis=1, dtype=np.longdouble), kind="stable")

    def value(self, plan: Plan) -> int:
        return int((plan[:, -1] + self.time[:, -1]).max())

    def allow_until(self, ticks: int) -> None:
        self.magnitude = max(self.magnitude, ticks)

    def first_plan(self) -> Plan:
        """Jobs whose times grow along the line go first."""
        slope = self.time @ (np.arange(self.machine_count) - (self.machine_count - 1) / 2)
        return self.plan_of(np.argsort(-slope, kind="stable"))

    def compact(self, plan: Plan) -> Plan:
        return self.plan_of(self.order_of(plan))

    def to_schedule(self, plan: Plan) -> Schedule:
        order, jobs = self.order_of(plan), self.instance.jobs
        places = product((jobs[j].name for j in order), enumerate(self.instance.machines, 1))
        starts, ends = self.times(plan[order]), self.times((plan + self.time)[order])
        return Schedule(
            Operation(job, number, machine, start, end)
            for (job, (number, machine)), start, end in zip(places, starts, ends, strict=True)
        )

    def from_schedule(self, schedule: Schedule) -> Plan:
        moments: dict[str, list[float]] = {job.name: [] for job in self.instance.jobs}
        for row in sorted(schedule, key=lambda row: row.operation):
            moments[row.job] += row.start, row.end
        keys = list(moments.values())
        return self.plan_of(np.array(sorted(range(len(keys)), key=keys.__getitem__)))
