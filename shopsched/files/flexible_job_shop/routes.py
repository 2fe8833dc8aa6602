"""A job's operations, from its rows."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from shopsched.files.cells.grid import Row
from shopsched.files.columns.table import Table, is_blank, truth_of
from shopsched.files.flexible_job_shop.floor import Floor, efficiency_in
from shopsched.files.flexible_job_shop.links import Links, Step
from shopsched.files.flexible_job_shop.people import People
from shopsched.files.flexible_job_shop.quantities import Progress
from shopsched.files.flexible_job_shop.resources import Materials, Resources
from shopsched.files.flexible_job_shop.times import Option, Times
from shopsched.files.tables.jobs import JobRows, remaining, yes_or_no
from shopsched.files.tables.progress import share_in
from shopsched.files.values.dates import is_date
from shopsched.files.values.names import Names
from shopsched.files.values.statuses import FINISHED, RUNNING, state_of
from shopsched.instances.errors import InputError
from shopsched.instances.numbers import exact

_ONCE: tuple[str, ...] = ("family", "lag", "max_lag", "move", "wait", "queue", "fixed_start")
_ONCE += ("pauses", "no_pauses", "blocks", "send_ahead", "oven_size", "done", "left")
_COUNTS = ("done", "left", "progress")
Operations = list[dict[str, Any]]
_SWITCHES = ("pauses", "no_pauses", "blocks")


class Works(NamedTuple):
    """What the tables beside the routings define."""

    floor: Floor
    people: People
    resources: Resources
    materials: Materials


class Routes:
    """Reads the operations of a table's jobs, in the long form of JSON. What depends on an order's
    quantity is left for `quantities.py`: a piece's time may be a fraction, or a person's own."""

    def __init__(self, table: Table, works: Works, jobs: Names) -> None:
        self._table, self._floor, self._works = table, works.floor, works
        self.times, self._links = Times(table, works.floor), Links(table, jobs)
        roles = (*_ONCE, "size") if works.floor.ovens else _ONCE
        self._once = {role: column for role in roles if (column := table.find(role)) is not None}
        self._needs = table.having("needs", "amount")
        self._description, self._fixed = table.find("description"), table.find("fixed")
        self._parts = table.find("fixed_sublots")
        self._statuses = table.having("status")
        self._labelled = "operation" in table
        self._staffed = bool(works.people.machines and table.having("person", "skill"))
        self._paced = bool(works.floor.efficiency) or "efficiency" in table
        self._tracked = "status" in table or any(t.having(*_COUNTS) for t in (table, *table.beside))
        self._stocked = bool(works.materials.names.names)
        self._uses = "uses" in table and self._stocked

    def of(self, job: JobRows, by_columns: bool) -> tuple[dict[str, Operations], list[str]]:
        """The operations on each of its routes, and the other jobs that it waits for. A route that
        has been begun rules out the others."""
        routes, begun, after = dict[str, Operations](), list[str](), list[str]()
        for name, rows in job.by_route(self._table).items():
            steps = list(self._steps(rows, by_columns))
            self._name(steps)
            if any(step.is_due for step in steps):
                routes[name], others = self._links.linked(job.name, steps)
                after += (other for other in others if other not in after)
                if any(_is_begun(self._table, step) for step in steps):
                    begun.append(name)
        if not routes:
            raise InputError(f"job {job.name} has no operations; give it a time on some machine")
        return {name: routes[name] for name in begun or routes}, after

    def _name(self, steps: list[Step]) -> None:
        numbered = [step.label for step in steps] == [str(k + 1) for k in range(len(steps))]
        for step in steps:
            text = self._first(step.rows, self._description)
            label = step.label if self._labelled and not numbered else None
            if self._stocked:
                step.keys["label"] = step.label
            if name := f"{label} {text}" if label and text and label != text else text or label:
                step.keys["name"] = name

    def _steps(self, job: JobRows, by_columns: bool) -> Iterator[Step]:
        table = self._table
        groups = self._links.branches(job.all_in_order(table))
        for position, (label, rows) in enumerate(groups, 1):
            label = label if self._labelled else str(position)
            place = f"job {job.name}, operation {label}"
            if not (live := remaining(table, rows)):
                yield Step(label, rows, {})
                continue
            for options in (
                self.times.steps(live[0]) if by_columns else [self.times.options(live, place)]
            ):
                yield Step(label, live, self._keys(options, live, place))

    def _keys(self, options: list[Option], rows: list[Row], place: str) -> dict[str, Any]:
        table, keys = self._table, self._times(options)
        for role, column in self._once.items():
            if (value := self._single(rows, role, column, place)) is not None:
                keys[role] = value
        if "no_pauses" in keys:
            keys["pauses"] = not keys.pop("no_pauses")
        for role in ("size", "oven_size") if "size" in keys or "oven_size" in keys else ():
            if role in keys:
                keys["size_each" if table.said[self._once[role]].pieces else "size"] = keys.pop(
                    role
                )
        if (blocking := self._floor.blocking) and blocking & (
            own := {*keys["times"], *keys.get("unit_times", ())}
        ):
            keys.setdefault("blocks", True)
            if own - blocking:
                table.shared.warn(f"{place} blocks on each of its machines, since it does on one.")
        for column in self._needs:
            for row in rows:
                keys.setdefault("needs", {}).update(self._works.resources.needs(table, row, column))
        for row in rows if self._uses else ():
            keys.setdefault("uses", {}).update(self._works.materials.uses(table, row))
        if text := self._first(rows, self._parts):
            keys["fixed_sublots"] = [self._part(part, rows[0]) for part in text.split("; ")]
        if self._fixed is not None or "fixed_start" in keys:
            self._fix(keys, rows, place)
        if self._tracked:
            keys["progress"] = self._progress(keys, options)
        return keys

    def _times(self, options: list[Option]) -> dict[str, Any]:
        keys: dict[str, Any] = {"times": {}}
        for machines, time, piece, row, _ in options:
            for machine in machines:
                own, each = (
                    self._at_pace(row, machine, time, piece) if self._paced else (time, piece)
                )
                if self._staffed and (people := self._works.people.on(self._table, row, machine)):
                    _by_person(keys["times"], machine, people, own or 0)
                    if each is not None:
                        _by_person(keys.setdefault("unit_times", {}), machine, people, each)
                    continue
                if own is not None:
                    keys["times"][machine] = own
                if each is not None:
                    keys.setdefault("unit_times", {})[machine] = each
        return keys

    def _at_pace(self, row: Row, machine: str, time: Any, piece: Any) -> tuple[Any, Any]:
        """The row's own efficiency counts before its machine's."""
        share = efficiency_in(self._table, row)
        if (share := self._floor.efficiency.get(machine, 1) if share == 1 else share) == 1:
            return time, piece
        if time:
            time = self._table.representable(Fraction(exact(time)) / share, self._table.at(row[0]))
        return time, piece and (
            piece if isinstance(piece, Fraction) else Fraction(exact(piece))
        ) / share

    def _progress(self, keys: dict[str, Any], options: list[Option]) -> Progress:
        table, setups, running = self._table, dict[str, Any](), list[str]()
        share = None
        for machines, _, _, row, setup in options:
            for machine in machines if setup else ():
                setups[machine] = self._at_pace(row, machine, setup, 0)[0] if self._paced else setup
            if RUNNING in [state_of(row[1][column]) for column in self._statuses]:
                running += machines
            share = share or share_in(table, row, "progress")
        return Progress(keys.pop("done", None), keys.pop("left", None), share, running, setups)

    def _single(self, rows: list[Row], role: str, column: int, place: str) -> Any:
        """A value that the operation has once, on any of its rows."""
        table, found = self._table, None
        for row in rows:
            if row[1][column] == "":
                continue
            if role == "family":
                value: Any = table.text(row, role)
            elif role in _SWITCHES:
                value = table.parsed(row, column, yes_or_no)
            else:
                value = table.value(row, column)
            if None not in (found, value) and value != found:
                raise InputError(
                    f"{table.what(row, column)} is {value}, and another row of {place} has "
                    f"{found}; give it one"
                )
            found = found if value is None else value
        return found

    def _first(self, rows: list[Row], column: int | None) -> str | None:
        for row in rows if column is not None else ():
            assert column is not None
            if row[1][column] != "":
                return self._table.name(row, column)
        return None

    def _fix(self, keys: dict[str, Any], rows: list[Row], place: str) -> None:
        """The machine is named, or is that of the row that is marked or has the start."""
        table, column, start = self._table, self._fixed, keys.pop("fixed_start", None)
        machines = None
        for row in rows if column is not None else ():
            assert column is not None
            if self._floor.names.find(str(cell := row[1][column])):
                machines = self._floor.of_row(table, row, "fixed")
            elif truth_of(cell):
                machines = self._machines_on([row], place)
            elif truth_of(cell) is None and not is_blank(cell):
                machines = self._floor.of_row(table, row, "fixed")
        if machines is None and start is not None:
            column = table.column("fixed_start")
            if self._fixed is not None and table.said[column].meaning != "fixed_start":
                return  # a planned start, on a row that is not marked as fixed
            machines = self._machines_on([r for r in rows if not is_blank(r[1][column])], place)
        if machines is not None and len(machines) != 1:
            raise InputError(
                f"{table.at(rows[0][0])}: {place} is fixed, but could run on "
                f"{' or '.join(machines)}; name one in a column 'Fixed machine'"
            )
        if machines:
            people = (
                p for row in rows for p in self._works.people.of_row(table, row, "fixed_person")
            )
            keys["fixed"] = {"machine": machines[0], "start": start, "person": next(people, None)}

    def _part(self, text: str, row: Row) -> dict[str, Any]:
        what = self._table.what(row, self._table.column("fixed_sublots"))
        if not (found := re.fullmatch(r"(\d{1,9}) on (.+?)(?: at ([\d.T:e -]+))?", text)):
            raise InputError(f"{what} hold {text!r}; write each as 2 on Saw at 2027-01-31 14:30")
        start: Any = found[3]
        if start and not is_date(start):
            start = self._table.span(start, what, None)
        machine, _, person = found[2].rpartition(" by ")
        if not machine or self._floor.names.find(found[2]):
            machine, person = found[2], ""
        machine = self._floor.names.need(machine, what)
        return {
            "sublot": int(found[1]),
            "machine": machine,
            "start": start,
            "person": person or None,
        }

    def _machines_on(self, rows: list[Row], place: str) -> list[str]:
        options = self.times.options(rows, place)
        return list(dict.fromkeys(machine for each in options for machine in each.machines))


def _by_person(times: dict[str, Any], machine: str, people: list[str], time: Any) -> None:
    if not isinstance(times.setdefault(machine, {}), dict):
        raise InputError(f"a row for {machine} names {people[0]}, and another nobody; name all")
    times[machine] |= dict.fromkeys(people, time)


def _is_begun(table: Table, step: Step) -> bool:
    if not step.is_due:
        return any(table.finished.get(id(cells)) == FINISHED for _, cells in step.rows)
    return bool((progress := step.keys.get("progress")) and (progress.done or progress.running))
