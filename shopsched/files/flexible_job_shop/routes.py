"""A job's operations, from its rows."""

import re
from collections.abc import Iterator
from typing import Any

from shopsched.files.cells.grid import Row
from shopsched.files.columns.table import Table, is_blank, truth_of
from shopsched.files.flexible_job_shop.floor import Floor, Resources
from shopsched.files.flexible_job_shop.links import Links, Step
from shopsched.files.flexible_job_shop.times import Option, Times
from shopsched.files.tables.jobs import JobRows, yes_or_no
from shopsched.files.values.dates import is_date
from shopsched.files.values.names import Names
from shopsched.instances.errors import InputError

_ONCE = ("family", "lag", "max_lag", "move", "wait", "queue", "pauses", "no_pauses", "fixed_start")


class Routes:
    """Reads the operations of a table's jobs, in the long form of JSON. Their times for a piece may
    still be fractions."""

    def __init__(self, table: Table, floor: Floor, resources: Resources, jobs: Names) -> None:
        self._table, self._floor, self._resources = table, floor, resources
        self.times, self._links = Times(table, floor), Links(table, jobs)
        self._once = {role: column for role in _ONCE if (column := table.find(role)) is not None}
        self._needs = table.having("needs", "amount")
        self._description, self._fixed = table.find("description"), table.find("fixed")
        self._parts = table.find("fixed_sublots")
        self._labelled = "operation" in table

    def of(self, job: JobRows, by_columns: bool) -> tuple[list[dict[str, Any]], list[str]]:
        """The operations, and the other jobs that it waits for."""
        steps = list(self._steps(job, by_columns))
        if not steps:
            raise InputError(f"job {job.name} has no operations; give it a time on some machine")
        numbered = [step.label for step in steps] == [str(k + 1) for k in range(len(steps))]
        for step in steps:
            text = self._first(step.rows, self._description)
            label = step.label if self._labelled and not numbered else None
            if name := f"{label} {text}" if label and text and label != text else text or label:
                step.keys["name"] = name
        return self._links.linked(job.name, steps)

    def _steps(self, job: JobRows, by_columns: bool) -> Iterator[Step]:
        for position, (label, rows) in enumerate(job.in_order(self._table), 1):
            label = label if self._labelled else str(position)
            place = f"job {job.name}, operation {label}"
            for options in (
                self.times.steps(rows[0]) if by_columns else [self.times.options(rows, place)]
            ):
                yield Step(label, rows, self._keys(options, rows, place))

    def _keys(self, options: list[Option], rows: list[Row], place: str) -> dict[str, Any]:
        keys: dict[str, Any] = {"times": {}}
        for machines, time, piece in options:
            for machine in machines:
                if time is not None:
                    keys["times"][machine] = time
                if piece is not None:
                    keys.setdefault("unit_times", {})[machine] = piece
        for role, column in self._once.items():
            if (value := self._single(rows, role, column, place)) is not None:
                keys[role] = value
        if "no_pauses" in keys:
            keys["pauses"] = not keys.pop("no_pauses")
        for column in self._needs:
            for row in rows:
                keys.setdefault("needs", {}).update(self._resources.needs(self._table, row, column))
        if text := self._first(rows, self._parts):
            keys["fixed_sublots"] = [self._part(part, rows[0]) for part in text.split("; ")]
        if self._fixed is not None or "fixed_start" in keys:
            self._fix(keys, rows, place)
        return keys

    def _single(self, rows: list[Row], role: str, column: int, place: str) -> Any:
        """A value that the operation has once, on any of its rows."""
        table, found = self._table, None
        for row in rows:
            if row[1][column] == "":
                continue
            if role == "family":
                value: Any = table.text(row, role)
            elif role.endswith("pauses"):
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
            keys["fixed"] = {"machine": machines[0], "start": start}

    def _part(self, text: str, row: Row) -> dict[str, Any]:
        what = self._table.what(row, self._table.column("fixed_sublots"))
        if not (found := re.fullmatch(r"(\d{1,9}) on (.+?)(?: at ([\d.T:e -]+))?", text)):
            raise InputError(f"{what} hold {text!r}; write each as 2 on Saw at 2027-01-31 14:30")
        start: Any = found[3]
        if start and not is_date(start):
            start = self._table.span(start, what, None)
        machine = self._floor.names.need(found[2], what)
        return {"sublot": int(found[1]), "machine": machine, "start": start}

    def _machines_on(self, rows: list[Row], place: str) -> list[str]:
        return [
            machine for machines, _, _ in self.times.options(rows, place) for machine in machines
        ]
