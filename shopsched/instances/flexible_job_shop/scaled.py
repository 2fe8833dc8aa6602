"""The flexible job shop in integer arrays.

Operations are numbered job by job. An *option* is one machine of an operation, with its time. A
plan has two rows: each operation's option, and its start.
"""

import copy
from collections.abc import Iterable
from functools import cache, cached_property
from typing import NamedTuple, Self, cast

import numpy as np

from shopsched.instances.flexible_job_shop import waves
from shopsched.instances.flexible_job_shop.checker import check
from shopsched.instances.flexible_job_shop.routes import Routes, firsts
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import scale_of
from shopsched.instances.packed import LEAST_PACKED, PackedSchedule
from shopsched.instances.scaled import Array, Plan, ScaledJobShop, tick_array, whole_coefficients
from shopsched.instances.schedule import Operation, Schedule

NO_DUE_DATE = 2**61
_PACKED_COST, _JOB_COST = 5e-7, 5e-6  # seconds to check an operation in arrays, and a job


class Terms(NamedTuple):
    """One whole number for each term of the objective."""

    makespan: int = 0
    total_workload: int = 0
    max_workload: int = 0
    weighted_tardiness: int = 0
    weighted_completion: int = 0
    tardy_jobs: int = 0
    max_tardiness: int = 0
    weighted_earliness: int = 0
    total_setup: int = 0


class ScaledShop(ScaledJobShop):
    instance: FlexibleJobShop
    checker = staticmethod(check)

    def __init__(self, instance: FlexibleJobShop) -> None:
        self.instance = instance
        self.scale = scale = instance.time_scale
        jobs, routes = instance.jobs, self._routes()
        self.size, self.machine_count = len(routes.first_option) - 1, len(instance.machines)

        self.first_operation = firsts(np.array(self._lengths()))
        self.last_operation = self.first_operation[1:] - 1
        self.job = np.repeat(np.arange(len(jobs)), np.diff(self.first_operation))
        self.first_option, self.option_machine = routes.first_option, routes.machine
        self.option_operation = np.repeat(np.arange(self.size), np.diff(self.first_option))
        self.option_time = tick_array(routes.time, scale)

        self.release = tick_array((job.release for job in jobs), scale)
        self.due = tick_array((job.due or 0 for job in jobs), scale)
        self.due[[job.due is None for job in jobs]] = NO_DUE_DATE
        weight_scale = scale_of(job.weight for job in jobs)
        self.weight = tick_array((job.weight for job in jobs), weight_scale)
        scales = {t: scale * (weight_scale if "weighted" in t else 1) for t in Terms._fields}
        scales["tardy_jobs"] = weight_scale
        coefficients, self.unit = whole_coefficients(instance.objective, scales)
        self.coefficients = Terms(**coefficients)

        self.shortest = np.minimum.reduceat(self.option_time, self.first_option[:-1])
        self.longest = np.maximum.reduceat(self.option_time, self.first_option[:-1])
        self._measure()
        heaviest = max(self.coefficients[3:]) * int(self.weight.max())
        self.magnitude = max(self.serial_horizon, *self.coefficients, heaviest)

    @property
    def _packs(self) -> bool:
        """Whether its schedules are large, and have nothing but the usual columns."""
        shop = self.instance
        return self.size >= LEAST_PACKED and not (
            shop.features or shop.start or shop.has_long_operations
        )

    @property
    def checking_time(self) -> float:
        if self._packs and self.scale % 3:
            return _PACKED_COST * self.size + _JOB_COST * len(self.release)
        return super().checking_time

    def _lengths(self) -> list[int]:
        return [len(job.route) * job.most_parts for job in self.instance.jobs]

    def _routes(self) -> Routes:
        return self.instance.routes

    def _measure(self) -> None:
        """At shortest times: each operation's earliest start, and the work left after it."""
        done = np.concatenate([[0], np.cumsum(self.shortest)])
        self.head = done[:-1] + (self.release - done[self.first_operation[:-1]])[self.job]
        self.tail = done[self.first_operation[1:]][self.job] - done[1:]
        self.earliest_end = (self.head + self.shortest)[self.last_operation]
        self.serial_horizon = int(self.release.max() + self.longest.sum())

    def reweighted(self, coefficients: Terms) -> Self:
        """The same shop with other coefficients, whose values have no unit."""
        shop = copy.copy(self)
        shop.coefficients = coefficients
        return shop

    @property
    def makespan_only(self) -> bool:
        return not any(self.coefficients[1:])

    def ends(self, plan: Plan) -> Array:
        return plan[1] + self.option_time[plan[0]]

    def workloads(self, options: Array) -> Array:
        machines, times = self.option_machine[options], self.option_time[options]
        return np.bincount(machines, times, self.machine_count).astype(np.int64)

    def terms(self, job_ends: Array, workloads: Array) -> Terms:
        late = np.maximum(job_ends - self.due, 0)
        early = np.where(self.due < NO_DUE_DATE, np.maximum(self.due - job_ends, 0), 0)
        return Terms(
            int(job_ends.max()),
            int(workloads.sum()),
            int(workloads.max()),
            int(self.weight @ late),
            int(self.weight @ job_ends),
            int(self.weight @ (late > 0)),
            int(late.max()),
            int(self.weight @ early),
        )

    def job_ends(self, plan: Plan) -> Array:
        return self.ends(plan)[self.last_operation]

    def plan_terms(self, plan: Plan) -> Terms:
        return self.terms(self.job_ends(plan), self.workloads(plan[0]))

    def weigh(self, terms: Terms) -> int:
        return sum(weight * term for weight, term in zip(self.coefficients, terms, strict=True))

    def value(self, plan: Plan) -> int:
        return self.weigh(self.plan_terms(plan))

    @cached_property
    def least_terms(self) -> Terms:
        """Each term if every operation took its shortest time and never waited."""
        total = int(self.shortest.sum())
        largest = max(-(-total // self.machine_count), int(self.shortest.max()))
        terms = self.terms(self.earliest_end, self.shortest)
        return terms._replace(max_workload=largest, weighted_earliness=0)

    def idle_times(self, least_makespan: int) -> Array:
        """Time that each machine cannot use: the least head and the least tail of its options.

        A machine may get no work, so the time is capped at a proven bound on the makespan.
        """
        holding = self.option_time > 0
        machine, operation = self.option_machine[holding], self.option_operation[holding]
        heads, tails = np.full((2, self.machine_count), least_makespan)
        np.minimum.at(heads, machine, self.head[operation])
        np.minimum.at(tails, machine, self.tail[operation])
        return np.minimum(heads + tails, least_makespan)

    def horizon(self, cutoff: int | None) -> int:
        """A time by which every compact plan of value `cutoff` or less has ended."""
        if cutoff is None or not self.coefficients.makespan:
            return self.serial_horizon
        others = self.weigh(self.least_terms._replace(makespan=0))
        return min(self.serial_horizon, (cutoff - others) // self.coefficients.makespan)

    def allow_until(self, ticks: int) -> None:
        self.serial_horizon = max(self.serial_horizon, ticks)
        self.magnitude = max(self.magnitude, ticks)

    def first_plan(self) -> Plan:
        """Take operations by earliest start, each to the machine where it ends first."""
        if waves.suits(self):
            return waves.plan_in_waves(self)
        return self._timetable(np.argsort(self.head, kind="stable"), None)

    def compact(self, plan: Plan) -> Plan:
        # Sorting by midpoint survives an engine's rounding; the running maximum keeps job order.
        middle = (plan[1] + self.ends(plan)).tolist()
        for operation in np.flatnonzero(np.diff(self.job) == 0).tolist():
            middle[operation + 1] = max(middle[operation], middle[operation + 1])
        return self._timetable(np.argsort(middle, kind="stable"), plan[0].tolist())

    def _timetable(self, order: Array, fixed: list[int] | None) -> Plan:
        job, first = self.job.data, self.first_option.data  # views that give Python's integers
        machine, time = self.option_machine.data, self.option_time.data
        ready, free = self.release.tolist(), [0] * self.machine_count
        options, starts = [0] * self.size, [0] * self.size
        for operation in order.tolist():
            now, best_end = ready[job[operation]], NO_DUE_DATE
            choices = range(first[operation], first[operation + 1])
            for option in choices if fixed is None else (fixed[operation],):
                start = max(now, free[machine[option]]) if time[option] else now
                if start + time[option] < best_end:
                    best_end = start + time[option]
                    options[operation], starts[operation] = option, start
            ready[job[operation]] = best_end
            if time[options[operation]]:
                free[machine[options[operation]]] = best_end
        return np.array([options, starts])

    def to_schedule(self, plan: Plan) -> Schedule:
        if self._packs:
            return cast(Schedule, self.to_columns(plan))
        machines = [self.instance.machines[m] for m in self.option_machine[plan[0]].tolist()]
        columns = zip(
            self.keys, machines, self.times(plan[1]), self.times(self.ends(plan)), strict=True
        )
        rows = (Operation(*key, machine, start, end) for key, machine, start, end in columns)
        return Schedule(labelled(self.instance, rows))

    def to_columns(self, plan: Plan) -> PackedSchedule:
        return PackedSchedule(
            tuple(job.name for job in self.instance.jobs),
            self.instance.machines,
            self.job,
            np.arange(self.size) - self.first_operation[self.job] + 1,
            self.option_machine[plan[0]],
            plan[1] / self.scale,
            self.ends(plan) / self.scale,
        )

    def from_schedule(self, schedule: Schedule) -> Plan:
        options, starts = self.plan_as_given(schedule)
        return self._timetable(np.argsort(starts, kind="stable"), options.tolist())

    def plan_as_given(self, schedule: Schedule) -> Plan:
        """The plan with a schedule's own machines and starts."""
        by_key = {(row.job, row.operation): row for row in schedule}
        rows = [by_key[key] for key in self.keys]
        options = (times for job in self.instance.jobs for times in job.operations)
        offsets = [list(times).index(row.machine) for times, row in zip(options, rows, strict=True)]
        starts = tick_array((row.start for row in rows), self.scale)
        return np.array([self.first_option[:-1] + offsets, starts])


def labelled(instance: FlexibleJobShop, rows: Iterable[Operation]) -> Iterable[Operation]:
    """Rows with their operations' names and their dates, where the shop has those."""
    if not instance.start and not instance.has_long_operations:
        return rows
    jobs, clock = {job.name: job for job in instance.jobs}, instance.clock
    date = cache(clock.text) if instance.start else lambda moment: None
    return (
        row.having(
            name=jobs[row.job].on_route(row.route).long_operations[row.operation - 1].name,
            start_at=date(row.start),
            end_at=date(row.end),
            leaves_at=None if row.leaves is None else date(row.leaves),
        )
        for row in rows
    )
