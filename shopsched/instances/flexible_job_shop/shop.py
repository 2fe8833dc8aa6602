"""The flexible job shop as the user states it."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from functools import cached_property, partial
from itertools import product

import numpy as np
from immutabledict import immutabledict

from shopsched.instances import fields, limits
from shopsched.instances.base import Instance, Objective
from shopsched.instances.clock import Clock
from shopsched.instances.errors import InputError, located, notice, unknown
from shopsched.instances.flexible_job_shop import floor, rules
from shopsched.instances.flexible_job_shop.floor import FLOOR_KEYS, Deliveries
from shopsched.instances.flexible_job_shop.hours import OpenHours
from shopsched.instances.flexible_job_shop.jobs import (
    NOTHING,
    FlexibleJob,
    FlexibleOperation,
    check_acyclic,
    job_of,
    route_in,
    with_route,
)
from shopsched.instances.flexible_job_shop.operations import Known
from shopsched.instances.flexible_job_shop.routes import Routes, packed
from shopsched.instances.flexible_job_shop.rules import Calendar, Changeover, Person
from shopsched.instances.numbers import Number, exact, number, plain, scale_of
from shopsched.instances.uncertainty import Uncertainty, uncertainty_of

__all__ = ["FlexibleJob", "FlexibleJobShop"]

PLAIN_TERMS = (
    "makespan",
    "total_workload",
    "max_workload",
    "weighted_tardiness",
    "weighted_completion",
)
DUE_TERMS = ("weighted_tardiness", "tardy_jobs", "max_tardiness", "weighted_earliness")


@dataclass(frozen=True, init=False, repr=False)
class FlexibleJobShop(Instance):
    """Jobs whose operations each run on one of several machines.

    A job is a `FlexibleJob`, a dictionary of its fields, or just its operations. An operation is a
    dictionary from machine to time, a row of times with None or inf where a machine cannot do it,
    or a `FlexibleOperation` or a dictionary of its fields. The arguments from `start` on state a
    real shop, and take what the keys of the same names do in JSON.
    """

    problem = "flexible-job-shop"
    terms = (*PLAIN_TERMS, *DUE_TERMS[1:], "total_setup")

    jobs: tuple[FlexibleJob, ...]
    machines: tuple[str, ...]
    start: datetime | None = None
    unit: str | None = None
    now: Number = 0
    resources: Mapping[str, Number] = NOTHING
    calendars: tuple[Calendar, ...] = ()
    setups: tuple[Changeover, ...] = ()
    initial: Mapping[str, str] = NOTHING
    transport: tuple[Changeover, ...] = ()
    uncertainty: Uncertainty | None = None
    people: tuple[Person, ...] = ()
    unlimited: tuple[str, ...] = ()
    ovens: Mapping[str, Number] = NOTHING
    materials: Mapping[str, Deliveries] = NOTHING

    def __init__(
        self,
        jobs: Iterable[object],
        machines: Iterable[str] | None = None,
        *,
        name: str | None = None,
        objective: Objective = None,
        start: str | date | None = None,
        unit: str | None = None,
        now: Number | str | date = 0,
        resources: Mapping[str, Number] | None = None,
        calendars: Iterable[object] | None = None,
        setups: Iterable[object] | None = None,
        initial: Mapping[str, str] | None = None,
        transport: Iterable[object] | None = None,
        uncertainty: Mapping[str, object] | Uncertainty | None = None,
        people: Iterable[object] | None = None,
        unlimited: Iterable[str] | None = None,
        ovens: Mapping[str, Number] | None = None,
        materials: Mapping[str, object] | None = None,
    ) -> None:
        clock = Clock.of(start, unit)
        listed = None if machines is None else dict.fromkeys(fields.machine_names(machines))
        deliveries = floor.materials_of(materials, clock)
        known = Known(listed, _capacities(resources), clock, deliveries)
        records = fields.items_of(jobs, "jobs")
        if routes := packed(list(map(route_in, records)), listed, clock):
            records = list(map(with_route, records, routes.by_job()))
            known, listed = known._replace(routes=routes), dict.fromkeys(routes.machines)
            vars(self).update(routes=routes, has_long_operations=False)
        built = fields.named_records(records, "job", "operations", partial(job_of, known=known))
        ways = (each for job in built for each in job.alternatives)
        used = (machine for job in ways for times in job.operations for machine in times)
        names = listed or dict.fromkeys(fields.machine_names(list(dict.fromkeys(used))))

        def rows(values: object, key: str, build: Callable[..., object]) -> tuple[object, ...]:
            return fields.rows_of(values, key, lambda row: build(row, names, clock))

        self._fill(
            name,
            objective,
            jobs=built,
            machines=tuple(names),
            start=clock.start,
            unit=clock.unit,
            now=max(0, clock.moment(now or 0, "now")),
            resources=known.resources,
            calendars=rows(calendars, "calendars", rules.calendar_of),
            setups=rules.setups_of(setups, built, names, clock),
            initial=_initial(initial, names),
            transport=rows(transport, "transport", rules.transport_of),
            uncertainty=uncertainty_of(uncertainty, names, built),
            people=floor.people_of(people, names, clock),
            unlimited=floor.unlimited_of(unlimited, names),
            ovens=floor.ovens_of(ovens, names),
            materials=deliveries,
        )
        for term in DUE_TERMS:
            if term in self.objective and all(job.due is None for job in built):
                raise InputError(
                    f"the objective {term} needs due dates, and no job has one; "
                    "give jobs a due date or choose another objective"
                )
        self._check_after()
        floor.check_floor(self)
        self._check_limits()
        self._check_fits()
        self._mention_idle_keys()

    @cached_property
    def operation_count(self) -> int:
        return sum(len(job.route) for job in self._alternatives)

    @cached_property
    def _alternatives(self) -> Sequence[FlexibleJob]:
        """Each job on each of its routes."""
        return [each for job in self.jobs for each in job.alternatives]

    @cached_property
    def routes(self) -> Routes:
        """Every operation's machines and times, in arrays."""
        return Routes.of([job.operations for job in self._alternatives], self.machines)

    @property
    def machine_names(self) -> tuple[str, ...]:
        return self.machines

    @property
    def person_names(self) -> tuple[str, ...]:
        return tuple(person.name for person in self.people)

    @cached_property
    def clock(self) -> Clock:
        return Clock(self.start, self.unit)

    @cached_property
    def features(self) -> tuple[str, ...]:
        """The keys and terms in use that the textbook's shop does not have."""
        long = [each for _, _, each in self._long_operations]
        used = {
            "calendars": any(row.shifts or row.closed or row.open for row in self.calendars),
            "setups": any(row.time for row in self.setups),
            "transport": any(row.time for row in self.transport),
            "now": self.now > 0,
            "deadline": any(job.deadline is not None for job in self.jobs),
            "after": any(job.after for job in self.jobs)
            or any(each.after is not None for each in long),
            "order": any(job.order == "any" for job in self.jobs),
            "lag": any(each.lag for each in long),
            "max_lag": any(each.max_lag is not None for each in long),
            "needs": any(each.needs for each in long),
            "fixed": any(each.all_fixed for each in long),
            "sublots": any(job.sublots != 1 and job.most_parts > 1 for job in self.jobs),
        }
        closes = used["calendars"] or any(p.shifts or p.closed or p.open for p in self.people)
        used |= {
            "pauses": closes and not all(each.pauses for each in long),
            "open": any(row.open for row in self._hours_rows),
            "people": bool(self.people),
            "unlimited": bool(self.unlimited),
            "ovens": bool(self.ovens),
            "materials": any(each.uses for each in long),
            "routes": any(job.routes for job in self.jobs),
            "send_ahead": any(each.send_ahead for each in long),
            "blocks": any(each.blocks for each in long),
        }
        terms = (term for term in self.objective if term not in PLAIN_TERMS)
        return (*(key for key, is_used in used.items() if is_used), *terms)

    @property
    def floor_keys(self) -> tuple[str, ...]:
        """Those of the features that state the shop floor."""
        return tuple(key for key in self.features if key in FLOOR_KEYS)

    @cached_property
    def crews(self) -> Mapping[str, Sequence[str]]:
        """For each machine that needs a person, those who can run it."""
        crews: dict[str, list[str]] = {}
        for person in self.people:
            for machine in person.machines:
                crews.setdefault(machine, []).append(person.name)
        return crews

    @cached_property
    def person_hours(self) -> Mapping[str, OpenHours]:
        rows = {person.calendar for person in self.people}
        shared = {row: OpenHours([row], self.clock) for row in rows}
        return {person.name: shared[person.calendar] for person in self.people}

    def hours_of(self, machine: str, person: str | None = None) -> OpenHours:
        """When a machine can work, with that person if there is one."""
        if person is None or not self.people:
            return self.open_hours[machine]
        pair = self.open_hours[machine], self.person_hours[person]
        if pair not in (joint := vars(self).setdefault("_joint_hours", {})):
            joint[pair] = pair[0] & pair[1]
        return joint[pair]

    @property
    def _hours_rows(self) -> list[Calendar]:
        return [*self.calendars, *(person.calendar for person in self.people)]

    @cached_property
    def open_hours(self) -> Mapping[str, OpenHours]:
        """Each machine's. Machines with the same rows of the calendar share one."""
        rows: dict[str, list[int]] = {machine: [] for machine in self.machines}
        for position, row in enumerate(self.calendars):
            for machine in row.machines or self.machines:
                rows[machine].append(position)
        shared = {
            own: OpenHours([self.calendars[position] for position in own], self.clock)
            for own in set(map(tuple, rows.values()))
        }
        return {machine: shared[tuple(own)] for machine, own in rows.items()}

    @cached_property
    def time_scale(self) -> int:
        return math.lcm(*map(scale_of, (self.routes.decimals(), self._moments(), self._spans())))

    @cached_property
    def has_long_operations(self) -> bool:
        return any(FlexibleOperation in map(type, job.operations) for job in self._alternatives)

    @cached_property
    def _long_operations(self) -> list[tuple[FlexibleJob, int, FlexibleOperation]]:
        return [
            (job, position, each)
            for job in (self._alternatives if self.has_long_operations else ())
            for position, each in enumerate(job.operations, 1)
            if type(each) is FlexibleOperation
        ]

    def _moments(self) -> Iterator[Number]:
        yield self.now
        for job in self.jobs:
            yield from (job.release, job.due or 0, job.deadline or 0)
        yield from (f.start or 0 for _, _, each in self._long_operations for f in each.all_fixed)
        for row in self._hours_rows:
            yield from (end for period in (*row.closed, *row.open) for end in period)
        yield from (moment for rows in self.materials.values() for moment, _ in rows)

    def _spans(self) -> Iterator[Number]:
        yield from (row.time for row in (*self.setups, *self.transport))
        sending = any(each.send_ahead for _, _, each in self._long_operations)
        for job, position, each in self._long_operations:
            yield from (each.lag, each.max_lag or 0)
            if not (sending or each.is_personal or job.sublots != 1):
                continue
            counts = {job.quantity} if each.is_personal else set()
            counts |= {0, 1} if job.sublots != 1 else set()
            counts |= {each.send_ahead} if each.send_ahead else set()
            for pieces, machine in product(counts, each) if counts else ():
                for person in each.people_on(machine) or [""]:
                    yield each.time_on(machine, pieces, person or None)
            for before in job.predecessors(position) if each.unit_times else ():
                if sent := job.long_operations[before - 1].send_ahead:
                    yield from (plain(exact(sent) * exact(t)) for t in each.unit_times.values())
        if self.start and (shifts := {shift for row in self._hours_rows for shift in row.shifts}):
            midnight = exact(self.clock.moment(self.start.date(), "the start"))
            for shift in shifts:
                for seconds in (shift.opens, shift.opens + shift.length):
                    yield plain(midnight + Fraction(seconds, self.clock.seconds))

    def _check_after(self) -> None:
        if waiting := {job.name: job.after for job in self.jobs if job.after}:
            names = dict.fromkeys(job.name for job in self.jobs)
            for job, others in waiting.items():
                for other in others:
                    if other not in names:
                        raise InputError(f"job {job}: after: {unknown('job', other, names)}")
            check_acyclic(waiting, "jobs")

    def _check_limits(self) -> None:
        jobs = self._alternatives
        count = sum(len(job.route) * job.most_parts for job in jobs)
        limits.check_count(count, limits.MAX_OPERATIONS, "operations")
        routes = self.routes
        parts = np.repeat([job.most_parts for job in jobs], np.diff(routes.first_operation))
        options = int(parts @ np.diff(routes.first_option))
        if self.people:
            crew = np.array([len(self.crews.get(m, ())) or 1 for m in self.machines])
            options = int(parts @ np.add.reduceat(crew[routes.machine], routes.first_option[:-1]))
        limits.check_count(options, limits.MAX_OPTIONS, "machine options")
        work = float((parts * np.maximum.reduceat(routes.time, routes.first_option[:-1])).sum())
        for rows in (self.setups, self.transport):
            work += count * max((row.time for row in rows), default=0)
        work += sum(each.lag for _, _, each in self._long_operations)
        if self.people:
            work += count * max(self._spans(), default=0)
        if self._hours_rows:
            staffed = (self.hours_of(m, name) for m, crew in self.crews.items() for name in crew)
            work /= min(hours.share or 1 for hours in (*self.open_hours.values(), *staffed))
        horizon = max(map(abs, self._moments())) + work
        self._check_magnitude(horizon * self.time_scale, [job.weight for job in self.jobs])
        limits.check_magnitude(max(self._spans(), default=0) * self.time_scale, "a lag")

    def _check_fits(self) -> None:
        for job, position, each in self._long_operations if self.calendars else ():
            for sublot, pieces in enumerate(() if each.pauses else job.even_sizes, 1):
                fixed = each.fixed_for(sublot)
                times = {m: each.time_on(m, pieces) for m in ([fixed.machine] if fixed else each)}
                if not any(self._may_fit(m, time) for m, time in times.items()):
                    machine = next(iter(times))
                    raise InputError(
                        f"job {job.name}, operation {position}: it may not pause and takes "
                        f"{times[machine]}, but {machine} is never open for longer than "
                        f"{plain(Fraction(self.open_hours[machine].longest))}; let it pause, or "
                        "lengthen a shift"
                    )

    def _may_fit(self, machine: str, time: Number) -> bool:
        hours = self.open_hours[machine]
        return hours.has_open_periods or exact(time) <= hours.longest

    def _mention_idle_keys(self) -> None:
        """A misspelt family would otherwise lose its setups without a word."""
        if self.setups:
            jobs = self._alternatives
            used = {job.family_of(k + 1) for job in jobs for k in range(len(job.operations))}
            named = {name for row in self.setups for name in (row.from_, row.to) if name}
            if idle := sorted(named - used - set(self.initial.values())):
                notice(f"The setups name families that no job has: {_some(idle)}.")
        if self.transport and (free := [job.name for job in self.jobs if job.order == "any"]):
            notice(f"With the order any there are no predecessors, so no transport: {_some(free)}.")
        if lagging := [
            f"{job.name} operation {k}"
            for job, k, each in self._long_operations
            if (each.lag or each.max_lag is not None) and not job.predecessors(k)
        ]:
            notice(f"A lag counts from a predecessor, and these have none: {_some(lagging)}.")
        if senders := [
            f"{job.name} operation {k}"
            for job, k, each in self._long_operations
            if each.send_ahead
            and not any(k in job.predecessors(b + 1) for b in range(len(job.operations)))
        ]:
            notice(f"Pieces are sent ahead to a successor, and these have none: {_some(senders)}.")
        named = {m for row in self.setups for m in row.machines or ()} if self.unlimited else set()
        if listed := [machine for machine in self.unlimited if machine in named]:
            notice(f"An unlimited machine has no setups, though some name it: {_some(listed)}.")
        sized = any(job.size != 1 for job in self.jobs)
        if not self.ovens and (sized or any(o.size for _, _, o in self._long_operations)):
            notice("A size is the room taken in an oven, and the shop has no ovens.")


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (", ..." if len(names) > 5 else "")


def _capacities(resources: object) -> Mapping[str, Number]:
    with located("resources"):
        table = fields.table_of({} if resources is None else resources, "it")
        return immutabledict(
            {
                fields.name_of(name, "a resource's name"): number(size, f"the capacity of {name}")
                for name, size in table.items()
            }
        )


def _initial(initial: object, machines: Mapping[str, None]) -> Mapping[str, str]:
    with located("initial"):
        table = fields.table_of({} if initial is None else initial, "it")
        return immutabledict(
            {
                fields.known_name(machine, machines, "machine"): fields.name_of(family, "a family")
                for machine, family in table.items()
            }
        )
