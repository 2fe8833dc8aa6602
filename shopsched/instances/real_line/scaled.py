"""The real line in integer arrays.

A *queue* is the jobs of one line, in order. A plan has a row for each job: its start on each
machine, then its line, then its place in that line's queue.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from shopsched.instances.flow_shop.checker import Rules, by_job, check
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.numbers import scale_of
from shopsched.instances.real_line.setups import setups_of
from shopsched.instances.scaled import Array, Plan, Scaled, tick_array, whole_coefficients
from shopsched.instances.schedule import Operation, Schedule

LINE, PLACE = -2, -1  # columns of a plan
_MOST_DEALT = 2000  # jobs


def in_turn(ready: Array, gaps: Array) -> Array:
    """The recurrence S[k] = max(ready[k], S[k - 1] + gaps[k]), along the first axis."""
    passed = np.cumsum(gaps, axis=0)
    return np.maximum.accumulate(ready - passed, axis=0) + passed


class RealLine(Scaled):
    """A plan's value is `makespan_weight` times its last end, plus `weight` times each job's end,
    plus `late_weight` times each job's tardiness."""

    instance: FlowShop
    checker = staticmethod(check)

    def __init__(self, instance: FlowShop) -> None:
        self.instance, self.scale = instance, instance.time_scale
        jobs, scale = instance.jobs, self.scale
        self.time = tick_array((job.times for job in jobs), scale)
        self.job_count, self.machine_count = self.time.shape
        self.lines = min(instance.lines, len(jobs))
        self.no_wait, self.blocking = instance.no_wait, instance.blocking and not instance.no_wait
        self.work = self.time.sum(axis=1)
        self.head = np.cumsum(self.time, axis=1) - self.time
        self.tail = self.work[:, None] - self.head - self.time
        self.release = tick_array((job.release for job in jobs), scale)
        self.due = tick_array((job.due or 0 for job in jobs), scale)
        self.kind, self.setup = setups_of(instance)
        self.has_setups = bool(self.setup.any())

        weight_scale = scale_of(job.weight for job in jobs)
        scales = {
            term: scale * (weight_scale if "weighted" in term else 1) for term in instance.terms
        }
        coefficients, self.unit = whole_coefficients(instance.objective, scales)
        weights = tick_array((job.weight for job in jobs), weight_scale)
        self.makespan_weight = coefficients["makespan"]
        self.weight = coefficients["weighted_completion"] * weights
        dated = [job.due is not None for job in jobs]
        self.late_weight = coefficients["weighted_tardiness"] * weights * dated
        self.has_sums = bool(self.weight.any() or self.late_weight.any())

        # No compact plan ends later than if each job, and its setups, waited for an empty line.
        longest_setups = self.setup.max(axis=(0, 2))[self.kind]
        self.serial_horizon = int(self.release.max() + self.work.sum() + longest_setups.sum())
        heaviest = max(self.makespan_weight, self.weight.max(), self.late_weight.max())
        self.magnitude = max(self.serial_horizon, int(heaviest))

    def ends(self, plan: Plan) -> Array:
        return plan[:, LINE - 1] + self.time[:, -1]

    def costs(self, ends: Array) -> Array:
        """What each job pays for an end. Jobs lie along the last axis."""
        return self.weight * ends + self.late_weight * np.maximum(ends - self.due, 0)

    def value(self, plan: Plan) -> int:
        ends = self.ends(plan)
        return self.makespan_weight * int(ends.max()) + int(self.costs(ends).sum())

    def horizon(self, cutoff: int | None) -> int:
        """A time by which every compact plan of value `cutoff` or less has ended."""
        if cutoff is None or not self.makespan_weight:
            return self.serial_horizon
        return min(self.serial_horizon, cutoff // self.makespan_weight)

    def allow_until(self, ticks: int) -> None:
        self.serial_horizon = max(self.serial_horizon, ticks)
        self.magnitude = max(self.magnitude, ticks)

    @cached_property
    def first_start(self) -> Array:
        """Each job's start on each machine, if it is the first of its line."""
        ready = self.setup[-1, self.kind] - self.head
        ready[:, 0] = np.maximum(ready[:, 0], self.release)
        if self.no_wait:
            return ready.max(axis=1, keepdims=True) + self.head
        return np.maximum.accumulate(ready, axis=1) + self.head

    @cached_property
    def delays(self) -> Array:
        """The least time between the starts of neighbours that never wait, from each to each."""
        heads, clear = self.head.T.copy(), (self.head + self.time)[:, :, None]
        delays = np.empty((self.job_count, self.job_count), np.int64)
        for job, kind in enumerate(self.kind):
            setups = self.setup[kind, self.kind].T if self.has_setups else 0
            delays[job] = (clear[job] + setups - heads).max(axis=0)
        return delays

    def starts(self, queue: Array) -> Array:
        """The earliest of a queue's jobs on each machine."""
        time, head = self.time[queue], self.head[queue]
        ready = self.release[queue, None] + head
        ready[0] = self.first_start[queue[0]]
        setups = self.setup[self.kind[queue[:-1]], self.kind[queue[1:]]]
        if self.no_wait or self.blocking:
            gaps = head[:-1] + time[:-1] + setups - head[1:]
        if self.no_wait:
            return in_turn(ready[:, 0], np.r_[0, gaps.max(axis=1)])[:, None] + head
        if self.blocking:
            # In time less each job's head, its starts are a running maximum along the machines.
            ready -= head
            following = np.minimum(np.arange(self.machine_count) + 1, self.machine_count - 1)
            for before, row, gap in zip(ready, ready[1:], gaps, strict=False):
                np.maximum(row, np.maximum.accumulate(before[following] + gap), out=row)
            return ready + head
        gaps = np.vstack([0 * time[0], time[:-1] + setups])
        for machine in range(self.machine_count):
            arrival = ready[:, machine - 1] + time[:, machine - 1] if machine else 0
            ready[:, machine] = in_turn(np.maximum(ready[:, machine], arrival), gaps[:, machine])
        return ready

    def plan_of(self, queues: Iterable[Array]) -> Plan:
        """Lines are alike, so they are numbered by the lowest job on each."""
        plan = np.empty((self.job_count, self.machine_count + 2), np.int64)
        for line, queue in enumerate(sorted(filter(len, queues), key=np.min)):
            plan[queue, :LINE] = self.starts(queue)
            plan[queue, LINE], plan[queue, PLACE] = line, np.arange(len(queue))
        return plan

    def queues_of(self, plan: Plan) -> list[Array]:
        """One for each line, though it may be empty."""
        order = np.lexsort((plan[:, PLACE], plan[:, LINE]))
        return np.split(order, np.searchsorted(plan[order, LINE], np.arange(1, self.lines)))

    def dealt(self, order: Array) -> Sequence[Array]:
        """Queues in which each job in turn has joined the line that lets it end first.

        Of very many jobs, the lines take turns.
        """
        if self.lines == 1 or self.job_count > _MOST_DEALT:
            return [order[line :: self.lines] for line in range(self.lines)]
        queues: list[list[int]] = [[] for _ in range(self.lines)]
        free = np.zeros((self.lines, self.machine_count), np.int64)
        kinds = np.full(self.lines, -1)
        for job in order.tolist():
            ready = free + self.setup[kinds, self.kind[job]] - self.head[job]
            entry = np.maximum(ready.max(axis=1), self.release[job])
            line = int(entry.argmin())
            held = np.maximum.accumulate(np.maximum(ready[line], self.release[job]))
            free[line] = (entry[line] if self.no_wait else held) + self.head[job] + self.time[job]
            if self.blocking:
                free[line, :-1] = held[1:] + self.head[job, 1:]
            kinds[line] = self.kind[job]
            queues[line].append(job)
        return [np.array(queue, np.int64) for queue in queues]

    def first_plan(self) -> Plan:
        """The best of a few orders: by slope, by work for each weight, by due date, by release."""
        slope = self.time @ np.linspace(1, -1, self.machine_count)
        keys = [slope] if self.makespan_weight or not self.has_sums else []
        if self.has_sums:
            keys.append(self.work / (self.weight + self.late_weight + 1e-9))
        if self.late_weight.any():
            keys.append(np.where(self.late_weight, self.due, np.inf))
        orders = [np.argsort(key, kind="stable") for key in keys]
        if self.release.any():
            orders.append(np.lexsort((keys[0], self.release)))
        if self.has_setups and len(self.setup) <= self.job_count:
            orders.append(np.lexsort((keys[0], self.kind)))
        return min((self.plan_of(self.dealt(order)) for order in orders), key=self.value)

    def compact(self, plan: Plan) -> Plan:
        return self.plan_of(self.queues_of(plan))

    def to_schedule(self, plan: Plan) -> Schedule:
        order, shop = np.concatenate(self.queues_of(plan)), self.instance
        starts = plan[order, :LINE]
        moments = zip(self.times(starts), self.times(starts + self.time[order]), strict=True)
        rows: list[Operation] = []
        for job, line in zip(order.tolist(), plan[order, LINE].tolist(), strict=True):
            name = shop.jobs[job].name
            own = (Operation(name, k, m, *next(moments)) for k, m in enumerate(shop.machines, 1))
            rows += (row.having(line=line + 1) for row in own) if shop.lines > 1 else own
        return Schedule(rows)

    def from_schedule(self, schedule: Schedule) -> Plan:
        index = {job.name: number for number, job in enumerate(self.instance.jobs)}
        queues = Rules(self.instance).queues(by_job(schedule)).values()
        return self.plan_of(np.array([index[rows[0].job] for rows in queue]) for queue in queues)
