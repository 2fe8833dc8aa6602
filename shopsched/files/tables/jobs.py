"""From a table's rows to jobs: one row for each job, or one for each operation or machine of it."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

from shopsched.files.cells.grid import Row
from shopsched.files.columns.schema import TIMES, Trait
from shopsched.files.columns.table import Table, is_blank, truth_of
from shopsched.files.doubts import Doubt, Way
from shopsched.files.values.dates import midnight
from shopsched.files.values.durations import folded
from shopsched.files.values.names import joined, parts_of
from shopsched.files.values.statuses import FINISHED
from shopsched.instances.errors import InputError
from shopsched.instances.numbers import Number

_PRIORITIES = {
    8: "urgent critical rush highest veryhigh 紧急 加急 特急",
    4: "high hi h 高",
    2: "medium med m normal standard 中 普通 一般 正常",
    1: "low lo l 低",
}
_WEIGHTS = {word: weight for weight, words in _PRIORITIES.items() for word in words.split()}
_OUTERMOST = {"release": "for its first", "due": "for its last", "deadline": "for its last"}
_PART_OF_ORDER = re.compile(r"line|asm|assembly|pos|suffix|split|lot|batch|serial|行|项次|批")
_NUMBER = re.compile(r"-?\d+([.,]\d+)?")


@dataclass
class JobRows:
    """A job's rows by operation, and the values that it has once, such as its release."""

    name: str
    operations: dict[str, list[Row]] = field(default_factory=dict)
    values: dict[str, tuple[Any, int]] = field(default_factory=dict)  # each with its line

    def record(self, **more: Any) -> dict[str, Any]:
        return {
            "name": self.name,
            **{role: value for role, (value, _) in self.values.items()},
            **more,
        }

    def in_order(self, table: Table) -> list[tuple[str, list[Row]]]:
        """The operations that are still to be done."""
        live = ((label, remaining(table, rows)) for label, rows in self.all_in_order(table))
        return [(label, rows) for label, rows in live if rows]

    def by_route(self, table: Table) -> dict[str, "JobRows"]:
        """An empty route repeats the one above. At a job's top it is a route of its own, or if no
        other route has its step, part of all."""
        if (column := table.find("route")) is None:
            return {"": self}
        steps = [(label, row) for label, rows in self.operations.items() for row in rows]
        steps.sort(key=lambda step: step[1][0])
        names = [str(row[1][column]) for _, row in steps]
        for at in range(1, len(names)) if names[0] else ():
            names[at] = names[at] or names[at - 1]
        labels = [
            {s[0] for s, n in zip(steps, names, strict=True) if bool(n) == named}
            for named in (True, False)
        ]
        common = bool(labels[0]) and not labels[0] & labels[1]
        routes = {name: JobRows(self.name) for name in names if name or not common}
        for name, (label, row) in zip(names, steps, strict=True):
            for route in [routes[name]] if name in routes else routes.values():
                route.operations.setdefault(label, []).append(row)
        return routes

    def all_in_order(self, table: Table) -> list[tuple[str, list[Row]]]:
        """Operations by their numbers, if they begin with one or differ in nothing else; otherwise
        as they came."""
        labels = list(self.operations)
        words = [label for label in labels if not _NUMBER.fullmatch(label)]
        if not words:
            values = {label: float(label.replace(",", ".")) for label in labels}
            outline = len(set(values.values())) < len(labels)  # 1.10 beside 1.1 follows 1.9
            labels.sort(key=natural if outline else values.__getitem__)
        elif all(label[0].isdecimal() for label in labels):
            labels.sort(key=lambda label: (natural(label)[0], not label.isdecimal()))
        elif len(words) < len(labels):
            raise InputError(
                f"{table.at(self.operations[words[0]][0][0])}: the operation is {words[0]!r}, and "
                f"job {self.name}'s others are numbers; number it too"
            )
        elif len({re.sub(r"\d+", "0", label) for label in labels}) == 1:
            labels.sort(key=natural)
        return [(label.rstrip("\n"), self.operations[label]) for label in labels]


def remaining(table: Table, rows: list[Row]) -> list[Row]:
    """Of an operation's rows. One that is cancelled leaves its alternatives."""
    if not table.finished:
        return rows
    states = [table.finished.get(id(cells)) for _, cells in rows]
    return [] if FINISHED in states else [r for r, s in zip(rows, states, strict=True) if not s]


def natural(name: str) -> list[tuple[int, str]]:
    return [(len(digits.lstrip("0")), digits.lstrip("0")) for digits in re.findall(r"\d+", name)]


def machines_in_order(names: Iterable[str]) -> list[str]:
    """M1, M2, ... by number, and any other names as they came."""
    machines = list(dict.fromkeys(names))
    numbered = len({re.sub(r"\d+", "0", name) for name in machines}) == 1
    return sorted(machines, key=natural) if numbered else machines


def job_rows(table: Table, *roles: str, exact: Iterable[str] = ()) -> list[JobRows]:
    """An empty job or operation repeats the one above, as under merged cells. With no column of
    operations, each row is the job's next. The names in `exact` are never joined to another."""
    named = list(_labelled(table))
    named = _joined(table, _split_by_product(table, named), set(exact))
    columns = {role: column for role in roles if (column := table.find(role)) is not None}
    jobs: dict[str, JobRows] = {}
    for name, label, row in named:
        job = jobs.get(name) or jobs.setdefault(name, JobRows(name))
        if label is not None:
            job.operations.setdefault(label, []).append(row)
        for role, column in columns.items():
            if row[1][column] != "" and (value := job_value(table, row, column)) is not None:
                known, first = job.values.setdefault(role, (value, row[0]))
                if known != value and role in _OUTERMOST and Trait.STATED in table.traits(column):
                    both = sorted([(known, first), (value, row[0])], key=_moment_in)
                    job.values[role] = both[0 if role == "release" else 1]
                elif known != value:
                    ways = [table.way(column, role, _OUTERMOST[role])] if role in _OUTERMOST else []
                    raise Doubt(
                        f"job {name} has the {role.replace('_', ' ')} {known} on "
                        f"{table.at(first)} and {value} on line {row[0]}",
                        [*ways, table.way(column, "ignore")],
                        "give it one",
                    )
    _mention_repeated_routes(table, jobs.values())
    return list(jobs.values())


def _mention_repeated_routes(table: Table, jobs: Iterable[JobRows]) -> None:
    """An order's lines or assemblies number their steps anew, and would pass for alternatives."""
    several = [(job, rows) for job in jobs for rows in job.operations.values() if rows[1:]]
    for column in range(len(table.headings)) if several else ():
        heading = table.headings[column]
        if table.roles[column] not in (None, "remark") or Trait.STATED in table.traits(column):
            continue
        for job, rows in several if _PART_OF_ORDER.search(folded(heading)) else ():
            if len({cells[column] for _, cells in rows} - {""}) > 1:
                table.shared.say(
                    f"Rows of one operation of {job.name} are read as alternatives, though they "
                    f"differ in {heading!r}. If each has a route of its own, use "
                    f"{table.way(column, 'product')}."
                )
                break


def _moment_in(pair: tuple[Any, int]) -> tuple[bool, Any]:
    dated = isinstance(pair[0], date)
    return dated, midnight(pair[0]) if dated else pair[0]


Labelled = tuple[str, str | None, Row]  # a row with its job and operation


def _labelled(table: Table) -> Iterator[Labelled]:
    """A row that only names a job, above rows that do not, has no operation."""
    column, steps = table.column("job"), table.find("operation")
    own = table.having("operation", "machine", "machine_time", *TIMES)
    name, label, last = "", "", dict[str, str]()
    visits: dict[tuple[str, str], str] = {}
    for at, row in enumerate(table.rows):
        above, cells = name, row[1]
        if cells[column] != "" or not name:
            name = table.name(row, column)
        if _heads_rows(table, at, column) and not any(cells[c] != "" for c in own):
            yield name, None, row
            label = ""
            continue
        if steps is None:
            label = str(at)
        elif cells[steps] != "" or name != above or not label:
            label = str(cell) if type(cell := cells[steps]) is int else table.name(row, steps)
            label = unicodedata.normalize("NFKC", label)
            if not label.isdecimal() and not re.search(
                r"\d", label
            ):  # a word that comes again later is another visit
                if (name, label) in visits and last[name] != label:
                    visits[name, label] += "\n"
                last[name], label = label, visits.setdefault((name, label), label)
            else:
                last[name] = label
        yield name, label, row


def _heads_rows(table: Table, at: int, column: int) -> bool:
    return at + 1 < len(table.rows) and table.rows[at + 1][1][column] == ""


def _split_by_product(table: Table, named: list[Labelled]) -> list[Labelled]:
    """An order of several products, each with a route of its own, is a job for each."""
    if "product" not in table or "operation" not in table:
        return named
    column, above, products = table.having("product")[0], ("", ""), []
    first: dict[tuple[str, str | None], str] = {}
    several = set()
    for name, label, (_, cells) in named:
        above = name, str(cells[column]) or (above[1] if above[0] == name else "")
        products.append(above[1])
        if first.setdefault((name, label), above[1]) != above[1]:
            several.add(name)
    if several:
        table.use(column)
        table.shared.say(
            f"An order of several products, such as {min(several)}, is a job for each."
        )
    return [
        (f"{name} {product}" if name in several else name, label, row)
        for (name, label, row), product in zip(named, products, strict=True)
    ]


def _joined(table: Table, named: list[Labelled], exact: set[str]) -> list[Labelled]:
    column, rows = table.column("job"), dict[str, dict[str | None, list[list[Any]]]]()

    def clash(group: list[str]) -> bool:
        for name, label, (_, cells) in named if not rows else ():
            rest = cells[:column] + cells[column + 1 :]
            rows.setdefault(name, {}).setdefault(label, []).append(rest)
        seen: dict[str | None, list[list[Any]]] = {}
        pairs = (pair for name in group for pair in rows[name].items())
        return len(exact & set(group)) > 1 or any(seen.setdefault(k, v) != v for k, v in pairs)

    same = joined((name for name, _, _ in named), clash, "job", table.shared)
    speller: dict[tuple[str, str | None], str] = {}  # where two spellings repeat a row, one counts
    return [
        (same.get(name, name), label, row)
        for name, label, row in named
        if not same or speller.setdefault((same.get(name, name), label), name) == name
    ]


def job_value(table: Table, row: Row, column: int) -> Any:
    role = table.roles[column]
    if role in ("weight", "rank"):
        return table.parsed(row, column, partial(_weight, table, column))
    if role == "any_order":
        return table.parsed(row, column, yes_or_no)
    if role == "sublots":
        return table.parsed(row, column, partial(_sublots, table))
    if role in ("after_jobs", "product", "family", "route"):
        return table.text(row, role)
    return table.value(row, column)


def _sublots(table: Table, cell: Any, what: str) -> Number | tuple[Number, ...] | None:
    """The most parts, or a list of their sizes."""
    if is_blank(cell):
        return None
    sizes = tuple(table.number(part, what) for part in parts_of(str(cell)))
    return sizes if len(sizes) > 1 or str(cell).startswith("[") else sizes[0]


def yes_or_no(cell: Any, what: str) -> bool | None:
    found = {"any": True, "given": False}.get(folded(cell), truth_of(cell))
    if found is None and not is_blank(cell):
        raise InputError(f"{what} is {cell!r:.60}; write yes or no")
    return found


def _weight(table: Table, column: int, cell: Any, what: str) -> Number | None:
    if is_blank(cell):
        return None
    heading, word = table.headings[column], re.sub(r"^\d+\W+(?=[^\W\d])|\s", "", folded(cell))
    if word in _WEIGHTS:
        table.shared.say(f"{heading!r} is a weight: urgent is 8, high 4, medium 2 and low 1.")
        return _WEIGHTS[word]
    if not re.search(r"\d", word):
        mend = "write a number, or high, medium or low"
        raise Doubt(f"{what} is {cell!r:.60}", [table.way(column, "ignore")], mend)
    if table.roles[column] == "rank":
        table.shared.say(f"{heading!r} is a rank: the last weighs 1, and each before it 1 more.")
        last = max(table.number(each, what) for each in set(table.cells(column)) if each)
        return last + 1 - table.number(cell, what)
    if not re.search("weight|权", folded(heading)):
        table.shared.say(
            f"{heading!r} is a weight: more counts more. If 1 comes first, "
            f"use {table.way(column, 'rank')}."
        )
    return table.number(cell, what)


def single_rows(table: Table) -> Iterator[tuple[str, Row]]:
    """Each job's name and its one row."""
    lines: dict[str, int] = {}
    column = table.column("job")
    for row in table.rows:
        name = table.name(row, column)
        if name in lines:
            steps = [table.way(c, "operation") for c in range(len(row[1]))[column + 1 :][:1]]
            counts = steps and len(set(table.cells(column + 1))) < len(table.rows)
            raise Doubt(
                f"job {name} is on {table.at(lines[name])} and on line {row[0]}",
                [*(steps if counts else ()), Way("problem", "flexible-job-shop", _EACH_ROW)],
                "keep one",
            )
        lines[name] = row[0]
        yield name, row


_EACH_ROW = "if each row is an operation"


def has_row_for_each_time(table: Table) -> bool:
    return "time" in table and ("machine" in table or "stage" in table)


def matrix(table: Table, *roles: str) -> tuple[list[str], list[dict[str, Any]]]:
    """The machines or stages, and jobs with a time for each: in columns, or in a row each."""
    if has_row_for_each_time(table):
        return _gathered(table, "stage" if "stage" in table else "machine", roles)
    columns = [c for c in timed_columns(table) if any(row[c] != "" for _, row in table.rows)]
    names = [table.heading(column) for column in columns]
    jobs: list[dict[str, Any]] = []
    for name, row in list(single_rows(table)):
        times = []
        for column in columns:
            if is_blank(row[1][column]):
                raise Doubt(
                    f"{table.what(row, column)} is missing",
                    [Way("problem", "flexible-job-shop", "to let jobs skip machines")],
                    "in a flow shop each job has one, if only 0",
                )
            times.append(table.value(row, column))
        own = ((role, table.find(role)) for role in roles)
        values = {role: job_value(table, row, column) for role, column in own if column is not None}
        jobs.append({"name": name, "times": times} | values)
    return names, jobs


def timed_columns(table: Table) -> list[int]:
    if columns := table.having("machine_time"):
        return columns
    free = [column for column in table.having(None, "remark") if table.headings[column] != ""]
    raise Doubt(
        f"{table.at(table.line)}: no column holds times",
        [table.way(column, "machine_time") for column in free[:4]],
        "add one for each machine",
    )


def _gathered(table: Table, role: str, roles: tuple[str, ...]) -> tuple[list[str], list[Any]]:
    route: list[str] = []
    jobs = []
    for job in job_rows(table, *roles):
        rows = [row for _, rows in job.in_order(table) for row in rows]
        own = [table.name(row, table.column(role)) for row in rows]
        route = route or own
        if own != route or len(rows) > len(job.operations):
            raise Doubt(
                f"{table.at(rows[0][0])}: job {job.name} does not have the first job's one route, "
                "so it is no flow shop",
                [Way("problem", "flexible-job-shop")],
            )
        jobs.append(job.record(times=[table.required(row, "time") for row in rows]))
    return route, jobs
