"""From a shop and a plan that is under way to the shop that is left to plan."""

import dataclasses
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from shopsched.instances.errors import InputError, notice, quietly
from shopsched.instances.flexible_job_shop.jobs import Fixed, FlexibleJob, FlexibleOperation
from shopsched.instances.flexible_job_shop.real_checker import setups_in
from shopsched.instances.flexible_job_shop.rules import calendar_of
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Number, exact
from shopsched.instances.real_shop.scaled import NOBODY, RealShop
from shopsched.instances.scaled import Plan
from shopsched.instances.schedule import Operation, Schedule
from shopsched.instances.wording import counted

Key = tuple[str, int, int]  # job, sublot and operation
Down = Sequence[tuple[str, object, object]]  # machine or person, from and to


class Closure(NamedTuple):
    name: str  # of a machine or a person
    first: Number
    last: Number


def _key(row: Operation) -> Key:
    return row.job, row.sublot or 1, row.operation


def with_sizes(
    shop: FlexibleJobShop, schedule: Schedule, jobs: set[str] | None = None
) -> FlexibleJobShop:
    """The shop in which jobs that may be split, or those among `jobs`, have a schedule's sizes."""
    sizes: dict[str, dict[int, int | None]] = defaultdict(dict)
    for row in schedule:
        sizes[row.job][row.sublot or 1] = row.quantity

    def sized(job: FlexibleJob) -> FlexibleJob:
        if job.most_parts == 1 or job.name not in (sizes if jobs is None else jobs):
            return job
        own = [size or int(job.quantity) for _, size in sorted(sizes[job.name].items())]
        return dataclasses.replace(job, sublots=tuple(own))

    return shop.replace(jobs=map(sized, shop.jobs)) if "sublots" in shop.features else shop


def without_gaps(shop: FlexibleJobShop, plan: Schedule) -> Schedule:
    """A plan that uses the sublots 1 and 3 of a lot has the sublots 1 and 2."""
    free = {job.name for job in shop.jobs if isinstance(job.sublots, int) and job.sublots > 1}
    used: dict[str, set[int]] = defaultdict(set)
    for row in plan if free else ():
        if row.job in free and row.sublot:
            used[row.job].add(row.sublot)
    numbers = {(job, k): n for job, own in used.items() for n, k in enumerate(sorted(own), 1)}
    if all(k == n for (_, k), n in numbers.items()):
        return plan
    return Schedule(row.having(sublot=numbers.get((row.job, row.sublot or 0))) for row in plan)


def replanned(
    shop: FlexibleJobShop,
    plan: Schedule,
    now: Number,
    down: Down,
    unkeepable: Callable[[FlexibleJobShop, Schedule], set[Key]],
) -> FlexibleJobShop:
    """What has begun is fixed, and so is what has had its setup begin, if it can still be kept."""
    if now < shop.now:
        raise InputError(f"--now lies before the instance's own, {shop.clock.text(shop.now)}")
    rows = _known_rows(shop, plan, now)
    closures = [
        Closure(name, *calendar_of({"closed": [period]}, (), shop.clock).closed[0])
        for name, *period in down
    ]
    is_down = {each.name for each in closures if each.first <= now < each.last}
    begun = {_key(row): row for row in rows if row.start < now}
    setting_up = {
        _key(row): row for row in _setting_up(shop, rows, now) if row.machine not in is_down
    }
    with quietly():
        shop = with_sizes(shop, rows, {job for job, _, _ in (*begun, *setting_up)})
        shop_now = _fixing(shop, begun | setting_up, now, closures)
        backdated = any(each.first < now for each in closures)
        doubtful = (
            begun if backdated else _receiving(shop, begun) if closures else {}
        ) | setting_up
        lost = unkeepable(shop_now, rows) & doubtful.keys() if doubtful else set()
        if lost:
            kept = {key: row for key, row in (begun | setting_up).items() if key not in lost}
            shop_now = _fixing(shop, kept, now, closures)
    if count := len(lost & begun.keys()):
        notice(
            f"{counted(count, 'operation')} cannot have started as planned, "
            f"so {'it is' if count == 1 else 'they are'} planned again."
        )
    _mention_other_ends(shop, shop_now, [row for key, row in begun.items() if key not in lost])
    return shop_now


def _receiving(shop: FlexibleJobShop, begun: Mapping[Key, Operation]) -> dict[Key, Operation]:
    """Those that have begun on pieces sent ahead. A breakdown may hold the rest back."""
    jobs = {job.name: job for job in shop.jobs}
    return {
        key: row
        for key, row in (begun.items() if "send_ahead" in shop.features else ())
        for job in [jobs[row.job].on_route(row.route)]
        if any(job.long_operations[k - 1].send_ahead for k in job.predecessors(row.operation))
    }


def _mention_other_ends(
    shop: FlexibleJobShop, shop_now: FlexibleJobShop, begun: Sequence[Operation]
) -> None:
    """Of work under way only the start is kept. Its end may have been edited, or have allowed for
    an earlier breakdown."""
    jobs = {job.name: job for job in shop.jobs}
    slack = 1 / shop.clock.seconds if shop.clock.unit else 1e-9  # dates are cut to the second

    def own_work(row: Operation) -> Number:
        step = jobs[row.job].on_route(row.route).long_operations[row.operation - 1]
        return step.time_on(row.machine, row.quantity or jobs[row.job].quantity, row.person)

    loads: dict[tuple[str, Number], Number] = defaultdict(int)
    for row in (row for row in begun if row.machine in shop.ovens):
        loads[row.machine, row.start] = max(loads[row.machine, row.start], own_work(row))

    def differs(row: Operation) -> bool:
        start, end = exact(row.start), exact(row.end)
        work = own_work(row) and loads.get((row.machine, row.start), own_work(row))
        if row.end > shop_now.now and (
            shop_now.hours_of(row.machine, row.person).between(start, end) > work + slack
        ):
            return True
        latest = max(end, exact(shop_now.now))
        return shop.hours_of(row.machine, row.person).between(start, latest) < work - slack

    if odd := next(filter(differs, begun), None):
        notice(
            f"The plan ends job {odd.job}, operation {odd.operation} at "
            f"{shop.clock.text(odd.end)}, which its time in the instance does not give. The "
            "instance counts: change the time there, or give a stoppage, even a past one, with "
            "--down."
        )


def _known_rows(shop: FlexibleJobShop, plan: Schedule, now: Number) -> Schedule:
    """The rows that the shop still has an operation for."""
    jobs, rows, gone = {job.name: job for job in shop.jobs}, dict[Key, Operation](), set[str]()
    for row in plan:
        job, place = jobs.get(row.job), f"job {row.job}, operation {row.operation}"
        if isinstance(row.start, tuple):
            raise InputError(f"the plan's {place} must have plain numbers as its start and end")
        if _key(row) in rows:
            raise InputError(f"the plan has {place} more than once; keep one")
        if job is None:
            gone.add(row.job)
        elif row.start < now and (row.sublot or 1) > job.most_parts:
            raise InputError(
                f"the plan started sublot {row.sublot} of job {row.job}, which the instance does "
                "not allow; raise the job's sublots, or mend the plan"
            )
        elif not (fault := _not_allowed(shop, job, row)):
            rows[_key(row)] = row
        elif row.start < now:
            raise InputError(
                f"the plan started {place} {fault}, which the instance does not allow; put it back "
                "there, or mend the plan"
            )
    if mixed := _on_several_routes(shop, rows.values()):
        raise InputError(f"the plan has job {mixed} on several routes; keep one")
    if not rows:
        raise InputError(
            "the plan has no operation of this instance; give the plan that was made for it"
        )
    if gone:
        notice(
            f"{len(gone)} of the plan's jobs are no longer in the instance, such as {min(gone)}."
            if len(gone) > 1
            else f"The plan's job {min(gone)} is no longer in the instance."
        )
    _mention_new_work(shop, rows)
    return Schedule(rows.values())


def _not_allowed(shop: FlexibleJobShop, job: FlexibleJob, row: Operation) -> str | None:
    if len(job.routes) > 1 and row.route is None:
        return "on none of its routes"
    if job.routes and (row.route or 1) > len(job.routes):
        return f"on route {row.route}"
    steps = job.on_route(row.route).long_operations
    if not 1 <= row.operation <= len(steps) or row.machine not in steps[row.operation - 1]:
        return f"on {row.machine}"
    crew = steps[row.operation - 1].people_on(row.machine) or shop.crews.get(row.machine, ())
    if shop.people and row.person is not None and row.person not in crew:
        return f"on {row.machine} with {row.person}"
    return None


def _on_several_routes(shop: FlexibleJobShop, rows: Iterable[Operation]) -> str | None:
    routed, taken = {job.name for job in shop.jobs if job.routes}, dict[str, int]()
    own = ((row.job, row.route or 1) for row in rows if row.job in routed)
    return next((job for job, route in own if taken.setdefault(job, route) != route), None)


def _mention_new_work(shop: FlexibleJobShop, rows: Mapping[Key, Operation]) -> None:
    """A row that was deleted because it is done would be done again."""
    planned = {(job, position) for job, _, position in rows}
    taken = {row.job: row.route for row in rows.values()}
    jobs = (job.on_route(taken.get(job.name)) for job in shop.jobs)
    steps = ((job.name, k + 1) for job in jobs for k in range(len(job.operations)))
    if new := [step for step in steps if step not in planned]:
        notice(
            f"The plan lacks {len(new)} of the operations, such as job {new[0][0]}, operation "
            f"{new[0][1]}. What it lacks counts as work still to do."
        )


def _setting_up(shop: FlexibleJobShop, rows: Schedule, now: Number) -> list[Operation]:
    """Those that start from now on, but too soon for a setup that begins now."""
    return [
        row
        for row, _, _, time, _ in setups_in(shop, rows)
        if row.start >= now
        and shop.open_hours[row.machine].between(exact(now), exact(row.start)) < time
    ]


def _fixing(
    shop: FlexibleJobShop, rows: Mapping[Key, Operation], now: Number, closures: Sequence[Closure]
) -> FlexibleJobShop:
    """A fixed start also keeps a job on its route, and those of a load together."""
    taken = {row.job: row.route or 1 for row in rows.values()}

    def is_hit(row: Operation) -> bool:
        return row.start < now and any(
            name in (row.machine, row.person) and row.start < last and first < row.end
            for name, first, last in closures
        )

    def on_its_route(job: FlexibleJob) -> FlexibleJob:
        if not job.routes or job.name not in taken:
            return job if job.routes else pinned(job)
        routes = tuple(
            pinned(each).operations if route == taken[job.name] else _unpinned(each)
            for route, each in enumerate(job.alternatives, 1)
        )
        return dataclasses.replace(job, operations=(), routes=routes)

    def pinned(job: FlexibleJob) -> FlexibleJob:
        operations, parts = list(job.operations), range(1, job.most_parts + 1)
        for position, each in enumerate(job.long_operations, 1):
            found = {
                part: rows[key] for part in parts if (key := (job.name, part, position)) in rows
            }
            if not found:
                continue
            pins = {pin.sublot: pin for pin in each.fixed_sublots}
            for part, row in found.items():
                pin = each.fixed_for(part)
                if pin is None or pin.start is None or row.start < now:
                    begun = row.person if shop.people and row.start < now else None
                    asked = pin.person if pin and pin.machine == row.machine else None
                    pins[part] = Fixed(row.machine, row.start, part, begun or asked)
            each = dataclasses.replace(each, pauses=each.pauses or any(map(is_hit, found.values())))
            if len(parts) > 1:
                each = dataclasses.replace(each, fixed_sublots=tuple(pins.values()))
            elif pins:
                pin = dataclasses.replace(pins[1], sublot=None)
                each = dataclasses.replace(each, fixed=pin, fixed_sublots=())
            operations[position - 1] = each
        return dataclasses.replace(job, operations=tuple(operations))

    def closed(name: str) -> tuple[tuple[Number, Number], ...]:
        return tuple(each[1:] for each in closures if each.name == name)

    stoppages = (each for each in closures if each.name in shop.machines)
    return shop.replace(
        jobs=map(on_its_route, shop.jobs),
        now=now,
        calendars=[*shop.calendars, *({"machines": [m], "closed": [p]} for m, *p in stoppages)],
        people=[dataclasses.replace(p, closed=p.closed + closed(p.name)) for p in shop.people],
    )


def _unpinned(job: FlexibleJob) -> tuple[FlexibleOperation, ...]:
    """Those of a route that was not taken."""
    return tuple(dataclasses.replace(o, fixed=None, fixed_sublots=()) for o in job.long_operations)


def remember(shop: RealShop, schedule: Schedule) -> None:
    """Give the shop an old plan to stay close to."""
    options, starts = shop.plan_as_given(schedule)[:2]
    known = starts >= 0
    shop.old_machine = np.where(known, shop.option_machine[options], -1)
    shop.old_person = np.where(known, shop.option_person[options], NOBODY)
    shop.old_rank = np.where(known, np.argsort(np.argsort(starts, kind="stable")), -1)


def moved(shop: RealShop, plan: Plan) -> int:
    """The fewest operations that must be picked up and put elsewhere to make the old plan this."""
    machine, present = shop.option_machine[plan[0]], shop.pieces(plan) > 0
    is_run = np.logical_or.reduceat(present, shop.first_of_route[:-1])[shop.route]
    known = (shop.old_rank >= 0) & (present | ~is_run)
    same = is_run & (machine == shop.old_machine) & (shop.option_person[plan[0]] == shop.old_person)
    stayed = np.flatnonzero(known & same & (shop.work(plan) > 0) & ~shop.unlimited[machine])
    in_order: dict[int, list[int]] = defaultdict(
        list
    )  # the longest rising run, by patience sorting
    for o in stayed[np.argsort(plan[1, stayed], kind="stable")].tolist():
        piles, rank = in_order[machine[o]], int(shop.old_rank[o])
        at = bisect_left(piles, rank)
        piles[at : at + 1] = [rank]
    elsewhere = int((known & ~same).sum())
    return elsewhere + len(stayed) - sum(map(len, in_order.values()))
