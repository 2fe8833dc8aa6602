"""The hybrid flow shop in integer arrays.

A plan holds the start of each job (row) at each stage. Machines follow from the starts, since
operations that never outnumber a stage's machines can always be dealt out to them.
"""

import heapq
from itertools import product

import numpy as np

from shopsched.instances.hybrid_flow_shop.checker import check
from shopsched.instances.hybrid_flow_shop.shop import HybridFlowShop
from shopsched.instances.numbers import scale_of
from shopsched.instances.scaled import Array, Plan, Scaled, tick_array, whole_coefficients
from shopsched.instances.schedule import Operation, Schedule


class ScaledShop(Scaled):
    instance: HybridFlowShop
    checker = staticmethod(check)

    def __init__(self, instance: HybridFlowShop) -> None:
        self.instance, self.scale = instance, instance.time_scale
        jobs, stages = instance.jobs, instance.stages
        self.time = tick_array((job.times for job in jobs), self.scale)
        self.job_count, self.stage_count = self.time.shape
        self.machines = np.array([min(stage.machines, len(jobs)) for stage in stages])
        self.work = self.time.sum(axis=1)
        self.head = np.cumsum(self.time, axis=1) - self.time
        self.tail = self.work[:, None] - self.head - self.time
        self.serial_horizon = int(self.work.sum())  # no compact plan ends later, or waits longer
        self._limit_waits()

        weight_scale = scale_of(job.weight for job in jobs)
        scales = {"weighted_completion": self.scale * weight_scale, "makespan": self.scale}
        coefficients, self.unit = whole_coefficients(instance.objective, scales)
        self.makespan_weight = coefficients["makespan"]
        weights = tick_array((job.weight for job in jobs), weight_scale)
        self.weight = weights * coefficients["weighted_completion"]
        self.magnitude = max(self.serial_horizon, self.makespan_weight, int(self.weight.max()))

    def value(self, plan: Plan) -> int:
        ends = plan[:, -1] + self.time[:, -1]
        return int(self.weight @ ends) + self.makespan_weight * int(ends.max())

    def deadlines(self, cutoff: int | None) -> Array:
        """When each job has ended, in every compact plan of value `cutoff` or less."""
        deadlines = np.full(self.job_count, self.serial_horizon)
        if cutoff is None:
            return deadlines
        rate = self.weight + self.makespan_weight
        spare = cutoff - int(self.weight @ self.work) + self.weight * self.work
        return np.minimum(deadlines, np.where(rate, spare // np.maximum(rate, 1), deadlines))

    def first_order(self) -> Array:
        """Smith's rule on each job's share of the stages; for the makespan, Palmer's slope."""
        if self.weight.any():
            return np.argsort((self.time / self.machines).sum(axis=1) / (self.weight + 1e-9))
        return np.argsort(self.time @ np.linspace(1, -1, self.stage_count), kind="stable")

    def allow_until(self, ticks: int) -> None:
        self.serial_horizon = max(self.serial_horizon, ticks)
        self.magnitude = max(self.magnitude, ticks)
        self._limit_waits()

    def _limit_waits(self) -> None:
        forever, stages = self.serial_horizon / self.scale, self.instance.stages
        limits = (forever if s.max_wait is None else min(s.max_wait, forever) for s in stages)
        self.max_wait = tick_array(limits, self.scale)

    def first_plan(self) -> Plan:
        free = [[0] * count for count in self.machines]
        waits, plan = self.max_wait.tolist(), np.empty_like(self.time)
        for job in self.first_order():
            times, starts, ready = self.time[job].tolist(), [], 0
            for machines, time in zip(free, times, strict=True):
                starts.append(max(ready, machines[0]) if time else ready)
                ready = starts[-1] + time
            for stage in reversed(range(len(times))):
                starts[stage] = ready = max(starts[stage], ready - waits[stage] - times[stage])
                if times[stage]:
                    heapq.heapreplace(free[stage], ready + times[stage])
            plan[job] = starts
        return plan

    def machines_of(self, plan: Plan) -> Array:
        """Deal each stage's operations, as they start, to the machine that has been free
        longest."""
        machines = np.zeros_like(plan)
        for stage, count in enumerate(self.machines):
            free = [(0, machine) for machine in range(count)]
            holding = np.flatnonzero(self.time[:, stage])
            jobs = holding[np.argsort(plan[holding, stage], kind="stable")]
            ends = (plan[jobs, stage] + self.time[jobs, stage]).tolist()
            machines[jobs, stage] = [heapq.heapreplace(free, (end, free[0][1]))[1] for end in ends]
        return machines

    def compact(self, plan: Plan) -> Plan:
        return self._earliest(plan, self.machines_of(plan))

    def _earliest(self, moments: Array, machines: Array) -> Plan:
        """The earliest starts that keep each machine's order and the waiting limits."""
        stages, waits = self.stage_count, self.max_wait.tolist()
        time, machine = self.time.ravel().tolist(), machines.ravel().tolist()
        order, starts = np.argsort(moments.ravel(), kind="stable").tolist(), [0] * len(time)
        for _ in range(len(time) + 1):  # Bellman and Ford's limit; only a broken plan reaches it
            before, free = starts.copy(), dict[tuple[int, int], int]()
            for o in order:
                if o % stages:
                    starts[o] = max(starts[o], starts[o - 1] + time[o - 1])
                if time[o]:
                    starts[o] = max(starts[o], free.get((o % stages, machine[o]), 0))
                    free[o % stages, machine[o]] = starts[o] + time[o]
            for o in reversed(order):
                if o % stages:
                    latest = starts[o] - waits[o % stages - 1] - time[o - 1]
                    starts[o - 1] = max(starts[o - 1], latest)
            if starts == before:
                break
        return np.reshape(starts, self.time.shape)

    def to_schedule(self, plan: Plan) -> Schedule:
        names = [stage.machine_names for stage in self.instance.stages]
        columns = zip(
            product(self.instance.jobs, range(self.stage_count)),
            self.machines_of(plan).ravel().tolist(),
            self.times(plan),
            self.times(plan + self.time),
            strict=True,
        )
        return Schedule(
            Operation(job.name, stage + 1, names[stage][machine], start, end)
            for (job, stage), machine, start, end in columns
        )

    def from_schedule(self, schedule: Schedule) -> Plan:
        by_key = {(row.job, row.operation - 1): row for row in schedule}
        keys = product(self.instance.jobs, range(self.stage_count))
        rows = [by_key[job.name, stage] for job, stage in keys]
        return self._earliest(
            np.array([row.start for row in rows]), np.array([row.machine for row in rows])
        )
