"""A real shop in integers: what follows from its arrays, and what a plan is worth.

A plan has the plain shop's rows: each operation's option and start. Where the solver chooses routes
or sizes it has a third, with the pieces of each operation's part: 1 where there is no size to
choose, and 0 on a route that is not run. An operation with none is *absent*. It takes no time, its
start means nothing, and it is left out of the schedule. The first part of a route that is run
always has some.

The rest follows. Those that start together in an oven are a load. An end follows from the start and
the option's calendar, and one that blocks leaves when its successors have started. Any operation of
a job may be its last, so `job_ends` takes the place of `last_operation`.
"""

import graphlib
import itertools
from abc import abstractmethod
from functools import cached_property

import numpy as np

from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE, Terms
from shopsched.instances.real_shop import rows
from shopsched.instances.real_shop.arrays import NOBODY, NOT_FIXED, ShopArrays
from shopsched.instances.real_shop.heads import Alone
from shopsched.instances.real_shop.stretches import NEVER, Stretches
from shopsched.instances.scaled import Array, Plan
from shopsched.instances.schedule import Schedule

__all__ = ["NOBODY", "NOT_FIXED", "RealShop"]


class RealShop(ShopArrays):
    """It takes any flexible job shop. `timing.shop` adds what has to time a plan.

    `head`, `tail` and `earliest_end` are lower bounds that count calendars, lags, transport,
    deliveries and the jobs that a job waits for. A tail runs to the end of the operation's own job.
    Like `option_time`, heads and tails are for parts with the fewest pieces, on a route that is
    run; `work` gives a plan's true times. No plan ends after `stretches.reach`.
    """

    checking_cost = 35e-6
    _packs = False
    asked_horizon = 0  # until which a user wants models to hold plans

    def _measure(self) -> None:
        super()._measure()
        self.serial_horizon = self._serial_horizon()
        self._lay_out_time()
        self.topological = self._topological()
        self.head, self.earliest_end = Alone(self).heads()
        self.tail = self._tails()
        # A plan to stay close to, if there is one: each operation's machine, person and rank
        self.old_machine, self.old_person, self.old_rank = np.full((3, self.size), -1)
        limits = [self.deadline < NEVER, self.max_lag < NEVER, self.fixed_start != NOT_FIXED]
        # Whether it could have no plan even without those
        self.can_run_out = bool(self.instance.floor_keys) and any(
            each.any() for each in (self.calendars.ends, self.scarce, self.blocks, ~self.pauses)
        )
        self.has_hard_limits = self.can_run_out or any(each.any() for each in limits)

    def _lay_out_time(self) -> None:
        self.stretches = table = self.calendars.until(self.serial_horizon)
        self.delivery[self.first_delivery[1:] - 1] = self.serial_horizon + 1
        if self.scarce.any():
            self.stretches = table._replace(reach=min(table.reach, self.serial_horizon))

    @property
    def option_stretches(self) -> Stretches:
        """The same table, whose steps take options in place of machines."""
        return self.stretches._replace(calendar=self.option_calendar)

    @cached_property
    def route_use(self) -> Array:
        """[route, material]: what it takes in all."""
        use = np.zeros((len(self.route_number), len(self.materials)), np.int64)
        amounts = self.use_amount * (self.twin[self.use_operation] == self.use_operation)
        np.add.at(use, (self.route[self.use_operation], self.use_material), amounts)
        return use

    @cached_property
    def supplied(self) -> Array:
        """What is delivered of each material in all."""
        last = self.first_delivery[1:] - 2
        return np.where(last >= self.first_delivery[:-1], self.delivered[last], 0)

    @cached_property
    def scarce(self) -> Array:
        """The materials that could run out."""
        return np.maximum.reduceat(self.route_use, self.first_route[:-1]).sum(0) > self.supplied

    def in_stock_from(self, material: int, amounts: Array | int) -> Array:
        """The first moment by which so much has been delivered."""
        first, stop = self.first_delivery[material : material + 2]
        return self.delivery[first + np.searchsorted(self.delivered[first:stop], amounts)]

    def least_by_job(self, amounts: Array) -> Array:
        """The sum of the operations' amounts, on each job's route where that is least."""
        by_route = np.add.reduceat(amounts, self.first_of_route[:-1])
        return np.minimum.reduceat(by_route, self.first_route[:-1])

    def _serial_horizon(self) -> int:
        """A time by which some optimal plan has ended, if there is any plan.

        After the last date that the shop names, all weeks are alike. If for a whole week nothing
        runs, is set up or has to lag, all that follows can move a week earlier. Without shifts it
        can move by any amount.
        """
        dates = [self.ready.max(), self.calendars.last_date]
        dates.append(self.delivery[self.delivery < NEVER].max(initial=0))
        if self.coefficients.weighted_earliness:
            dates.append(self.due[self.due < NO_DUE_DATE].max())
        setup = self.setups.table.max(axis=(1, 2))[self.setups.layer[self.option_machine]]
        elapsed = self.calendars.most_elapsed(self.option_calendar, self.option_most)
        elapsed += self.calendars.most_elapsed(self.calendars.calendar[self.option_machine], setup)
        idle = self.calendars.week if self.calendars.weekly.any() else 0
        lags = np.maximum(self.lag, self.transport.table.max()) * (1.0 + self.sends.any())
        waits = lags + float(idle)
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
        sent = self.sends[self.link_source]
        left = np.where(sent, self.least_last, self.shortest[self.link_target])
        tails, onward = [0] * self.size, (self.least_gap + left).tolist()
        first, source = self.first_link.tolist(), self.link_source.tolist()
        for o in reversed(self.topological.tolist()):
            for link in range(first[o], first[o + 1]):
                tails[source[link]] = max(tails[source[link]], onward[link] + tails[o])
        return np.array(tails)

    def own_work(self, plan: Plan) -> Array:
        """What each operation would take by itself."""
        if len(plan) == 2:
            return self.option_time[plan[0]]
        return (self.option_base[plan[0]] + self.option_each[plan[0]] * plan[2]) * (plan[2] > 0)

    def leaders(self, plan: Plan) -> Array:
        """For each operation in an oven, the first of the longest in its load; else itself."""
        leader, work = np.arange(self.size), self.own_work(plan)
        loaded = np.flatnonzero(self.in_oven[plan[0]] & (work > 0))
        if len(loaded):
            oven, start = self.option_machine[plan[0, loaded]], plan[1, loaded]
            order = np.lexsort((-work[loaded], start, oven))
            opens = np.r_[True, (np.diff(oven[order]) != 0) | (np.diff(start[order]) != 0)]
            leader[loaded[order]] = loaded[order][opens][np.cumsum(opens) - 1]
        return leader

    def work(self, plan: Plan) -> Array:
        """The open time from each operation's start to its end."""
        work = self.own_work(plan)
        return work[self.leaders(plan)] if self.instance.ovens else work

    def machine_work(self, plan: Plan) -> Array:
        """What each operation adds to its machine's workload, in which a load counts once."""
        work = self.own_work(plan)
        return work * (self.leaders(plan) == np.arange(self.size)) if self.instance.ovens else work

    def ends(self, plan: Plan) -> Array:
        return self.option_stretches.end_of(plan[0], plan[1], self.work(plan))

    def leaves(self, plan: Plan) -> Array:
        """When each operation gives up its machine."""
        leaves = self.ends(plan)
        holding = (self.blocks & (leaves > plan[1]))[self.link_source]
        np.maximum.at(leaves, self.link_source[holding], plan[1, self.link_target[holding]])
        return leaves

    def job_ends(self, plan: Plan) -> Array:
        ends = self.ends(plan) if len(plan) == 2 else self.ends(plan) * (plan[2] > 0)
        return np.maximum.reduceat(ends, self.first_operation[:-1])

    def machine_predecessors(self, plan: Plan) -> Array:
        """The operation that each follows on its machine, or -1. A load is its leader."""
        machine = self.option_machine[plan[0]]
        holding = np.flatnonzero(self.machine_work(plan) * ~self.unlimited[machine])
        queue = holding[np.lexsort((plan[1, holding], machine[holding]))]
        before = np.full(self.size, -1)
        before[queue[1:]] = np.where(np.diff(machine[queue]) == 0, queue[:-1], -1)
        return before

    def setup_times(self, plan: Plan) -> Array:
        """The setup that leads to each operation."""
        before, machine = self.machine_predecessors(plan), self.option_machine[plan[0]]
        family = self.option_family[plan[0]]
        source = np.where(before < 0, self.initial[machine], family[before])
        times = self.setups.time(machine, source, family)
        return times * (self.needs_setup & (self.machine_work(plan) > 0))

    def plan_terms(self, plan: Plan) -> Terms:
        setup = int(self.setup_times(plan).sum()) if self.coefficients.total_setup else 0
        machines = self.option_machine[plan[0]]
        loads = np.bincount(machines, self.machine_work(plan), self.machine_count).astype(np.int64)
        return self.terms(self.job_ends(plan), loads)._replace(total_setup=setup)

    @cached_property
    def option_load(self) -> Array:
        """What each option adds at least to its machine's workload: in an oven, its share of a
        full load. Of a job that may be split, the first part stands for all pieces, and the others
        count nothing."""
        # The cost of a split is concave in the sizes, so no split is cheaper than the best whole.
        counts = ~self.splittable[self.job] | (self.twin == np.arange(self.size))
        load = self.option_most * counts[self.option_operation]
        for k in np.flatnonzero(self.in_oven).tolist():
            room, capacity = self.room[self.option_operation[k]], self.oven[self.option_machine[k]]
            load[k] = int(load[k]) * int(room) // int(capacity)
        return load

    @cached_property
    def least_work(self) -> Array:
        """The least of each operation's."""
        return np.minimum.reduceat(self.option_load, self.first_option[:-1])

    @cached_property
    def least_terms(self) -> Terms:
        loads = self.least_by_job(self.least_work)
        longest = int((self.shortest * self.sure).max())
        largest = max(-(-int(loads.sum()) // self.machine_count), longest)
        terms = self.terms(self.earliest_end, loads)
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
        self._lay_out_time()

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

    def order_in(self, plan: Plan) -> Array:
        """By start. That of an operation on a route that is not run means nothing."""
        return self.in_order_of(plan[1] * (plan[2] > 0) if self.chooses_routes else plan[1])

    def pieces(self, plan: Plan) -> Array:
        return plan[2] if len(plan) > 2 else self.even_pieces

    def plan_of(self, options: Array, starts: Array, pieces: Array) -> Plan:
        sized = self.splits or self.chooses_routes
        return np.array([options, starts, pieces][: 2 + sized], np.int64)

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
        """Each operation's job and number, which in later parts and routes goes on counting."""
        numbers = (np.arange(self.size) - self.first_operation[self.job] + 1).tolist()
        return [(step.job.name, k) for step, k in zip(self.steps, numbers, strict=True)]

    def plan_as_given(self, schedule: Schedule) -> Plan:
        return rows.plan_from(self, schedule)

    def to_schedule(self, plan: Plan) -> Schedule:
        if self.has_parts or self.instance.floor_keys:
            return rows.schedule_of(self, plan)
        return super().to_schedule(plan)


def _sorted(items: range, first: Array, source: Array) -> list[int]:
    """Each item after its sources."""
    if not len(source):
        return list(items)
    graph = {item: source[first[item] : first[item + 1]].tolist() for item in items}
    return list(graphlib.TopologicalSorter(graph).static_order())
