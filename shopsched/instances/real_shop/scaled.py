"""A real shop in integer arrays. It adds its rules to the plain shop's arrays, and keeps its plan.

An operation's end follows from its start and its machine's calendar. Any operation of a job may be
its last, so `job_ends` takes the place of `last_operation`.

A job that may be split has a copy of its operations for each *part* that it may have. Where the
solver chooses the sizes, a plan has a third row, with the pieces of each operation's part. A part
with none takes no time and is left out of the schedule. A job's first part always has some.
"""

import graphlib
import itertools
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopsched.instances.errors import InputError
from shopsched.instances.flexible_job_shop.jobs import FlexibleJob, FlexibleOperation
from shopsched.instances.flexible_job_shop.routes import Routes
from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE, ScaledShop, Terms, labelled
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Number, exact, scale_of
from shopsched.instances.real_shop.changeovers import changeovers, kinds_of
from shopsched.instances.real_shop.heads import Alone
from shopsched.instances.real_shop.stretches import NEVER, Calendars
from shopsched.instances.scaled import Array, Plan, tick_array
from shopsched.instances.schedule import Operation, Schedule

NOT_FIXED = -1


class Step(NamedTuple):
    """Where an operation comes from."""

    job: FlexibleJob
    sublot: int
    position: int
    operation: FlexibleOperation

    @property
    def least_times(self) -> Mapping[str, Number]:
        """With the fewest pieces that its part can have, if it has any."""
        job, each = self.job, self.operation
        if job.most_parts == 1:
            return each.times if not each.unit_times else each
        pieces = job.sublots[self.sublot - 1] if isinstance(job.sublots, tuple) else 1
        return {machine: each.time_on(machine, pieces) for machine in each}


class RealShop(ScaledShop):
    """It takes any flexible job shop. Lists of lists are flat, with the first index of each.

    `head`, `tail` and `earliest_end` are lower bounds that count calendars, lags, transport and the
    jobs that a job waits for. A tail runs to the end of the operation's own job. Like
    `option_time`, they are for parts with the fewest pieces; `work` gives a plan's true times.
    `timing.shop` adds what has to time a plan.
    """

    checking_cost = 35e-6
    _packs = False
    asked_horizon = 0  # until which a user wants models to hold plans

    def __init__(self, instance: FlexibleJobShop) -> None:
        if keys := instance.floor_keys:
            raise InputError(f"no method can honour {', '.join(keys)} yet")
        self.calendars, jobs = Calendars(instance), instance.jobs
        self.steps = [
            Step(job, sublot, position, each)
            for job in jobs
            for sublot in range(1, job.most_parts + 1)
            for position, each in enumerate(job.long_operations, 1)
        ]
        self.has_parts = "sublots" in instance.features
        self.splittable = np.array([isinstance(j.sublots, int) and j.most_parts > 1 for j in jobs])
        self.splits = bool(self.splittable.any())
        super().__init__(instance)

    def _routes(self) -> Routes:
        return Routes.of([self._options()], self.instance.machines)

    def _options(self) -> Sequence[Mapping[str, Number]]:
        """A fixed operation has one machine; one that may not pause, those where it can fit."""
        instance, options = self.instance, list[Mapping[str, Number]]()
        stretches = self.calendars.longest[self.calendars.calendar].tolist()
        longest = dict(zip(instance.machines, stretches, strict=True))
        for step in self.steps:
            times = step.least_times
            if fixed := step.operation.fixed_for(step.sublot):
                times = {fixed.machine: times[fixed.machine]}
            elif not step.operation.pauses:
                times = {m: t for m, t in times.items() if exact(t) * self.scale <= longest[m]}
            options.append(times)
        return options

    def _measure(self) -> None:
        del self.last_operation
        self._read_jobs()
        self._read_parts()
        self._read_operations()
        self._read_changeovers()
        self._read_resources()
        self.serial_horizon = self._serial_horizon()
        self.stretches = self.calendars.until(self.serial_horizon)
        self.topological = self._topological()
        self.head, self.earliest_end = Alone(self).heads()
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

    def _read_parts(self) -> None:
        """An option takes `option_base`, and `option_each` for every piece that a plan gives it."""
        jobs, opens = self.instance.jobs, [step.position == 1 for step in self.steps]
        self.part, self.first_of_part = np.cumsum(opens) - 1, np.flatnonzero([*opens, True])
        self.first_part = np.cumsum([0, *(job.most_parts for job in jobs)])
        self.option_each = np.zeros_like(self.option_time)
        self.quantity = np.zeros(self.job_count, np.int64)  # of those that are `splittable`
        self.even_pieces = np.ones(self.size, np.int64)
        for j in np.flatnonzero(self.splittable).tolist():
            own = slice(*self.first_operation[j : j + 2])
            self.quantity[j] = jobs[j].quantity
            self.even_pieces[own] = np.repeat(jobs[j].even_sizes, len(jobs[j].operations))
            for option in range(self.first_option[own.start], self.first_option[own.stop]):
                each = self.steps[self.option_operation[option]].operation.unit_times
                time = each.get(self.instance.machines[self.option_machine[option]], 0)
                self.option_each[option] = exact(time) * self.scale
        self.option_base = self.option_time - self.option_each
        whole = self.quantity[self.job[self.option_operation]].clip(1)
        self.option_most = self.option_base + self.option_each * whole
        self.longest = np.maximum.reduceat(self.option_most, self.first_option[:-1])

    def _read_operations(self) -> None:
        operations = [step.operation for step in self.steps]
        self.first_link, self.link_source = _flat(
            [
                [o + other - position for other in job.predecessors(position)]
                for o, (job, _, position, _) in enumerate(self.steps)
            ]
        )
        self.link_target = np.repeat(np.arange(self.size), np.diff(self.first_link))
        self.lag = self._ticks([each.lag for each in operations], 0)
        self.max_lag = self._ticks([each.max_lag for each in operations], NEVER)
        self.pauses = np.array([each.pauses for each in operations])
        pins = (step.operation.fixed_for(step.sublot) for step in self.steps)
        self.fixed_start = self._ticks([pin.start if pin else None for pin in pins], NOT_FIXED)
        is_fixed = self.fixed_start != NOT_FIXED
        # No start is earlier. A fixed one that this passes cannot be kept.
        self.ready = np.maximum(
            self.release[self.job], np.where(is_fixed, self.fixed_start, self.now)
        )
        self.setup_from = np.where(is_fixed, 0, self.now)  # no setup for it begins earlier
        self.needs_setup = ~(is_fixed & (self.fixed_start < self.now))

    def _read_changeovers(self) -> None:
        instance = self.instance
        names = [step.job.family_of(step.position) for step in self.steps]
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
        needs = [step.operation.needs for step in self.steps]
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
            for each in (self.option_most, setup)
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
        return self.stretches.end_of(self.option_machine[plan[0]], plan[1], self.work(plan))

    def job_ends(self, plan: Plan) -> Array:
        return np.maximum.reduceat(self.ends(plan), self.first_operation[:-1])

    def machine_predecessors(self, plan: Plan) -> Array:
        """The operation that each follows on its machine, or -1."""
        holding = np.flatnonzero(self.work(plan))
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
        return times * (self.needs_setup & (self.work(plan) > 0))

    def plan_terms(self, plan: Plan) -> Terms:
        setup = int(self.setup_times(plan).sum()) if self.coefficients.total_setup else 0
        loads = np.bincount(self.option_machine[plan[0]], self.work(plan), self.machine_count)
        return self.terms(self.job_ends(plan), loads.astype(np.int64))._replace(total_setup=setup)

    @cached_property
    def least_work(self) -> Array:
        """What each operation adds at least to the total workload. Of a job that may be split, the
        first part stands for all pieces, and the others count nothing."""
        if not self.splits:
            return self.shortest
        # The cost of a split is concave in the sizes, so no split is cheaper than the best whole.
        whole = np.minimum.reduceat(self.option_most, self.first_option[:-1])
        is_first = self.part == self.first_part[self.job]
        return np.where(self.splittable[self.job], is_first * whole, self.shortest)

    @cached_property
    def least_terms(self) -> Terms:
        total = int(self.least_work.sum())
        largest = max(-(-total // self.machine_count), int(self.shortest.max()))
        terms = self.terms(self.earliest_end, self.least_work)
        return terms._replace(max_workload=largest, weighted_earliness=0)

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

    @abstractmethod
    def first_plan(self) -> Plan: ...

    @abstractmethod
    def timed(self, order: Array, like: Plan, holds: Array | None = None) -> Plan | None: ...

    @abstractmethod
    def compact(self, plan: Plan) -> Plan: ...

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
        if not self.splits:
            return self.option_time[plan[0]]
        return (self.option_base[plan[0]] + self.option_each[plan[0]] * plan[2]) * (plan[2] > 0)

    def pieces(self, plan: Plan) -> Array:
        return plan[2] if self.splits else self.even_pieces

    def plan_of(self, options: Array, starts: Array, pieces: Array) -> Plan:
        return np.array([options, starts, pieces][: 2 + self.splits], np.int64)

    def holds(self, plan: Plan) -> Array:
        """The ends that must not come sooner: where earliness costs, those of jobs that are not
        late."""
        if not self.coefficients.weighted_earliness:
            return np.zeros(self.size, np.int64)
        ends = self.ends(plan)
        last = (ends == self.job_ends(plan)[self.job]) & (self.due < NO_DUE_DATE)[self.job]
        return last * np.minimum(ends, self.due[self.job]).clip(0)

    def from_schedule(self, schedule: Schedule) -> Plan:
        return self.compact(self.plan_as_given(schedule))

    @cached_property
    def keys(self) -> list[tuple[str, int]]:
        """Each operation's job and number, which in later parts goes on counting."""
        return [
            (s.job.name, s.position + (s.sublot - 1) * len(s.job.operations)) for s in self.steps
        ]

    def rows_in(self, schedule: Schedule) -> list[Operation | None]:
        """Each operation's row. Where sizes are chosen, a job's sublots fill its first parts."""
        numbers: dict[str, set[int]] = {job.name: set() for job in self.instance.jobs}
        for row in schedule if self.splits else ():
            numbers.get(row.job, set()).add(row.sublot or 1)
        by_key = {(row.job, row.sublot or 1, row.operation): row for row in schedule}
        rows = []
        for job, sublot, position, _ in self.steps:
            if numbers[job.name] and isinstance(job.sublots, int):
                sublot = [*sorted(numbers[job.name]), *[0] * sublot][sublot - 1]
            rows.append(by_key.get((job.name, sublot, position)))
        return rows

    def plan_as_given(self, schedule: Schedule) -> Plan:
        """It may lack operations, or have them on machines that they cannot take. Those get their
        first option, and the start -1."""
        options, pieces = self.first_option[:-1].copy(), self.even_pieces.copy()
        rows, given = self.rows_in(schedule), []
        for o, (row, times) in enumerate(zip(rows, self._options(), strict=True)):
            usable = row is not None and row.machine in times
            options[o] += list(times).index(row.machine) if row and usable else 0
            given.append(row.start if row and usable else None)
        for j in np.flatnonzero(self.splittable).tolist():
            own = slice(*self.first_operation[j : j + 2])
            leaders = (
                rows[o] for o in self.first_of_part[self.first_part[j] : self.first_part[j + 1]]
            )
            sizes = [row.quantity or self.quantity[j] if row else 0 for row in leaders]
            if sum(sizes) == self.quantity[j]:
                pieces[own] = np.repeat(sizes, len(self.instance.jobs[j].operations))
        return self.plan_of(options, self._ticks(given, -1), pieces)

    def to_schedule(self, plan: Plan) -> Schedule:
        if not self.has_parts:
            return super().to_schedule(plan)
        machines = [self.instance.machines[m] for m in self.option_machine[plan[0]].tolist()]
        times = self.times(plan[1]), self.times(self.ends(plan))
        rows, numbers = [], dict[str, dict[int, int]]()
        for step, pieces, machine, start, end in zip(
            self.steps, self.pieces(plan).tolist(), machines, *times, strict=True
        ):
            job, row = step.job, Operation(step.job.name, step.position, machine, start, end)
            if job.most_parts > 1 and pieces:
                own = numbers.setdefault(job.name, {})
                size = job.sublots[step.sublot - 1] if isinstance(job.sublots, tuple) else pieces
                row = row.having(sublot=own.setdefault(step.sublot, len(own) + 1), quantity=size)
            rows += [row] * (pieces > 0)
        return Schedule(labelled(self.instance, rows))


def _flat(lists: Sequence[Sequence[int]]) -> tuple[Array, Array]:
    return np.cumsum([0, *map(len, lists)]), np.fromiter(itertools.chain(*lists), np.int64)


def _sorted(items: range, first: Array, source: Array) -> list[int]:
    """Each item after its sources."""
    if not len(source):
        return list(items)
    graph = {item: source[first[item] : first[item + 1]].tolist() for item in items}
    return list(graphlib.TopologicalSorter(graph).static_order())
