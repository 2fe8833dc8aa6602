"""The fuzzy job shop in integer arrays.

Operations are numbered job by job. A plan has a row for each, with the three parts of its start.
"""

import copy
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from shopsched.instances.fuzzy_job_shop.checker import check
from shopsched.instances.fuzzy_job_shop.goal import Dissatisfaction, Linear
from shopsched.instances.fuzzy_job_shop.shop import FuzzyJobShop
from shopsched.instances.numbers import exact
from shopsched.instances.scaled import Array, Plan, ScaledJobShop, tick_array
from shopsched.instances.schedule import Operation, Schedule, Triangle


class ScaledShop(ScaledJobShop):
    instance: FuzzyJobShop
    checker = staticmethod(check)
    checking_cost = 22e-6
    goal: Linear | Dissatisfaction

    def __init__(self, instance: FuzzyJobShop) -> None:
        self.scale = scale = instance.time_scale
        jobs, index = instance.jobs, {name: m for m, name in enumerate(instance.machines)}
        operations = [operation for job in jobs for operation in job.operations]
        self.size, self.machine_count = len(operations), len(index)
        self.time = tick_array((operation.time for operation in operations), scale)
        self.machine = np.array([index[operation.machine] for operation in operations])
        self.holds = self.time[:, 2] > 0
        self.first_operation = np.cumsum([0, *(len(job.operations) for job in jobs)])
        self.last_operation = self.first_operation[1:] - 1
        self.job = np.repeat(np.arange(len(jobs)), np.diff(self.first_operation))
        self.opens, self.closes = tick_array((job.window for job in jobs), scale).T.copy()

        weights = [(job.earliness_weight, job.tardiness_weight) for job in jobs]
        weight_scale = instance.weight_scale
        self.earliness, self.tardiness = tick_array(weights, weight_scale).T.copy()
        self.penalty_unit = Fraction(1, scale * weight_scale)

        done = np.cumsum(np.pad(self.time, ((1, 0), (0, 0))), axis=0)
        self.head = done[:-1] - done[self.first_operation[:-1]][self.job]
        self.tail = done[self.first_operation[1:]][self.job] - done[1:]
        self.horizon = done[-1]
        heaviest = int(max(self.earliness.max(), self.tardiness.max()))
        self.magnitude = max(int(self.horizon[2]), int(self.closes.max()), 2 * heaviest)
        self.measure(instance)

    def measure(self, instance: FuzzyJobShop) -> None:
        """Take the objective from an instance that differs at most in its extremes."""
        self.instance = instance
        best, worst = (
            [int(exact(part) / self.penalty_unit) for part in extreme or (0, 0, 0)]
            for extreme in (instance.best, instance.worst)
        )
        ranges = tuple(high - low for low, high in zip(best, worst, strict=True))
        self.dissatisfaction = Dissatisfaction(tuple(best), ranges, Fraction(exact(instance.gamma)))
        [(term, weight)] = instance.objective.items()
        if term == "dissatisfaction":
            self.goal = self.dissatisfaction
            self.unit = Fraction(exact(weight), self.goal.denominator)
        else:
            self.goal, self.unit = Linear((1, 2, 1)), exact(weight) * self.penalty_unit / 4

    @property
    def ceiling(self) -> int:
        """No component of any plan's penalty is larger."""
        late = np.maximum(self.horizon[2] - self.closes, 0)
        return int(self.earliness @ self.opens + self.tardiness @ late)

    @property
    def held_machine(self) -> Array:
        """Of each operation. One of zero time has a machine to itself."""
        return np.where(self.holds, self.machine, self.machine_count - 1 + np.cumsum(~self.holds))

    @property
    def job_before(self) -> Array:
        """Each operation's predecessor in its job, or `size` for a first one."""
        return np.where(np.diff(self.job, prepend=-1), self.size, np.arange(self.size) - 1)

    def toward_extreme(self, component: int, worst: bool) -> "ScaledShop":
        """The same shop, aiming at one component's best or worst."""
        shop, weights = copy.copy(self), [0, 0, 0]
        weights[component] = -1 if worst else 1
        shop.goal = Linear(tuple(weights), self.ceiling if worst else 0)
        return shop

    def penalty(self, plan: Plan) -> list[int]:
        ends = (plan + self.time)[self.last_operation]
        early = np.maximum(self.opens[:, None] - ends[:, ::-1], 0)
        late = np.maximum(ends - self.closes[:, None], 0)
        return (self.earliness @ early + self.tardiness @ late).tolist()

    def value(self, plan: Plan) -> int:
        return self.goal.value(self.penalty(plan))

    def first_order(self) -> Array:
        """Spread each job's operations over the time up to the middle of its window."""
        work = (self.head + self.time + self.tail)[:, 2] + 1e-9
        share = (self.head + self.time)[:, 2] / work
        return np.argsort(share * (self.opens + self.closes + 1)[self.job], kind="stable")

    def first_plan(self) -> Plan:
        return self.plan_of(self.first_order().tolist())

    def order_of(self, plan: Plan) -> Array:
        return np.argsort(plan[:, 2], kind="stable")

    def compact(self, plan: Plan) -> Plan:
        return self.plan_of(self.order_of(plan).tolist())

    def plan_of(self, order: Iterable[int]) -> Plan:
        """Each operation in turn starts when its job and its machine are ready."""
        job, machine, time = self.job.tolist(), self.machine.tolist(), self.time.tolist()
        zero = (0, 0, 0)
        ready, free, starts = (
            [zero] * len(self.opens),
            [zero] * self.machine_count,
            [zero] * self.size,
        )
        for o in order:
            (a, b, c), (low, likely, high) = ready[job[o]], time[o]
            if high:
                x, y, z = free[machine[o]]
                a, b, c = max(a, x), max(b, y), max(c, z)
                free[machine[o]] = a + low, b + likely, c + high
            starts[o], ready[job[o]] = (a, b, c), (a + low, b + likely, c + high)
        return np.array(starts)

    def to_schedule(self, plan: Plan) -> Schedule:
        def triangles(ticks: Array) -> Iterable[Triangle]:
            return map(Triangle, *(self.times(part) for part in ticks.T))

        machines = (self.instance.machines[m] for m in self.machine.tolist())
        columns = zip(
            self.keys, machines, triangles(plan), triangles(plan + self.time), strict=True
        )
        return Schedule(
            Operation(*key, machine, start, end) for key, machine, start, end in columns
        )

    def from_schedule(self, schedule: Schedule) -> Plan:
        start = {(row.job, row.operation): row.start for row in schedule}
        return tick_array((start[key] for key in self.keys), self.scale)
