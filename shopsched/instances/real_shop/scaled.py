"""A real shop in integer arrays. It adds its rules to the plain shop's arrays, and keeps its plan.

An operation's end follows from its start and its machine's calendar. Any operation of a job may be
its last, so `job_ends` takes the place of `last_operation`.
"""

import graphlib
import itertools
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from shopsched.instances.errors import InputError
from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE, ScaledShop, Terms
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Number, exact, scale_of
from shopsched.instances.real_shop.changeovers import changeovers, kinds_of
from shopsched.instances.real_shop.stretches import NEVER, Calendars
from shopsched.instances.real_shop.timetable import Timetable
from shopsched.instances.scaled import Array, Plan, tick_array
from shopsched.instances.schedule import Schedule

NOT_FIXED = -1


class RealShop(ScaledShop):
    """It takes any flexible job shop. Lists of lists are flat, with the first index of each.

    `head`, `tail` and `earliest_end` are lower bounds that count calendars, lags, transport and the
    jobs that a job waits for. A tail runs to the end of the operation's own job.
    """

    checking_cost = 25e-6
    asked_horizon = 0  # until which a user wants models to hold plans

    def __init__(self, instance: FlexibleJobShop) -> None:
        self.calendars = Calendars(instance)
        super().__init__(instance)

    def _options(self) -> Sequence[Mapping[str, Number]]:
        """A fixed operation has one machine; one that may not pause, those where it can fit."""
        instance, options = self.instance, list[Mapping[str, Number]]()
        stretches = self.calendars.longest[self.calendars.calendar].tolist()
        longest = dict(zip(instance.machines, stretches, strict=True))
        for each in (each for job in instance.jobs for each in job.long_operations):
            if each.fixed:
                options.append({each.fixed.machine: each[each.fixed.machine]})
            else:
                fitting = (m for m in each if exact(each[m]) * self.scale <= longest[m])
                options.append({m: each[m] for m in (each if each.pauses else fitting)})
        return options

    def _measure(self) -> None:
        del self.last_operation
        self._read_jobs()
        self._read_operations()
        self._read_changeovers()
        self._read_resources()
        self.serial_horizon = self._serial_horizon()
        self.stretches = self.calendars.until(self.serial_horizon)
        self.topological = self._topological()
        self.head, self.earliest_end = Timetable(self).heads()
        self.tail = self._tails()
        # A plan to stay close to, if there is one: each operation's machine and rank in it
        self.old_machine, self.old_rank = np.full((2, self.size), -1)
        limits = (self.deadline < NEVER, self.max_lag < NEVER, self.fixed_start != NOT_FIXED)
        self.has_hard_limits = any(each.any() for each in limits)

    def _ticks(self, values: Sequence[Number | None], absent: int) -> Array:
        ticks = tick_array((value or 0 for value in values), self.scale)
        ticks[[value is None for value in values]] = absent
        return ticks

    def _read_jobs(self) -> None:
        jobs = self.instance.jobs
        number = {job.name: j for j, job in enumerate(jobs)}
        self.job_count, self.now = len(jobs), round(exact(self.instance.now) * self.scale)
        self.deadline = self._ticks([job.deadline for job in jobs], NEVER)
        self.any_order = np.array([job.order == "any" for job in jobs])
        self.first_awaited, self.awaited = _flat([[number[a] for a in job.after] for job in jobs])

    def _read_operations(self) -> None:
        jobs = self.instance.jobs
        operations = [each for job in jobs for each in job.long_operations]
        self.first_link, self.link_source = _flat(
            [
                [first + position - 1 for position in job.predecessors(k + 1)]
                for job, first in zip(jobs, self.first_operation.tolist(), strict=False)
                for k in range(len(job.operations))
            ]
        )
        self.link_target = np.repeat(np.arange(self.size), np.diff(self.first_link))
        self.lag = self._ticks([each.lag for each in operations], 0)
        self.max_lag = self._ticks([each.max_lag for each in operations], NEVER)
        self.pauses = np.array([each.pauses for each in operations])
        starts = [each.fixed.start if each.fixed else None for each in operations]
        self.fixed_start = self._ticks(starts, NOT_FIXED)
        is_fixed = self.fixed_start != NOT_FIXED
        # No start is earlier. A fixed one that this passes cannot be kept.
        self.ready = np.maximum(
            self.release[self.job], np.where(is_fixed, self.fixed_start, self.now)
        )
        self.setup_from = np.where(is_fixed, 0, self.now)  # no setup for it begins earlier
        self.needs_setup = ~(is_fixed & (self.fixed_start < self.now))

    def _read_changeovers(self) -> None:
        instance = self.instance
        names = [job.family_of(k + 1) for job in instance.jobs for k in range(len(job.operations))]
        kinds = kinds_of(instance.setups, [*names, *instance.initial.values()])
        self.families = list(kinds)
        self.family = np.array([kinds[name] for name in names])
        # A machine that is set up for nothing has a family of its own, which no row names.
        given = (instance.initial.get(machine) for machine in instance.machines)
        self.initial = np.array([len(kinds) if name is None else kinds[name] for name in given])
        self.setups = changeovers(instance.setups, instance.machines, self.scale)
        places = kinds_of(instance.transport, instance.machines)
        self.place = np.array([places[machine] for machine in instance.machines])
        self.transport = changeovers(instance.transport, instance.machines[:1], self.scale)

    def _read_resources(self) -> None:
        """Amounts are whole, in the largest unit that makes them so."""
        needs = [each.needs for job in self.instance.jobs for each in job.long_operations]
        self.resources = list(dict.fromkeys(name for each in needs for name in each))
        number = {name: r for r, name in enumerate(self.resources)}
        self.first_need, self.need_resource = _flat([[number[r] for r in each] for each in needs])
        amounts = [amount for each in needs for amount in each.values()]
        sizes = [self.instance.resources[name] for name in self.resources]
        scale = scale_of([*amounts, *sizes])
        if max(sizes, default=0) * scale >= 10**15:
            raise InputError("a resource's capacity needs more than 15 digits, decimals included")
        amount, grain = tick_array(amounts, scale), np.zeros(len(sizes), np.int64)
        np.gcd.at(grain, self.need_resource, amount)
        self.need_amount = amount // grain[self.need_resource]
        self.capacity = tick_array(sizes, scale) // grain
        self.need_operation = np.repeat(np.arange(self.size), np.diff(self.first_need))

    def _serial_horizon(self) -> int:
        """A time by which some optimal plan has ended, if there is any plan.

        After the last date that the shop names, all weeks are alike. If for a whole week nothing
        runs, is set up or has to lag, all that follows can move a week earlier. Without shifts it
        can move by any amount.
        """
        dates = [self.ready.max(), self.calendars.last_closure]
        if self.coefficients.weighted_earliness:
            dates.append(self.due[self.due < NO_DUE_DATE].max())
        setup = self.setups.table.max(axis=(1, 2))[self.setups.layer[self.option_machine]]
        elapsed = sum(
            self.calendars.most_elapsed(self.option_machine, each)
            for each in (self.option_time, setup)
        )
        idle = self.calendars.week if self.calendars.weekly.any() else 0
        waits = np.maximum(self.lag, self.transport.table.max()) + float(idle)
        total = np.maximum.reduceat(elapsed, self.first_option[:-1]).sum() + waits.sum()
        return min(int(max(dates)) + int(total), NEVER // 2)

    def _topological(self) -> Array:
        """Job by job, with every operation after those that it waits for."""
        jobs = _sorted(range(self.job_count), self.first_awaited, self.awaited)
        if (self.link_source < self.link_target).all():
            order = (range(*self.first_operation[j : j + 2]) for j in jobs)
            return np.fromiter(itertools.chain.from_iterable(order), np.int64)
        within = np.array(_sorted(range(self.size), self.first_link, self.link_source))
        return within[np.argsort(np.argsort(jobs)[self.job[within]], kind="stable")]

    @cached_property
    def least_gap(self) -> Array:
        """For each link, the least time from its source's end to its target's start."""
        gaps = self.lag[self.link_target]
        if self.transport.table.any():
            places = np.split(self.place[self.option_machine], self.first_option[1:-1])
            for link, (a, b) in enumerate(zip(self.link_source, self.link_target, strict=True)):
                gaps[link] = max(
                    gaps[link], self.transport.time(0, places[a][:, None], places[b]).min()
                )
        return gaps

    def _tails(self) -> Array:
        tails, shortest = [0] * self.size, self.shortest.tolist()
        first, source, gap = (
            each.tolist() for each in (self.first_link, self.link_source, self.least_gap)
        )
        for o in reversed(self.topological.tolist()):
            for link in range(first[o], first[o + 1]):
                tails[source[link]] = max(tails[source[link]], gap[link] + shortest[o] + tails[o])
        return np.array(tails)

    def ends(self, plan: Plan) -> Array:
        return self.stretches.end_of(
            self.option_machine[plan[0]], plan[1], self.option_time[plan[0]]
        )

    def job_ends(self, plan: Plan) -> Array:
        return np.maximum.reduceat(self.ends(plan), self.first_operation[:-1])

    def machine_predecessors(self, plan: Plan) -> Array:
        """The operation that each follows on its machine, or -1."""
        holding = np.flatnonzero(self.option_time[plan[0]])
        machine = self.option_machine[plan[0]]
        queue = holding[np.lexsort((plan[1, holding], machine[holding]))]
        before = np.full(self.size, -1)
        before[queue[1:]] = np.where(np.diff(machine[queue]) == 0, queue[:-1], -1)
        return before

    def setup_times(self, plan: Plan) -> Array:
        """The setup that leads to each operation."""
        before, machine = self.machine_predecessors(plan), self.option_machine[plan[0]]
        source = np.where(before < 0, self.initial[machine], self.family[before])
        times = self.setups.time(machine, source, self.family)
        return times * (self.needs_setup & (self.option_time[plan[0]] > 0))

    def plan_terms(self, plan: Plan) -> Terms:
        setup = int(self.setup_times(plan).sum()) if self.coefficients.total_setup else 0
        return super().plan_terms(plan)._replace(total_setup=setup)

    def latest_ends(self, cutoff: int | None) -> Array:
        """When each job has ended, in every plan of value `cutoff` or less within the horizon."""
        latest = np.minimum(self.deadline, super().horizon(cutoff))
        if cutoff is None:
            return latest
        alpha, least, weight = self.coefficients, self.least_terms, self.weight
        spare = max(0, cutoff - self.weigh(least))

        def limited(base: Array | int, rate: Array | int) -> Array:
            """From `base` on, each tick costs `rate` more than the least terms count."""
            return np.where(rate, base + spare // np.maximum(rate, 1), NEVER)

        unavoidable = np.maximum(self.due, self.earliest_end)
        on_time = (self.earliest_end <= self.due) & (alpha.tardy_jobs * weight > spare)
        limits = [
            limited(self.earliest_end, alpha.weighted_completion * weight),
            limited(unavoidable, alpha.weighted_tardiness * weight),
            limited(self.due + least.max_tardiness, alpha.max_tardiness),
            np.where(on_time, self.due, NEVER),
        ]
        return np.minimum.reduce([latest, *limits])

    def horizon(self, cutoff: int | None) -> int:
        return int(self.latest_ends(cutoff).max())

    def allow_until(self, ticks: int) -> None:
        super().allow_until(ticks)
        self.asked_horizon = ticks
        self.stretches = self.calendars.until(self.serial_horizon)

    def first_plan(self) -> Plan:
        if (plan := self.greedy_plan()) is None:
            raise InputError(
                "no simple rule finds a schedule for it; use the method auto or search"
            )
        return plan

    def greedy_plan(self) -> Plan | None:
        """By earliest start; failing that job by job, by deadline."""
        order = self.topological
        plan = Timetable(self).plan(order[np.argsort(self.head[order], kind="stable")])
        return Timetable(self).plan(self.urgent_first()) if plan is None else plan

    def urgent_first(self) -> Array:
        """Work that has begun; then job by job, by deadline."""
        urgency = self.deadline.tolist()
        for job in reversed(dict.fromkeys(self.job[self.topological].tolist())):
            for other in self.awaited[self.first_awaited[job] : self.first_awaited[job + 1]]:
                urgency[other] = min(urgency[other], urgency[job])
        keys = np.where(self.needs_setup, np.array(urgency)[self.job], self.head - NEVER)
        return self.in_order_of(keys)

    def in_order_of(self, keys: Array) -> Array:
        """The operations by rising key, but each after those that it waits for."""
        keys, job = keys.tolist(), self.job.tolist()
        first, source = self.first_link.tolist(), self.link_source.tolist()
        awaited = np.split(self.awaited, self.first_awaited[1:-1]) if len(self.awaited) else None
        last = [-NEVER] * self.job_count
        for o in self.topological.tolist():
            for link in range(first[o], first[o + 1]):
                keys[o] = max(keys[o], keys[source[link]])
            for other in awaited[job[o]] if awaited else ():
                keys[o] = max(keys[o], last[other])
            last[job[o]] = max(last[job[o]], keys[o])
        return self.topological[np.argsort(np.array(keys)[self.topological], kind="stable")]

    def work(self, plan: Plan) -> Array:
        return self.option_time[plan[0]]

    def holds(self, plan: Plan) -> Array:
        """The ends that must not come sooner: where earliness costs, those of jobs that are not
        late."""
        if not self.coefficients.weighted_earliness:
            return np.zeros(self.size, np.int64)
        ends = self.ends(plan)
        last = (ends == self.job_ends(plan)[self.job]) & (self.due < NO_DUE_DATE)[self.job]
        return last * np.minimum(ends, self.due[self.job]).clip(0)

    def timed(self, order: Array, options: Array, holds: Array | None = None) -> Plan | None:
        """The earliest plan with operations in this order, unless a hard limit fails."""
        return Timetable(self).plan(order, options, holds)

    def compact(self, plan: Plan) -> Plan:
        earlier = self.timed(self.in_order_of(plan[1]), plan[0], self.holds(plan))
        return plan if earlier is None else earlier

    def from_schedule(self, schedule: Schedule) -> Plan:
        return self.compact(self.plan_as_given(schedule))


def _flat(lists: Sequence[Sequence[int]]) -> tuple[Array, Array]:
    return np.cumsum([0, *map(len, lists)]), np.fromiter(itertools.chain(*lists), np.int64)


def _sorted(items: range, first: Array, source: Array) -> list[int]:
    """Each item after its sources."""
    if not len(source):
        return list(items)
    graph = {item: source[first[item] : first[item + 1]].tolist() for item in items}
    return list(graphlib.TopologicalSorter(graph).static_order())
