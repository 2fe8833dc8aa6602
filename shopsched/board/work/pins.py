"""Pinning an operation: the rest gives way, or the page is told which rule forbids it."""

import numpy as np
from msgspec.structs import replace

from shopsched.board.steps import Made, Record, Refusal, Step
from shopsched.board.work.shelf import Shelf
from shopsched.board.work.viewing import handed_in
from shopsched.board.work.words import named
from shopsched.heuristics.real_shop.giving_way import given_way, missed_limits
from shopsched.instances.flexible_job_shop.jobs import Fixed
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Exact, Number, exact, from_ticks, plain
from shopsched.instances.real_shop.pinning import pinned
from shopsched.instances.real_shop.rows import rows_in
from shopsched.instances.real_shop.scaled import NOT_FIXED
from shopsched.instances.scaled import Plan
from shopsched.instances.schedule import Operation, Schedule
from shopsched.solving.given import answer_for
from shopsched.solving.replan import moment_of
from shopsched.timing.shop import TimedShop
from shopsched.views.words import length, moment

_FURTHEST = 100  # times the plan's length


def key_of(row: Operation | Record) -> tuple[str, int, int]:
    if isinstance(row, dict):
        return row["job"], row["operation"], row["sublot"]
    return row.job, row.operation, row.sublot or 1


def fixed_in(shop: FlexibleJobShop, row: Operation) -> Fixed | None:
    job = next(job for job in shop.jobs if job.name == row.job).on_route(row.route)
    return job.long_operations[row.operation - 1].fixed_for(row.sublot)


def proof_for(step: Step, shop: FlexibleJobShop) -> tuple[Number, str] | None:
    """A pin only takes plans away, unless it lets a setup begin before now."""
    longest = max((exact(row.time) for row in shop.setups), default=0) if shop.now else 0
    return step.proof if all(_room(shop, pin) >= longest for pin in step.pins) else None


def _room(shop: FlexibleJobShop, pin: Record) -> Exact:
    return shop.open_hours[pin["machine"]].between(exact(shop.now), exact(pin["start"]))


def pin(
    shelf: Shelf,
    step: Step,
    job: str,
    operation: int,
    machine: str,
    start: object,
    sublot: int | None = None,
    insist: bool = False,
) -> Made:
    (shop, rows), key = shelf.editable(step), (job, operation, sublot or 1)
    if (old := next((row for row in rows if key_of(row) == key), None)) is None:
        raise Refusal(422, f"The plan has no operation {operation} of {job}.")
    when = moment_of(shop, start, "the start")
    row = old._replace(machine=machine, start=when)
    _check_by_itself(shop, row, max(each.end for each in rows))
    new = {"job": job, "operation": operation, "sublot": key[2], "machine": machine, "start": when}
    pins = (*(each for each in step.pins if key_of(each) != key), new)
    label = f"Pinned {named(row)} to {machine} at {moment(shop.clock, when)}"
    after = replace(step, label=label, notes=(), pins=pins)
    moved = Schedule(row if each is old else each for each in rows)
    held = pinned(shop, moved, pins)
    assert isinstance(held, FlexibleJobShop)
    timed = TimedShop(held)
    o = next(o for o, each in enumerate(rows_in(timed, moved)) if each is row)
    if timed.head[o] > timed.fixed_start[o]:
        _refuse_too_soon(timed, row, o)
    plan, holds = given_way(timed, moved, o)
    if not holds:
        if not insist:
            raise _refusal(timed, plan, o, after)
        return handed_in(shelf, step, after, held, None, timed.to_schedule(plan))
    if shop.now and shop.setups:
        [setup] = timed.times(timed.setup_times(plan)[o : o + 1])
        if exact(setup) > _room(shop, new):
            ready = shop.open_hours[machine].done_at(exact(shop.now), exact(setup))
            cause = f"Its setup takes {length(shop.clock, setup)}, and cannot begin before now."
            raise Refusal(422, cause, {"instead": ready and plain(ready)})
    answer = answer_for(timed, plan, "by hand", "a pin", proof_for(after, shop))
    return handed_in(shelf, step, after, held, answer)


def _check_by_itself(shop: FlexibleJobShop, row: Operation, plans_end: Number) -> None:
    job = next(job for job in shop.jobs if job.name == row.job).on_route(row.route)
    each, fixed, clock = job.long_operations[row.operation - 1], fixed_in(shop, row), shop.clock
    cause, instead = None, None
    if fixed and fixed.start is not None:
        state = "has begun" if fixed.start < shop.now else "is fixed by the shop, or being set up"
        cause = f"{named(row)} {state}, so it stays where it is."
    elif row.machine not in each:
        cause = f"{row.machine} cannot do {named(row)}. It runs on {' or '.join(each)}."
    elif fixed and fixed.machine != row.machine:
        cause = f"{named(row)} is fixed to {fixed.machine}."
    elif row.start < job.release and job.release >= shop.now:
        instead = job.release
        cause = f"{row.job} is not released until {moment(clock, instead)}."
    elif row.start < shop.now:
        instead = shop.now
        cause = f"Nothing can start before now, which is {moment(clock, instead)}."
    elif row.start > _FURTHEST * max(plans_end, 1):
        cause = f"That is over {_FURTHEST} times as far off as the plan's end."
    if cause:
        raise Refusal(422, cause, {"instead": instead})


def _refuse_too_soon(shop: TimedShop, row: Operation, o: int) -> None:
    """It could not start then even with the shop to itself."""
    instance, each, start = shop.instance, shop.steps[o].operation, exact(row.start)
    crew = each.people_on(row.machine) or instance.crews.get(row.machine, ())
    hours = [instance.hours_of(row.machine, person) for person in crew]
    hours = hours or [instance.hours_of(row.machine)]
    work = exact(shop.steps[o].least_times[row.machine])
    if work and not instance.open_hours[row.machine].is_open(start):
        cause = f"{row.machine} is closed then"
    elif work and not any(own.is_open(start) for own in hours):
        cause = f"Nobody who can run {row.machine} is there then"
    elif not each.pauses and all(own.between(start, start + work) < work for own in hours):
        cause = f"It may not pause, and cannot be done before {row.machine} stops"
    else:
        supplies = ", or its materials," if each.uses else ""
        cause = f"The work that comes before it{supplies} cannot be ready by then"
    if shop.head[o] > shop.stretches.reach:
        raise Refusal(422, f"{cause}.")
    [soonest] = shop.times(shop.head[o : o + 1])
    message = f"{cause}. It cannot start before {moment(instance.clock, soonest)}."
    raise Refusal(422, message, {"instead": soonest})


def _refusal(shop: TimedShop, plan: Plan, o: int, step: Step) -> Refusal:
    """What stood in the way. Only a run can tell whether some other plan has room."""
    clock, missed = shop.instance.clock, missed_limits(shop, plan)
    machine, fixed = shop.option_machine[plan[0]], shop.fixed_start != NOT_FIXED
    pins = set(map(key_of, step.pins))

    def at(ticks: int) -> str:
        return moment(clock, _unticked(shop, ticks))

    def told(other: int) -> str:
        job, sublot, position, each = shop.steps[other]
        state = "pinned" if (job.name, position, sublot) in pins else "fixed"
        name = f"{job.name}, {each.name or f'operation {position}'}"
        return f"{name}, which is {state} at {at(shop.fixed_start[other])}"

    slipped = fixed & (plan[1] > shop.fixed_start) & (missed > 0)
    others = [other for other in slipped.nonzero()[0].tolist() if other != o]
    as_fixed = shop.plan_of(plan[0], np.where(fixed, shop.fixed_start, plan[1]), shop.pieces(plan))
    starts, ends = as_fixed[1], shop.ends(as_fixed)
    is_shared = shop.unlimited[machine[o]] or shop.oven[machine[o]]
    clash = (np.maximum(starts, starts[o]) < np.minimum(ends, ends[o])) & (machine == machine[o])
    holders = [each for each in (fixed & clash).nonzero()[0].tolist() if each != o]
    late = (shop.job_ends(plan) > shop.deadline).nonzero()[0].tolist()
    name, instead = shop.machines[machine[o]], None
    if holders and not is_shared:
        after = {"instead": _unticked(shop, ends[holders].max())}
        return Refusal(422, f"{name} is taken then by {told(holders[0])}.", after)
    if slipped[o]:
        instead = _unticked(shop, plan[1, o]) if plan[1, o] <= shop.stretches.reach else None
        cause = f"{name}, its setup and all else that it needs could not be ready by then"
    elif others:
        cause = f"It would hold up {told(others[0])}"
    elif late:
        job = shop.instance.jobs[late[0]]
        cause = f"{job.name} would miss its deadline, {at(shop.deadline[late[0]])}"
    else:
        cause = "The rest could not give way within its waiting limits, hours and materials"
    return Refusal(422, f"{cause}.", {"instead": instead, "can_insist": True})


def _unticked(shop: TimedShop, ticks: int) -> Number:
    return from_ticks(int(ticks), shop.scale)


def lift(shelf: Shelf, step: Step, pin: int | None = None) -> Made:
    """The operation stays in its place in the order, and starts as soon as it can."""
    shop, rows = shelf.editable(step)
    if not step.pins or (pin or 0) >= len(step.pins):
        raise Refusal(422, "There is no such pin.")
    pins = tuple(each for n, each in enumerate(step.pins) if pin not in (None, n))
    row = next(row for row in rows if key_of(row) == key_of(step.pins[pin or 0]))
    label = "Lifted all pins" if pin is None else f"Lifted the pin of {named(row)}"
    after = replace(step, label=label, notes=(), pins=pins)
    timed = TimedShop(pinned(shop, rows, pins))  # type: ignore[arg-type]
    return mended(shelf, step, after, timed, *given_way(timed, rows))


def mended(
    shelf: Shelf, before: Step, step: Step, shop: TimedShop, plan: Plan, holds: bool
) -> Made:
    if not holds:
        return handed_in(shelf, before, step, shop.instance, None, shop.to_schedule(plan))
    answer = answer_for(shop, plan, "by hand", "the old plan", proof_for(step, shop.instance))
    return handed_in(shelf, before, step, shop.instance, answer)


TASKS = {"pin": pin, "lift": lift}
