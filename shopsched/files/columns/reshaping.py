"""Other shapes of a table of jobs, turned into the usual ones."""

import re
from collections.abc import Callable, Iterable
from itertools import permutations
from typing import Any

from shopsched.files.cells.grid import Row
from shopsched.files.columns.draft import Draft
from shopsched.files.columns.evidence import read_phrases
from shopsched.files.columns.headings import heading_of, meaning_of
from shopsched.files.columns.schema import JOBS, PLACES, TIMES
from shopsched.files.columns.table import is_blank
from shopsched.files.values.durations import folded
from shopsched.instances.errors import InputError
from shopsched.instances.wording import counted

_PAIR = re.compile(r"\(?([^(),:]+?) ?[(,:] ?(\d[\d.]*(?: ?[a-z]+)?)\)")
_COLON_PAIR = re.compile(r"([^\W\d][^:]*?) ?: ?(\d[\d.]*(?: ?[a-z]+)?)")
_STEP = re.compile(r"(?i)(?:operation|op|step|工序|第)? ?\d+ ?(?:道工序|道)?|[._]\d+$")
_ROUTE_TITLE = re.compile(r"machine|rout|sequence|机器|设备|机床|路线")
_TIME_TITLE = re.compile(r"time|duration|hours|minutes|时间|工时")
_OPERATION = re.compile(r"(?i)(.*?\w)[ _-]*(?:[,._/ -]|(?<![a-z])op?|工序) ?(\d+)\)?|(o_?\d+)(\d)")
_NAMES, PAIRED = "operations in names", "times on the machines of "


def _rebuilt(table: Draft, headings: list[Any], rows: Iterable[Row]) -> Draft:
    above = table.grid.rows[: table.header]
    grid = table.grid._replace(rows=[*above, (table.line, headings), *rows], first_column=None)
    return Draft(grid, table.header, table.shared)


def reshaped(table: Draft) -> Draft:
    if table.joins:
        return table
    turned = (shaped(table, shape) for shape in SHAPES if shape != _NAMES)
    table = next(filter(None, turned), table)
    return shaped(table, _NAMES) or table


def shaped(table: Draft, shape: str) -> Draft | None:
    """The table as a plain list of rows, if it has that shape."""
    if (plain := SHAPES[shape](table)) is not None:
        plain.shapes = [*table.shapes, shape]
        read_phrases(plain, alone=True)
    return plain


def _upright(table: Draft) -> Draft | None:
    """Papers print a row for each machine and a column for each job."""
    if table.roles[0] not in ("machine", "stage") or table.having(*JOBS, *TIMES):
        return None
    headings, *rows = zip(["job", *table.headings[1:]], *(c for _, c in table.rows), strict=False)
    return _rebuilt(table, list(headings), ((table.line, list(cells)) for cells in rows))


def _from_columns(table: Draft) -> Draft | None:
    """Machine 1, Time 1, Machine 2, Time 2: a job's steps, or an operation's alternatives."""
    bare = [_STEP.sub(" ", str(heading)).strip() for heading in table.headings]
    meant = list(map(meaning_of, bare))
    places = [column for column, meaning in enumerate(meant) if meaning in PLACES]
    times = [column for column, meaning in enumerate(meant) if meaning in TIMES]
    if len(places) < 2 or len(places) != len(times) or len({meant[c] for c in places}) > 1:
        return None
    setups = [column for column, meaning in enumerate(meant) if meaning == "setup"]
    groups = [places, times, setups] if len(setups) == len(times) else [places, times]
    kept = [c for c in range(len(bare)) if all(c not in group for group in groups)]
    if len({heading_of(bare[column]).unit for column in times}) > 1:
        raise InputError(f"{table.at(table.line)}: its times differ in their units; give them one")
    rows = (
        (line, [cells[column] for column in (*kept, *step)])
        for line, cells in table.rows
        for step in zip(*groups, strict=True)
        if not all(is_blank(cells[column]) for column in step)
    )
    headings = [*(table.headings[column] for column in kept), *(bare[g[0]] for g in groups)]
    return _rebuilt(table, headings, rows)


def _from_cells(table: Draft) -> Draft | None:
    """A column for each step, with cells such as Saw (3), (0, 3) or Saw: 3."""

    def pair(cell: Any) -> re.Match[str] | None:
        text = str(cell).replace("（", "(").replace("）", ")")
        return _PAIR.fullmatch(text) or _COLON_PAIR.fullmatch(text)

    free = table.having(None) if not table.having(*PLACES, *TIMES, "operation") else []
    steps = [c for c in free if (cells := table.cells(c)) and all(map(pair, cells))]
    if not steps:
        return None
    kept = [c for c in range(len(table.headings)) if c not in steps]
    rows = (
        (line, [*(cells[c] for c in kept), step, _machine(found[1]), found[2]])
        for line, cells in table.rows
        for step, column in enumerate(steps, 1)
        if (found := pair(cells[column]))
    )
    return _rebuilt(table, [*(table.headings[c] for c in kept), "step", "machine", "time"], rows)


def _from_lists(table: Draft) -> Draft | None:
    """A route in one cell, as Saw > Mill, and its times in another."""
    lists = table.having("route") + table.having("time")
    if len(lists) != 2 or "route" not in table or table.having(*PLACES, "operation"):
        return None
    kept, rows = [c for c in range(len(table.headings)) if c not in lists], list[Row]()
    for line, cells in table.rows:
        machines, times = (re.split(r" ?(?:->|[>→,;、，-]) ?", str(cells[c])) for c in lists)
        if len(machines) != len(times):
            raise InputError(
                f"{table.at(line)}: its route has {counted(len(machines), 'machine')} and "
                f"{counted(len(times), 'time')}; give one for each"
            )
        for step, (machine, time) in enumerate(zip(machines, times, strict=True), 1):
            rows.append((line, [*(cells[c] for c in kept), step, _machine(machine), time]))
    headings = [*(table.headings[c] for c in kept), "step", "machine", table.headings[lists[1]]]
    return _rebuilt(table, headings, rows)


def _machine(cell: Any) -> Any:
    return f"M{cell}" if str(cell).isdecimal() else cell


def paired(tables: list[Draft]) -> tuple[Draft, Draft, Draft] | None:
    """A sheet of machines and one of times, cell for cell, make a job shop: it, and those two."""
    wide = [table for table in tables if not table.having(*PLACES, "operation")]
    for machines, times in permutations(wide[:12], 2):
        if len(machines.headings) != len(times.headings) or not _names_machines(machines, times):
            continue
        by_job = {cells[0]: (line, cells) for line, cells in machines.rows}
        if len(by_job) != len(machines.rows) or set(by_job) != {c[0] for _, c in times.rows}:
            raise InputError(
                f"{machines.grid.place} and {times.grid.place} give machines and their times, but "
                "not for the same jobs; give each job one row in both"
            )
        rows = [
            (line, [cells[0], step, _machine(machine), time])
            for line, cells in times.rows
            for step, (machine, time) in enumerate(zip(by_job[cells[0]][1], cells, strict=False))
            if step and not (is_blank(machine) and (is_blank(time) or str(time) == "0"))
        ]
        unit = heading_of(times.grid.title).unit
        headings = ["job", "step", "machine", f"time ({unit})" if unit else "time"]
        plain = _rebuilt(times, headings, rows)
        plain.shapes = [PAIRED + machines.title]
        return plain, machines, times
    return None


def _names_machines(machines: Draft, times: Draft) -> bool:
    def routed(table: Draft) -> bool:
        """Each row names its machines, or numbers each once."""
        rows = [[str(cell) for cell in cells[1:] if not is_blank(cell)] for _, cells in table.rows]
        count = len(table.headings) - 1
        orders = [set(map(str, range(first, first + count))) for first in (0, 1)]
        named = all(row and not any(cell[0].isdigit() for cell in row) for row in rows)
        return bool(rows) and count > 1 and (named or all(set(row) in orders for row in rows))

    own, other = folded(machines.grid.title), folded(times.grid.title)
    if machines.having(*TIMES, "due", "quantity", "count") or times.having("due", "quantity"):
        return False
    if _ROUTE_TITLE.search(own) and not _TIME_TITLE.search(own) and _TIME_TITLE.search(other):
        return len(machines.rows) == len(times.rows) or routed(machines)
    same = [cells[0] for _, cells in machines.rows] == [cells[0] for _, cells in times.rows]
    return same and routed(machines) and not routed(times)


def operations_in(names: list[str]) -> list[tuple[str, str]] | None:
    """Names such as O11, O2,3 or J1-2 as jobs and steps, if each job's steps count up."""
    found = [_OPERATION.fullmatch(name) for name in names]
    pairs = [(each[1] or each[3], each[2] or each[4]) for each in found if each]
    steps: dict[str, list[int]] = {}
    for job, step in pairs:
        steps.setdefault(job, []).append(int(step[:9]))
    counting = all(
        own[0] in (0, 1, 10) and own == sorted(set(own)) and own[-1] <= 10 * len(own)
        for own in steps.values()
    )
    return pairs if len(pairs) == len(names) > len(steps) > 1 and counting else None


def _split_names(table: Draft) -> Draft | None:
    """A table whose one column of names says both the job and the operation."""
    keys = table.having(*JOBS, "operation") or ([0] if table.headings[0] == "" else [])
    if len(keys) != 1 or table.having(*PLACES):
        return None
    names = [str(cells[keys[0]]) for _, cells in table.rows]
    if not (pairs := operations_in(names)):
        return None
    said = all(re.search(r"(?i)(?<![a-z])op?[ _(]?\d|工序", name) for name in names)
    if not said and table.roles[keys[0]] != "operation":
        table.shared.say(
            f"Each row is read as a job. If {names[0]} and {names[1]} are operations, "
            f"use {table.way(keys[0], 'operation')}."
        )
        return None
    table.shared.say(f"{names[0]} is read as operation {pairs[0][1]} of job {pairs[0][0]}.")
    kept = [column for column in range(len(table.headings)) if column != keys[0]]
    rows = (
        (line, [*pair, *(cells[column] for column in kept)])
        for pair, (line, cells) in zip(pairs, table.rows, strict=True)
    )
    return _rebuilt(table, ["job name", "step", *(table.headings[c] for c in kept)], rows)


SHAPES: dict[str, Callable[[Draft], Draft | None]] = {
    "a row for each machine": _upright,
    "steps in columns": _from_columns,
    "steps in cells": _from_cells,
    "steps in lists": _from_lists,
    _NAMES: _split_names,
}
