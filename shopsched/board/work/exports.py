"""Another stated shop under the same plan: a newer export, or the same file read otherwise."""

from collections import defaultdict
from collections.abc import Iterator

from msgspec.structs import replace

from shopsched.board.steps import Made, Record, Refusal, Step
from shopsched.board.work.edits import checked_now, edited, remade
from shopsched.board.work.pins import key_of
from shopsched.board.work.shelf import Shelf
from shopsched.board.work.uploads import Upload, begun, taken_in
from shopsched.board.work.words import edit_in_words
from shopsched.files.documents import instance_document
from shopsched.heuristics.real_shop.giving_way import given_way
from shopsched.instances.clock import Clock, iso
from shopsched.instances.errors import quietly
from shopsched.instances.flexible_job_shop.shop import FlexibleJob, FlexibleJobShop
from shopsched.instances.numbers import Number
from shopsched.instances.schedule import Operation, Schedule
from shopsched.instances.wording import counted
from shopsched.problems.sources import read
from shopsched.promising.clocks import job_on, moment_on
from shopsched.timing.shop import TimedShop

_PROGRESS = {"status", "done", "left", "progress"}  # columns by which a file says what has begun


def _merged(old: Record, new: Record) -> Record:
    columns = {**old.get("column", {}), **(new.get("column") or {})}
    flags = {**old, **new, "column": columns or None}
    return {key: value for key, value in flags.items() if value is not None}


def reread(shelf: Shelf, step: Step, flags: Record) -> Made:
    was, old = shelf.source(step), shelf.shop(step)
    upload = was["name"], shelf.content(was["file"])
    shop, source = taken_in(shelf, upload, _merged(was["flags"], flags))
    label, now = f"Read {upload[0]} again", getattr(old, "now", 0)
    if not (step.edits or step.pins or now > getattr(shelf.instance(step.stated), "now", 0)):
        return begun(shelf, shop, source, label)
    if not isinstance(shop, FlexibleJobShop) or shop.clock.unit != old.clock.unit:
        raise Refusal(422, "That changes the problem or its unit. Open the file as a new shop.")
    return _in_its_place(shelf, step, shop, source, label, now)


def export(shelf: Shelf, step: Step, upload: Upload, flags: Record, now: str | None) -> Made:
    """It is read as the last one was."""
    old, _ = shelf.editable(step)
    shop, source = taken_in(shelf, upload, _merged(shelf.source(step)["flags"], flags))
    if not isinstance(shop, FlexibleJobShop):
        raise Refusal(422, f"It holds a {shop.problem}. Open it as a new shop.")
    if shop.unit != old.unit or bool(shop.start) != bool(old.start):
        raise Refusal(422, "It does not count time as this shop does. Open it as a new shop.")
    when = old.now if now is None else checked_now(shelf.instance(step.stated), now)  # type: ignore[arg-type]
    return _in_its_place(shelf, step, shop, source, f"Read the export {upload[0]}", when)


def _in_its_place(
    shelf: Shelf, step: Step, shop: FlexibleJobShop, source: Record, label: str, now: Number
) -> Made:
    (old, rows), was = shelf.editable(step), shelf.instance(step.stated)
    assert isinstance(was, FlexibleJobShop)
    shop = _on_clock(shop, old.clock)
    now = max(now, shop.now)
    edits = tuple(edit for edit in step.edits if _stands(edit, was, shop))
    notes = [f"Overtaken by the file: {edit_in_words(e)}." for e in step.edits if e not in edits]
    base = edited(shop, edits)
    gained, lost = (
        {j.name for j in a.jobs} - {j.name for j in b.jobs} for a, b in [(base, old), (old, base)]
    )
    notes.append(f"It has {counted(len(gained), 'new order')}, and lacks {len(lost):,} of the old.")
    pairs = list(_carried(old, base, rows))
    keys = {key_of(before): after for before, after in pairs}
    pins = [p | {"operation": keys[key_of(p)].operation} for p in step.pins if key_of(p) in keys]
    rows = Schedule(after for _, after in pairs)
    meanings = {column["meaning"] for table in source["tables"] for column in table["columns"]}
    if meanings & _PROGRESS or not rows:
        notes += ["The file itself says what has begun."] * bool(meanings & _PROGRESS)
        with quietly():
            timed = TimedShop(base.replace(now=now))
        rows = timed.to_schedule(given_way(timed, rows)[0])
    changes = {"source": shelf.keep(source), "stated": shelf.keep_shop(shop), "edits": edits}
    after = replace(step, label=label, notes=tuple(notes), pins=tuple(pins), **changes)
    return remade(shelf, step, after, rows, now)


def _on_clock(shop: FlexibleJobShop, clock: Clock) -> FlexibleJobShop:
    """With another time 0, so that work before its own start keeps its place."""
    if shop.clock == clock or clock.start is None:
        return shop

    def at(value: Number) -> Number:
        return moment_on(value, shop.clock, clock)

    document = instance_document(shop)
    document |= {"start": iso(clock.start), "now": at(shop.now)}
    document["jobs"] = [job_on(job, shop.clock, clock) for job in document["jobs"]]
    for row in (*document.get("calendars", ()), *document.get("people", ())):
        for key in row.keys() & {"closed", "open"}:
            row[key] = [list(map(at, period)) for period in row[key]]
    for rows in document.get("materials", {}).values():
        # what is in stock at its start was there before
        rows[:] = [[at(when) if when > 0 else 0, amount] for when, amount in rows]
    with quietly():
        return read(document)  # type: ignore[return-value]


def _stands(edit: Record, was: FlexibleJobShop, shop: FlexibleJobShop) -> bool:
    """An edit stays unless its subject has gone, or the file has changed the same thing."""
    old, new = ({job.name: job for job in each.jobs} for each in (was, shop))
    if edit["kind"] == "jobs":
        return not any(job["name"] in new for job in edit["jobs"])
    if edit["kind"] == "order" and (name := edit["job"]) in old:
        key = "weight" if "weight" in edit else "due"
        return name in new and getattr(old[name], key) == getattr(new[name], key)
    return edit.get("name") in (None, *shop.machines, *shop.person_names)


def _carried(
    old: FlexibleJobShop, new: FlexibleJobShop, rows: Schedule
) -> Iterator[tuple[Operation, Operation]]:
    """Each row that the new shop has work for, and the same in its numbering."""
    before, after = ({job.name: job for job in shop.jobs} for shop in (old, new))
    by_job = defaultdict(list)
    for row in rows:
        by_job[row.job].append(row)
    for name, own in by_job.items():
        job, route = after.get(name), own[0].route
        if job is None or (route or 1) > len(job.alternatives):
            continue
        parts = {row.sublot: row.quantity for row in own}
        if any(parts) and (
            sum(filter(None, parts.values())) != job.quantity or len(parts) > job.most_parts
        ):
            continue
        steps = job.on_route(route).long_operations
        places = _places(before[name].on_route(route), job.on_route(route))
        for row in own:
            if (place := places.get(row.operation)) and row.machine in steps[place - 1]:
                crew = steps[place - 1].people_on(row.machine) or new.crews.get(row.machine, ())
                same = Operation(name, place, *row[2:]).having(
                    sublot=row.sublot,
                    quantity=row.quantity,
                    route=(route or 1) if job.routes else None,
                    person=row.person if row.person in crew else None,
                    name=steps[place - 1].name,
                )
                fixed = steps[place - 1].fixed_for(row.sublot)
                if not fixed or (fixed.start is None and fixed.machine == row.machine):
                    yield row, same
                elif fixed.start is not None:
                    yield row, same._replace(machine=fixed.machine, start=fixed.start)


def _places(old: FlexibleJob, new: FlexibleJob) -> dict[int, int]:
    """By their labels if all have one of their own. Else an export has left out the first ones."""
    was, now = ([each.name for each in job.long_operations] for job in (old, new))
    if all(None not in names and len(set(names)) == len(names) for names in (was, now)):
        return {k: now.index(name) + 1 for k, name in enumerate(was, 1) if name in now}
    done = max(0, len(was) - len(now))
    return {k: k - done for k in range(done + 1, len(was) + 1)}


TASKS = {"reread": reread, "export": export}
