"""A table while its meanings are being guessed."""

import re
from collections import defaultdict
from datetime import date
from typing import Any

from shopsched.files.cells.grid import Grid, Row, fault_of
from shopsched.files.columns.headings import Heading, heading_of, squashed
from shopsched.files.columns.phrases import declared
from shopsched.files.columns.schema import TITLE, Trait
from shopsched.files.columns.table import Table
from shopsched.files.doubts import Hints
from shopsched.files.values import durations
from shopsched.files.values.context import Shared
from shopsched.instances.errors import InputError


class Draft(Table):
    """At first each column has the role that its heading says."""

    roles: list[str | None]
    said: list[Heading]
    constants: dict[str, str]

    def __init__(self, grid: Grid, header: int, shared: Shared) -> None:
        headings = grid.rows[header][1]
        rows = [
            (line, cells + [""] * (len(headings) - len(cells)))
            for line, cells in grid.rows[header + 1 :]
            if cells != headings and not _is_decoration(cells)
        ]
        super().__init__(grid, header, rows, shared)
        self.kind, self.constants = "routings", {}
        self.said = [said_by(heading, grid.title, shared.hints) for heading in headings]
        self.roles = [each.meaning for each in self.said]
        self.marks: dict[int, set[Trait]] = defaultdict(set)
        self.pages: list[Grid] = []  # the shop's sheets of settings
        self.shapes: list[str] = []  # those that it was turned from

    def traits(self, column: int) -> frozenset[Trait]:
        return frozenset([*self.marks[column], *[Trait.STATED] * self.is_forced(column)])

    def mean(self, column: int, meaning: str) -> None:
        """Take a column for something, whatever its heading says."""
        self.roles[column] = meaning
        self.said[column] = self.said[column]._replace(meaning=meaning, loose=False, spelt=False)

    def free(self) -> list[int]:
        """The columns that have no meaning yet."""
        return [c for c in self.having(None, "remark", "type") if not self.is_forced(c)]

    def with_rows(self, rows: list[Row]) -> None:
        self.rows, self._keys = rows, {}

    def add_column(self, role: str, cell: Any) -> None:
        self.headings, self.roles = [*self.headings, TITLE], [*self.roles, role]
        self.constants["product"] = cell
        self.said.append(Heading("product"))
        self.rows = [(line, [*cells, cell]) for line, cells in self.rows]

    def is_forced(self, column: int) -> bool:
        if self.shared.mapped:
            return True
        title = self.part_of(column)[1].grid.title
        return forced_by(self.headings[column], title, self.shared.hints) is not None

    def find_machine_columns(self) -> None:
        """Those that hold times under a machine's or a stage's name."""

        def holds_times(column: int) -> bool:
            cells = self.cells(column)
            numeric = sum(map(_like_time, cells))
            if self.headings[column] == "" and numeric and column > self.column("job"):
                raise InputError(
                    f"{self.at(self.line)}: column {column + 1} has no heading; name it"
                )
            return self.headings[column] != "" and 2 * numeric >= len(cells)

        columns = list(filter(holds_times, self.having(None))) + self.having("machine_time")
        if not columns and (columns := self.having("time")) and self.having(None, "remark"):
            self.shared.say(
                "There is no column of machines, so all work is on one. If a column names them, "
                'use --column "Its heading=machine".'
            )
        for column in columns:
            self.roles[column] = "machine_time"


def _is_decoration(cells: list[Any]) -> bool:
    """A comment, or a ruled line."""
    if (first := str(cells[0]))[:1] not in "-=#":
        return False
    ruled = first[:1] in "-=" and not any(str(cell).strip("-=+") for cell in cells)
    return ruled or (len(cells) == 1 and first.startswith("#"))


def _like_time(cell: Any) -> bool:
    if isinstance(cell, date):
        return durations.elapsed(cell) is not None
    return bool(re.match(r"[-+=]?[.,]?\d(?!\d*([-/.])\d+\1\d)|=", str(cell)) or fault_of(cell))


def forced_by(heading: object, title: str, hints: Hints) -> str | None:
    """The key of --column that names a heading, with its sheet or without."""
    keys = {squashed(key): key for key in hints.column}
    return keys.get(squashed(f"{title}!{heading}")) or keys.get(squashed(heading))


def said_by(heading: object, title: str, hints: Hints) -> Heading:
    own = heading_of(str(heading))
    if (key := forced_by(heading, title, hints)) is None:
        return own
    given = declared(hints.column[key])
    return Heading(given.meaning, given.unit or own.unit, given.pieces)
