"""Demands that a flexible job shop has keys for, and the shop with those keys."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from shopsched.heuristics.real_shop.demands import Moment, Reader, Sum
from shopsched.heuristics.restating import Restated
from shopsched.instances.errors import InputError
from shopsched.instances.flexible_job_shop.jobs import FlexibleJob, FlexibleOperation
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.numbers import Number, from_ticks
from shopsched.instances.scaled import Array, Plan
from shopsched.instances.schedule import Schedule

_OF_JOBS = ("weighted", "tard")  # in the names of the terms that need each job to be its own


class Keys:
    """Each is implied by the demand that gave it. Operations go by number, and times are ticks."""

    def __init__(self, shop: ScaledShop, reader: Reader, due: Mapping[int, int]) -> None:
        """`due` replaces some jobs' dates, for an objective that is not the shop's."""
        self._shop, self._reader, self._due = shop, reader, due
        self._release, self._deadline = dict[int, int](), dict[int, int]()  # by job
        self._lag, self._max_lag = dict[int, int](), dict[int, int]()
        self._links: dict[tuple[int, int], int] = {}  # across jobs, with their lags
        self._barred: dict[int, Array] = {}

    def take(self, demand: Sum) -> bool:
        """Returns whether keys say all of it."""
        moments = sorted(demand.moments.items(), key=lambda term: -term[1])
        if demand.totals or (moments and demand.costs):
            return False
        if not moments:
            self.cap(demand.costs, dict.fromkeys(demand.costs, demand.most))
            return (
                sum(cost[~self._barred[o]].max(initial=0) for o, cost in demand.costs.items())
                <= demand.most
            )
        (first, factor), (then, other) = moments[0], moments[-1]
        limit = demand.most // abs(factor)
        if len(moments) == 1:
            return self._by(first, limit) if factor > 0 else self._from(first, -limit)
        return len(moments) == 2 and factor == -other and self._between(first, then, -limit)

    def cap(self, costs: Mapping[int, Array], caps: Mapping[int, int]) -> None:
        for o, cost in costs.items():
            self._barred[o] = self._barred.get(o, np.False_) | (cost > caps[o])

    def _by(self, moment: Moment, tick: int) -> bool:
        job, lead = self._shop.job[moment.operation], self._reader.lead(moment, True)
        if lead is None or moment.operation + 1 != self._shop.first_operation[job + 1]:
            return False
        self._deadline[job] = min(tick - lead, self._deadline.get(job, tick - lead))
        return True

    def _from(self, moment: Moment, tick: int) -> bool:
        job, lead = self._shop.job[moment.operation], self._reader.lead(moment, False)
        if lead is None or moment.operation != self._shop.first_operation[job]:
            return False
        self._release[job] = max(tick - lead, self._release.get(job, 0))
        return True

    def _between(self, first: Moment, then: Moment, least: int) -> bool:
        a, b, job = first.operation, then.operation, self._shop.job
        is_backward = job[a] == job[b] and a == b + 1
        before, after = (
            self._reader.lead(first, not is_backward),
            self._reader.lead(then, is_backward),
        )
        if before is None or after is None:
            return False
        gap = least + before - after
        if is_backward:
            self._max_lag[a] = min(-gap, self._max_lag.get(a, -gap))
        elif job[a] == job[b] and b == a + 1:
            self._lag[b] = max(gap, self._lag.get(b, 0))
        elif job[a] != job[b] and gap >= 0:
            self._links[a, b] = max(gap, self._links.get((a, b), 0))
        else:
            return False
        return True

    def restated(
        self, says_all: bool, objective: Mapping[str, Number], weights: Array | None = None
    ) -> Restated | None:
        """None if the keys contradict each other, which is then for an engine to show."""
        shop = self._shop
        jobs = [self._job(j, job) for j, job in enumerate(shop.instance.jobs)]
        if weights is not None:
            jobs = [replace(job, weight=w) for job, w in zip(jobs, weights.tolist(), strict=True)]
        may_join = not any(word in term for term in objective for word in _OF_JOBS)
        groups, is_linked = self._link(jobs, may_join)
        there: dict[tuple[str, int], tuple[str, int]] = {}
        for group in groups:
            own = (o for j in group for o in range(*shop.first_operation[j : j + 2]))
            there |= {shop.keys[o]: (jobs[group[0]].name, k) for k, o in enumerate(own, 1)}
        here = {key: own for own, key in there.items()}
        try:
            instance = shop.instance.replace(
                jobs=[jobs[group[0]] for group in groups], objective=objective, uncertainty=None
            )
        except InputError:
            return None

        def renamed(
            schedule: Schedule, keys: Mapping[tuple[str, int], tuple[str, int]]
        ) -> Schedule:
            return Schedule(type(row)(*keys[row[:2]], *row[2:]) for row in schedule)

        def forth(plan: Plan) -> Schedule:
            return renamed(shop.to_schedule(plan), there)

        def back(schedule: Schedule) -> Plan:
            return shop.plan_as_given(renamed(schedule, here))

        return Restated(instance, forth, back, says_all and is_linked)

    def _tighter(self, pick: Any, stated: Number | None, ticks: int | None) -> Any:
        known = [
            each
            for each in (stated, ticks and from_ticks(ticks, self._shop.scale))
            if each is not None
        ]
        return pick(known, default=None)

    def _job(self, j: int, job: FlexibleJob) -> FlexibleJob:
        first = self._shop.first_operation[j]
        return replace(
            job,
            operations=tuple(
                self._operation(o, each) for o, each in enumerate(job.long_operations, first)
            ),
            due=from_ticks(self._due[j], self._shop.scale) if j in self._due else job.due,
            release=self._tighter(max, job.release, self._release.get(j)),
            deadline=self._tighter(min, job.deadline, self._deadline.get(j)),
        )

    def _operation(self, o: int, operation: FlexibleOperation) -> FlexibleOperation:
        barred = {self._reader.machines(o)[k] for k in np.flatnonzero(self._barred.get(o, ()))}
        return replace(
            operation,
            times={m: time for m, time in operation.times.items() if m not in barred},
            unit_times={m: time for m, time in operation.unit_times.items() if m not in barred},
            lag=self._tighter(max, operation.lag, self._lag.get(o)),
            max_lag=self._tighter(min, operation.max_lag, self._max_lag.get(o)),
        )

    def _link(self, jobs: list[FlexibleJob], may_join: bool) -> tuple[list[list[int]], bool]:
        """Change the jobs. Returns them in groups, each of which has become its first, and whether
        every link is stated.

        A job can wait only for the whole of another. For less than that the two become one.
        """
        shop, job = self._shop, self._shop.job.tolist()
        whole = [
            (a, b)
            for (a, b), lag in self._links.items()
            if not lag
            and a + 1 == shop.first_operation[job[a] + 1]
            and b == shop.first_operation[job[b]]
        ]
        group = {j: [j] for j in range(len(jobs))}
        linked = {job[o] for link in self._links for o in link}
        if len(whole) == len(self._links) or not may_join or not self._can_join(jobs, linked):
            for a, b in whole:
                jobs[job[b]] = replace(jobs[job[b]], after=(*jobs[job[b]].after, jobs[job[a]].name))
            return list(group.values()), len(whole) == len(self._links)
        for a, b in self._links:
            joined = sorted({*group[job[a]], *group[job[b]]})
            group |= dict.fromkeys(joined, joined)
        groups, stated = [each for j, each in group.items() if each[0] == j], 0
        for members in (each for each in groups if len(each) > 1):
            jobs[members[0]], count = self._joined(jobs, members)
            stated += count
        return groups, stated == len(self._links)

    def _can_join(self, jobs: list[FlexibleJob], linked: set[int]) -> bool:
        awaited = {name for job in jobs for name in job.after}
        some = [jobs[j] for j in linked]
        particular = any(
            job.after or job.name in awaited or job.deadline is not None or job.quantity != 1
            for job in some
        )
        return (
            not (particular or self._shop.instance.transport)
            and len({job.release for job in some}) == 1
        )

    def _joined(self, jobs: list[FlexibleJob], members: list[int]) -> tuple[FlexibleJob, int]:
        """And how many links it states. An operation has one lag for all that it waits for."""
        shop, stated, operations = self._shop, 0, []
        waits: dict[int, dict[int, Number]] = defaultdict(dict)
        own = [o for j in members for o in range(*shop.first_operation[j : j + 2])]
        position = {o: k for k, o in enumerate(own, 1)}
        for (a, b), lag in self._links.items():
            waits[b][position.get(a, 0)] = from_ticks(lag, shop.scale)
        for o in own:
            job, k = jobs[shop.job[o]], o - shop.first_operation[shop.job[o]]
            operation = job.long_operations[k]
            lags = {position[o - 1]: operation.lag} if k else {}
            floor = lags.get(position.get(o - 1, 0), 0)
            if operation.max_lag is None:
                lags |= {a: lag for a, lag in waits[o].items() if lag >= floor}
            lag = min(lags.values(), default=0)
            stated += sum(a in lags and wanted == lag for a, wanted in waits[o].items())
            family = operation.family or job.family
            operations.append(replace(operation, after=tuple(lags), lag=lag, family=family))
        return replace(jobs[members[0]], operations=tuple(operations), family=None), stated
