"""From a table's rows to jobs: one row for each job, or one for each operation or machine of it."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from shopsched.files.grid import Row
from shopsched.files.table import Table, is_blank
from shopsched.instances.errors import InputError, notice
from shopsched.instances.numbers import Number, exact

_TOTALS = ("total", "totals", "sum", "合计", "总计")


@dataclass
class JobRows:
    """A job's rows by operation, and the values that it has once, such as its release."""

    name: str
    operations: dict[str, list[Row]] = field(default_factory=dict)
    values: dict[str, tuple[Number, int]] = field(default_factory=dict)  # each with its line

    def record(self, **more: Any) -> dict[str, Any]:
        return {
            "name": self.name,
            **{role: value for role, (value, _) in self.values.items()},
            **more,
        }

    def in_order(self) -> Iterable[tuple[str, list[Row]]]:
        """Operations by their numbers, if they differ in nothing else; otherwise as they came."""
        labels = list(self.operations)
        words = [label for label in labels if not re.fullmatch(r"-?\d+([.,]\d+)?", label)]
        if not words:
            labels.sort(key=lambda label: float(label.replace(",", ".")))
        elif len(words) < len(labels):
            raise InputError(
                f"line {self.operations[words[0]][0][0]}: the operation is {words[0]!r}, and job "
                f"{self.name}'s others are numbers; number it too"
            )
        elif len({re.sub(r"\d+", "0", label) for label in labels}) == 1:
            labels.sort(key=natural)
        return [(label, self.operations[label]) for label in labels]


def natural(name: str) -> list[tuple[int, str]]:
    return [(len(digits.lstrip("0")), digits.lstrip("0")) for digits in re.findall(r"\d+", name)]


def machines_in_order(names: Iterable[str]) -> list[str]:
    """M1, M2, ... by number, and any other names as they came."""
    machines = list(dict.fromkeys(names))
    numbered = len({re.sub(r"\d+", "0", name) for name in machines}) == 1
    return sorted(machines, key=natural) if numbered else machines


def job_rows(table: Table, *roles: str) -> list[JobRows]:
    """An empty job or operation repeats the one above, as under merged cells. With no column of
    operations, each row is the job's next."""
    jobs: dict[str, JobRows] = {}
    column, name, label = table.column("job"), "", ""
    steps = table.column("operation") if "operation" in table else None
    for row in table.rows:
        line, cells = row
        above = name
        if cells[column] != "" or not name:
            name = table.name(row, column, "the job")
        if steps is None:
            label = str(line)
        elif cells[steps] != "" or name != above:
            label = unicodedata.normalize("NFKC", table.name(row, steps, "the operation"))
        job = jobs.setdefault(name, JobRows(name))
        job.operations.setdefault(label, []).append(row)
        for role in roles:
            if (value := table.optional(row, role)) is not None:
                known, first = job.values.setdefault(role, (value, line))
                if known != value:
                    raise InputError(
                        f"job {name} has the {role} {known} on line {first} and {value} on line "
                        f"{line}; give it one"
                    )
    _mention_lookalikes(jobs, "jobs")
    if "machine" in table:
        _mention_lookalikes(
            {str(row[table.column("machine")]) for _, row in table.rows}, "machines"
        )
    return list(jobs.values())


def _mention_lookalikes(names: Iterable[str], kind: str) -> None:
    """One slip in a name that stands on many rows makes two things of one."""
    seen: dict[str, str] = {}
    for name in sorted(names):
        key = unicodedata.normalize("NFKC", name).casefold().replace(" ", "").rstrip(".,;")
        if seen.setdefault(key, name) != name:
            notice(f"{seen[key]!r} and {name!r} are read as two {kind}. If they are one, mend it.")


def single_rows(table: Table) -> Iterator[tuple[str, Row]]:
    """Each job's name and its one row."""
    lines: dict[str, int] = {}
    for row in table.rows:
        name = table.name(row, table.column("job"), "the job")
        if name in lines:
            raise InputError(f"job {name} is on line {lines[name]} and on line {row[0]}; keep one")
        lines[name] = row[0]
        yield name, row


def matrix(table: Table, *roles: str) -> tuple[list[str], list[dict[str, Any]]]:
    """The machines or stages, and jobs with a time for each: in columns, or in a row each."""
    if "time" in table and ("machine" in table or "stage" in table):
        return _gathered(table, "stage" if "stage" in table else "machine", roles)
    columns = [c for c in table.machine_columns() if any(row[c] != "" for _, row in table.rows)]
    table.use("job", *roles, machines=columns)
    names = [table.heading(column) for column in columns]
    jobs: list[dict[str, Any]] = []
    for name, row in single_rows(table):
        times = []
        for column, machine in zip(columns, names, strict=True):
            what = f"line {row[0]}: job {name}'s time on {machine}"
            if is_blank(row[1][column]):
                raise InputError(f"{what} is missing; in a flow shop each job has one, if only 0")
            times.append(table.number(row[1][column], what))
        jobs.append({"name": name, "times": times} | {r: table.optional(row, r) for r in roles})
    *others, last = jobs
    sums = [sum(map(exact, times)) for times in zip(*(job["times"] for job in others), strict=True)]
    if last["name"].casefold() in _TOTALS and sums == list(map(exact, last["times"])):
        notice(f"The last row, {last['name']!r}, holds the columns' sums, and is not a job.")
        return names, others
    return names, jobs


def _gathered(table: Table, role: str, roles: tuple[str, ...]) -> tuple[list[str], list[Any]]:
    table.use("job", "operation", role, "time", *roles)
    route: list[str] = []
    jobs = []
    for job in job_rows(table, *roles):
        rows = [row for _, rows in job.in_order() for row in rows]
        own = [table.name(row, table.column(role), f"the {role}") for row in rows]
        route = route or own
        if own != route or len(rows) > len(job.operations):
            raise InputError(
                f"line {rows[0][0]}: job {job.name} does not have the first job's one route, so it "
                "is no flow shop; use --problem flexible-job-shop"
            )
        jobs.append(job.record(times=[table.required(row, "time") for row in rows]))
    return route, jobs
