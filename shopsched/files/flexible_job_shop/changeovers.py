"""Setups and transport, from lists or matrices."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from shopsched.files.cells.grid import Row
from shopsched.files.columns.table import Table, is_endless
from shopsched.files.flexible_job_shop.floor import ALL, Floor
from shopsched.files.values.durations import folded
from shopsched.files.values.names import Names
from shopsched.instances.errors import InputError
from shopsched.instances.numbers import Number


class Side(NamedTuple):
    name: str | None
    what: str


class Change(NamedTuple):
    table: Table
    row: Row
    source: Side
    target: Side
    time: Number


def changes_in(main: Table, kind: str) -> Iterator[Change]:
    for table in main.of_kind(kind):
        matrix = [column for column, said in enumerate(table.said) if said.meaning == "matrix"]
        for row in table.rows:
            source = _side(table, row, "from")
            if not matrix:
                time = table.required(row, "time")
                yield Change(table, row, source, _side(table, row, "to"), time)
            own = str(row[1][matrix[0] - 1]) if matrix else None
            for column in matrix:
                if is_endless(row[1][column]) and table.heading(column) != own:
                    raise InputError(
                        f"{table.what(row, column)} never ends; to keep a change from being made, "
                        "give it a long time"
                    )
                if (time := table.value(row, column)) is not None:
                    what = table.what((table.line, table.headings), column, "the heading")
                    top = Side(table.heading(column), what)
                    if "from" in table:
                        yield Change(table, row, source, top, time)
                    else:
                        yield Change(table, row, top, _side(table, row, "to"), time)


def _side(table: Table, row: Row, role: str) -> Side:
    name = table.text(row, role)
    return Side(name, table.what(row, table.column(role)) if name else "")


def transport_from(main: Table, floor: Floor) -> Iterator[dict[str, Any]]:
    def machines(side: Side) -> list[str | None]:
        if side.name is None or (folded(side.name) in ALL and not floor.names.find(side.name)):
            return [None]
        return [machine for group in floor.options(side.name, side.what) for machine in group]

    for change in changes_in(main, "transport"):
        sources, targets = machines(change.source), machines(change.target)
        for source in sources:
            for target in targets:
                if source != target or len(sources) == len(targets) == 1:
                    yield {"from": source, "to": target, "time": change.time}


def setups_from(
    changes: list[Change], floor: Floor, families: Iterable[str], main: Table
) -> Iterator[dict[str, Any]]:
    """A family that no job has may be for another week, unless it looks like a slip."""
    known = Names("family", families, main.shared)
    counts = Counter(side.name for change in changes for side in change[2:4])

    def family(side: Side) -> str | None:
        if side.name is None or (found := known.find(side.name)):
            return side.name and found
        if folded(side.name) in ALL:
            return None
        near = (
            difflib.get_close_matches(side.name, known.names, 1, 0.7)
            if counts[side.name] == 1
            else []
        )
        slip = near and re.sub(r"\d", "", near[0]) != re.sub(r"\d", "", side.name)
        return known.need(side.name, side.what) if slip else side.name

    for table, row, source, target, time in changes:
        machines = floor.of_row(table, row) if "machine" in table else _titled(table, floor, main)
        if machines != []:
            yield {"machines": machines, "from": family(source), "to": family(target), "time": time}


def _titled(table: Table, floor: Floor, main: Table) -> list[str] | None:
    """The machines in a title such as Setups Booth."""
    if name := table.constants.get("machine"):
        return floor.options(name, table.grid.place)[0]
    name = table.subject
    if name and sum("machine" not in other for other in main.of_kind("setups")) > 1:
        raise InputError(
            f"{table.grid.place} is one of several with setups, and {name!r} is no machine; "
            "give it a machine's name, or a column of machines"
        )
    if name:
        if difflib.get_close_matches(name, floor.names.names, 1, 0.8):
            floor.names.need(name, table.grid.place)
        main.shared.say(f"{name!r} is no machine, so {table.grid.place} is for all of them.")
    return None
