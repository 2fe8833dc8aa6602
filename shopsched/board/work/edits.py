"""Changes to the shop. A step's shop is always made anew: as stated, edited, and with what has
begun fixed. So any edit can be taken back, and an export can take the stated shop's place."""

import dataclasses
from collections.abc import Sequence

from msgspec.structs import replace

from shopsched.board.steps import Made, Record, Refusal, Step
from shopsched.board.work.pins import fixed_in, key_of, mended
from shopsched.board.work.shelf import Shelf
from shopsched.board.work.words import edit_in_words, named
from shopsched.heuristics.real_shop.giving_way import given_way
from shopsched.heuristics.real_shop.replanning import RealReplanning
from shopsched.instances.errors import quietly
from shopsched.instances.fields import known_name
from shopsched.instances.flexible_job_shop.rules import Calendar, calendar_of
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Number, exact, number
from shopsched.instances.real_shop.pinning import pinned
from shopsched.instances.real_shop.scaled import NOT_FIXED
from shopsched.instances.schedule import Schedule
from shopsched.solving.replan import down_periods, moment_of
from shopsched.timing.shop import TimedShop
from shopsched.views.words import moment

_TRIES = 4


def edited(stated: FlexibleJobShop, edits: Sequence[Record]) -> FlexibleJobShop:
    """With all but the breakdowns, which `shop_at` adds."""
    if all(edit["kind"] == "down" for edit in edits):
        return stated
    jobs: dict[str, object] = {job.name: job for job in stated.jobs}
    people, calendars = {each.name: each for each in stated.people}, list(stated.calendars)
    objective = dict(stated.objective)
    for edit in edits:
        if edit["kind"] == "jobs":
            jobs |= {job["name"]: job for job in edit["jobs"]}
        elif edit["kind"] == "order" and (job := jobs.get(edit["job"])):
            values = {key: edit[key] for key in ("due", "weight") if key in edit}
            jobs[edit["job"]] = (job if isinstance(job, dict) else vars(job)) | values
        elif edit["kind"] == "aim":
            objective = edit["objective"]
        elif edit["kind"] == "shift":
            more, names = _hours_of(stated, edit), _with_hours(stated, edit["name"])
            if machines := tuple(name for name in names if name in stated.machines):
                calendars.append(dataclasses.replace(more, machines=machines))
            for own in (people[name] for name in names if name in people):
                hours = {"shifts": own.shifts + more.shifts, "open": own.open + more.open}
                people[own.name] = dataclasses.replace(own, **hours)  # type: ignore[arg-type]
    with quietly():
        return stated.replace(
            jobs=jobs.values(), people=[*people.values()], calendars=calendars, objective=objective
        )


def _hours_of(shop: FlexibleJobShop, edit: Record) -> Calendar:
    if edit["days"] is None:
        return calendar_of({"open": [[edit["first"], edit["last"]]]}, (), shop.clock)
    shift = {"days": edit["days"], "from": edit["first"], "to": edit["last"]}
    return calendar_of({"shifts": [shift]}, (), shop.clock)


def _with_hours(shop: FlexibleJobShop, name: str | None) -> list[str]:
    """Those that keep hours. Any other is always open, and a shift would close it for the rest."""
    rows = (row for row in shop.calendars if row.shifts or row.open)
    machines = {machine for row in rows for machine in row.machines or shop.machines}
    names = [m for m in shop.machines if m in machines]
    names += [person.name for person in shop.people if person.shifts or person.open]
    return [each for each in names if name in (None, each)]


def remade(shelf: Shelf, before: Step, step: Step, rows: Schedule, now: Number) -> Made:
    """The step's shop, with the rows mended for it. A pin that cannot be kept is lifted, and work
    that cannot have begun when the rows say begins later."""
    stated = shelf.instance(step.stated)
    assert isinstance(stated, FlexibleJobShop)
    base, pins, notes = edited(stated, step.edits), step.pins, list(step.notes)
    base.read_as(shelf.shop(replace(step, shop=step.stated)).origin)
    stoppages = [(e["name"], e["first"], e["last"]) for e in step.edits if e["kind"] == "down"]
    down, first = down_periods(base, stoppages, now), len(shelf.notices)
    for attempt in range(_TRIES):
        shop = RealReplanning(base, rows).shop_at(now, down) if now or down else base
        by_key = {key_of(row): row for row in rows}
        pins = tuple(pin for pin in pins if _is_open(shop, pin, by_key))
        timed = TimedShop(pinned(shop, rows, pins))  # type: ignore[arg-type]
        plan, holds = given_way(timed, rows)
        slipped = (timed.fixed_start != NOT_FIXED) & (plan[1] > timed.fixed_start)
        steps = (timed.steps[o] for o in slipped.nonzero()[0])
        lost = {(each.job.name, each.position, each.sublot) for each in steps} & by_key.keys()
        lost = {k for k in lost if not (own := fixed_in(base, by_key[k])) or own.start is None}
        if not lost or attempt == _TRIES - 1:
            break
        for key in sorted(lost & set(map(key_of, pins))):
            notes.append(f"The pin of {named(by_key[key])} could not be kept, and is lifted.")
        if lost - set(map(key_of, pins)):
            notes.append("Some work cannot have begun when it was planned to, and begins later.")
            rows = timed.to_schedule(plan)
        pins = tuple(pin for pin in pins if key_of(pin) not in lost)
    notes += [text for text in shelf.notices[first:] if "--" not in text]
    changes = {"shop": shelf.keep_shop(shop), "pins": pins, "notes": tuple(dict.fromkeys(notes))}
    proof = before.proof if changes["shop"] == before.shop else None
    return mended(shelf, before, replace(step, proof=proof, **changes), timed, plan, holds)


def _is_open(shop: FlexibleJobShop, pin: Record, rows: dict) -> bool:
    """Whether a pin's operation is still there, on its machine, and has not begun."""
    if (row := rows.get(key_of(pin))) is None or row.machine != pin["machine"]:
        return False
    fixed = fixed_in(shop, row)
    return pin["start"] >= shop.now and (fixed is None or fixed.start is None)


def _with_edits(shelf: Shelf, step: Step, *edits: Record, notes: Sequence[str] = ()) -> Made:
    """A later edit of an order's date or priority, or of the aim, takes the earlier one's place."""
    shop, rows = shelf.editable(step)

    def subject(edit: Record) -> object:
        once = edit["kind"] in ("order", "aim")
        return (edit["kind"], edit.get("job"), "weight" in edit) if once else id(edit)

    kept = (old for old in step.edits if subject(old) not in set(map(subject, edits)))
    label = "; ".join(map(edit_in_words, edits))
    after = replace(step, label=label, notes=tuple(notes), edits=(*kept, *edits))
    return remade(shelf, step, after, rows, shop.now)


def _as_stored(shop: FlexibleJobShop, value: Number) -> Number | str:
    return shop.clock.text(value) if shop.start else value


def _period(shop: FlexibleJobShop, first: object, last: object) -> tuple[Number, Number]:
    start, end = moment_of(shop, first, "its start"), moment_of(shop, last, "its end", closing=True)
    if end <= start:
        raise Refusal(422, "It must end after it starts.")
    return start, end


def _known(shop: FlexibleJobShop, name: str) -> str:
    return known_name(name, (*shop.machines, *shop.person_names), "machine or person")


def down(shelf: Shelf, step: Step, name: str, first: object, last: object) -> Made:
    shop, _ = shelf.editable(step)
    start, end = (_as_stored(shop, each) for each in _period(shop, first, last))
    edit = {"kind": "down", "name": _known(shop, name), "first": start, "last": end}
    return _with_edits(shelf, step, edit)


def shift(
    shelf: Shelf,
    step: Step,
    first: object,
    last: object,
    name: str | None = None,
    days: str | None = None,
) -> Made:
    shop, _ = shelf.editable(step)
    if not (names := _with_hours(shop, name and _known(shop, name))):
        raise Refusal(
            422, f"{name or 'The shop'} has no shifts, and so works at all hours already."
        )
    notes = []
    if days is None:
        start, end = _period(shop, first, last)
        if start < shop.now:
            raise Refusal(422, f"It starts before now, {moment(shop.clock, shop.now)}.")
        first, last = _as_stored(shop, start), _as_stored(shop, end)
        rows = [*shop.calendars, *(p.calendar for p in shop.people if p.name in names)]
        own = (row for row in rows if row.machines is None or set(row.machines) & set(names))
        if any(exact(a) < end and start < exact(b) for row in own for a, b in row.closed):
            notes.append("A closed period lies within it, and stays closed.")
    if name in shop.crews:
        notes.append(f"{name} works only while someone who can run it is there.")
    edit = {"kind": "shift", "name": name, "days": days, "first": first, "last": last}
    return _with_edits(shelf, step, edit, notes=notes)


def order(shelf: Shelf, step: Step, job: str, **values: object) -> Made:
    shop, _ = shelf.editable(step)
    edit = {"kind": "order", "job": known_name(job, [each.name for each in shop.jobs], "job")}
    if not values:
        raise Refusal(422, "Give a due date or a priority.")
    if values.get("due") is not None:
        values["due"] = _as_stored(
            shop, moment_of(shop, values["due"], "the due date", closing=True)
        )
    if "weight" in values:
        values["weight"] = number(values["weight"], "the priority")
    return _with_edits(shelf, step, *(edit | {key: value} for key, value in values.items()))


def aim(shelf: Shelf, step: Step, objective: str) -> Made:
    return _with_edits(shelf, step, {"kind": "aim", "objective": objective})


def checked_now(stated: FlexibleJobShop, value: object) -> Number:
    if (when := moment_of(stated, value, "now")) < stated.now:
        raise Refusal(422, f"Now cannot lie before {moment(stated.clock, stated.now)}.")
    return when


def now(shelf: Shelf, step: Step, **given: object) -> Made:
    shop, rows = shelf.editable(step)
    when = checked_now(shelf.instance(step.stated), given["moment"])  # type: ignore[arg-type]
    begun = sum(row.start < when for row in rows)
    note = f"Begun by then, and staying where they are: {begun:,} of {len(rows):,} operations."
    after = replace(step, label=f"It is now {moment(shop.clock, when)}", notes=(note,))
    return remade(shelf, step, after, rows, when)


def revoke(shelf: Shelf, step: Step, edit: int) -> Made:
    shop, rows = shelf.editable(step)
    if edit >= len(step.edits):
        raise Refusal(422, "There is no such change.")
    gone, edits = step.edits[edit], (*step.edits[:edit], *step.edits[edit + 1 :])
    names = {job["name"] for job in gone.get("jobs", ())}
    edits = tuple(each for each in edits if each.get("job") not in names)
    after = replace(step, label=f"Took back: {edit_in_words(gone)}", notes=(), edits=edits)
    return remade(shelf, step, after, Schedule(r for r in rows if r.job not in names), shop.now)


TASKS = {"down": down, "shift": shift, "order": order, "aim": aim, "now": now, "revoke": revoke}
