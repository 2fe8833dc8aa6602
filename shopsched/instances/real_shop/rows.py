"""From a plan to a schedule's rows, and back."""

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from shopsched.instances.flexible_job_shop.scaled import labelled
from shopsched.instances.real_shop.arrays import NOBODY
from shopsched.instances.scaled import Array, Plan
from shopsched.instances.schedule import Operation, Schedule

if TYPE_CHECKING:
    from shopsched.instances.real_shop.scaled import RealShop


def schedule_of(shop: "RealShop", plan: Plan) -> Schedule:
    instance, pieces = shop.instance, shop.pieces(plan).tolist()
    machines = [instance.machines[m] for m in shop.option_machine[plan[0]].tolist()]
    people, routes = shop.option_person[plan[0]].tolist(), shop.route_number[shop.route].tolist()
    starts, ends, leaves = map(shop.times, (plan[1], shop.ends(plan), shop.leaves(plan)))
    batches, jobs = _batches(shop, plan).tolist(), shop.job.tolist()
    rows, numbers = [], defaultdict[str, dict[int, int]](dict)
    for o, (job, sublot, position, each) in enumerate(shop.steps):
        if not pieces[o]:
            continue
        row = Operation(job.name, position, machines[o], starts[o], ends[o], batches[o] or None)
        if job.most_parts > 1:
            own = numbers[job.name]
            size = job.sublots[sublot - 1] if isinstance(job.sublots, tuple) else pieces[o]
            row = row.having(sublot=own.setdefault(sublot, len(own) + 1), quantity=size)
        rows.append(
            row.having(
                route=routes[o] if instance.jobs[jobs[o]].routes else None,
                person=None if people[o] == NOBODY else shop.people[people[o]],
                leaves=leaves[o] if each.blocks else None,
            )
        )
    return Schedule(labelled(instance, rows))


def _batches(shop: "RealShop", plan: Plan) -> Array:
    """Each operation's load, numbered by start from 1; or 0."""
    leader, number = shop.leaders(plan), np.zeros(shop.size, np.int64)
    loaded = shop.in_oven[plan[0]] & (shop.pieces(plan) > 0)
    loads = np.unique(leader[loaded])
    number[loads[np.argsort(plan[1, loads], kind="stable")]] = np.arange(len(loads)) + 1
    return number[leader]


def rows_in(shop: "RealShop", schedule: Schedule) -> list[Operation | None]:
    """Each operation's row. Where sizes are chosen, a job's sublots fill its first parts."""
    jobs = shop.instance.jobs
    numbers: dict[str, set[int]] = {job.name: set() for job in jobs}
    for row in schedule if shop.splits else ():
        numbers.get(row.job, set()).add(row.sublot or 1)
    routed = {job.name for job in jobs if job.routes}
    by_key = {
        (row.job, (row.job in routed and row.route) or 1, row.sublot or 1, row.operation): row
        for row in schedule
    }
    rows, routes = [], shop.route_number[shop.route].tolist()
    for (job, sublot, position, _), route in zip(shop.steps, routes, strict=True):
        if numbers[job.name] and isinstance(job.sublots, int):
            sublot = [*sorted(numbers[job.name]), *[0] * sublot][sublot - 1]
        rows.append(by_key.get((job.name, route, sublot, position)))
    return rows


def plan_from(shop: "RealShop", schedule: Schedule) -> Plan:
    """It may lack operations, or have them on machines that they cannot take. Those get their
    first option, and the start -1. A row whose person cannot do it gets another."""
    rows, first = rows_in(shop, schedule), shop.first_option.tolist()
    machines = [shop.instance.machines[m] for m in shop.option_machine.tolist()]
    people, names = shop.option_person.tolist(), [*shop.people, None]
    options, given = first[:-1], []
    for o, row in enumerate(rows):
        able = [k for k in range(first[o], first[o + 1]) if row and machines[k] == row.machine]
        if row and able:
            options[o] = next((k for k in able if names[people[k]] == row.person), able[0])
        given.append(row.start if row and able else None)
    return shop.plan_of(np.array(options), shop.ticks(given, -1), _pieces(shop, rows))


def _pieces(shop: "RealShop", rows: list[Operation | None]) -> Array:
    """A job with no rows takes its first route, in even parts."""
    taken, present = shop.first_route[:-1].copy(), np.flatnonzero([*map(bool, rows)])
    taken[shop.job[present]] = shop.route[present]
    pieces = shop.route_pieces * (shop.route == taken[shop.job])
    for j in np.flatnonzero(shop.splittable).tolist():
        first, stop = shop.first_of_route[taken[j] : taken[j] + 2]
        length = len(shop.steps[first].job.operations)
        sizes = [row.quantity or shop.quantity[j] if row else 0 for row in rows[first:stop:length]]
        if sum(sizes) == shop.quantity[j]:
            pieces[first:stop] = np.repeat(sizes, length)
    return pieces
