"""Batch machines in integer arrays.

Jobs are numbered from the longest to the shortest, and machines from the smallest to the largest.
A plan has two rows: each job's machine, and its batch's *leader*, the batch's first job.
"""

import bisect
from collections.abc import Iterable

import numpy as np

from shopsched.instances.batch.checker import check
from shopsched.instances.batch.shop import BatchShop
from shopsched.instances.scaled import Array, Plan, Scaled, tick_array, whole_coefficients
from shopsched.instances.schedule import Operation, Schedule


class ScaledShop(Scaled):
    instance: BatchShop
    checker = staticmethod(check)
    checking_cost = 14e-6

    def __init__(self, instance: BatchShop) -> None:
        self.instance, self.scale = instance, instance.time_scale
        self.unit = whole_coefficients(instance.objective, {"makespan": self.scale})[1]
        self.jobs = sorted(instance.jobs, key=lambda job: (-job.time, -job.size))
        self.machines = sorted(instance.machines, key=lambda machine: machine.capacity)
        self.time = tick_array((job.time for job in self.jobs), self.scale)
        size = tick_array((job.size for job in self.jobs), instance.size_scale)
        capacity = tick_array((each.capacity for each in self.machines), instance.size_scale)
        grain = np.gcd(np.gcd.reduce(size), np.gcd.reduce(capacity))
        self.size, self.capacity = size // grain, capacity // grain
        self.job_count, self.machine_count = len(size), len(capacity)
        self.smallest_machine = np.searchsorted(self.capacity, self.size)  # that takes each job
        # Machines of one capacity make a class.
        self.classes, self.class_start, self.class_count = np.unique(
            self.capacity, return_index=True, return_counts=True
        )
        self.magnitude = max(int(self.time.sum()), int(self.capacity[-1]))

    def plan_of(self, machines: Iterable[int], batches: Iterable[int]) -> Plan:
        """The plan in which jobs with the same number in `batches` share a batch."""
        _, first, inverse = np.unique(np.array(batches), return_index=True, return_inverse=True)
        return np.array([machines, first[inverse]], np.int64)

    def leaders(self, plan: Plan) -> Array:
        return np.flatnonzero(plan[1] == np.arange(self.job_count))

    def value(self, plan: Plan) -> int:
        leaders = self.leaders(plan)
        return int(np.bincount(plan[0, leaders], self.time[leaders]).max())

    def first_plan(self) -> Plan:
        """Each job joins the fullest batch that has room, or opens one on the least busy
        machine."""
        rooms: list[tuple[int, int]] = []  # each open batch's room and leader, sorted
        load = np.zeros(self.machine_count, np.int64)
        machines, leaders = self.smallest_machine.tolist(), list(range(self.job_count))
        smallest = int(self.size.min())
        for job, size in enumerate(self.size.tolist()):
            if (best := bisect.bisect_left(rooms, (size, 0))) < len(rooms):
                room, leaders[job] = rooms.pop(best)
                machines[job] = machines[leaders[job]]
            else:
                machines[job] += int(load[machines[job] :].argmin())
                room = int(self.capacity[machines[job]])
                load[machines[job]] += self.time[job]
            if room - size >= smallest:
                bisect.insort(rooms, (room - size, leaders[job]))
        return np.array([machines, leaders])

    def compact(self, plan: Plan) -> Plan:
        return plan

    def to_schedule(self, plan: Plan) -> Schedule:
        listed = {name: position for position, name in enumerate(self.instance.machine_names)}
        position = np.array([listed[machine.name] for machine in self.machines])[plan[0]]
        jobs = np.lexsort((plan[1], position))
        opens = plan[1, jobs] == jobs
        done = np.cumsum(self.time[jobs] * opens)
        first = np.searchsorted(position[jobs], position[jobs])
        ends = done - (done - self.time[jobs])[first]
        columns = zip(
            jobs.tolist(),
            plan[0, jobs].tolist(),
            self.times(ends - self.time[plan[1, jobs]]),
            self.times(ends),
            np.cumsum(opens).tolist(),
            strict=True,
        )
        return Schedule(
            Operation(self.jobs[job].name, 1, self.machines[machine].name, start, end, batch)
            for job, machine, start, end, batch in columns
        )

    def from_schedule(self, schedule: Schedule) -> Plan:
        index = {machine.name: number for number, machine in enumerate(self.machines)}
        by_job = {row.job: row for row in schedule}
        rows = [by_job[job.name] for job in self.jobs]
        batches: dict[object, int] = {}
        keys = ((row.machine, row.start) if row.end > row.start else row.job for row in rows)
        numbers = [batches.setdefault(key, len(batches)) for key in keys]
        return self.plan_of([index[row.machine] for row in rows], numbers)
