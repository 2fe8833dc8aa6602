"""An operation's machines and its times on them, from its rows."""

import itertools
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from shopsched.files.cells.grid import Row
from shopsched.files.columns.table import Table, is_blank, is_endless
from shopsched.files.flexible_job_shop.floor import Floor
from shopsched.files.values.durations import SECONDS
from shopsched.files.values.names import parts_of
from shopsched.instances.errors import InputError
from shopsched.instances.numbers import Number, exact, plain

Piece = Number | Fraction | None
_CANNOT = ("n/a", "na", "x")


class Option(NamedTuple):
    machines: list[str]
    time: Number | None  # with the setup
    piece: Piece
    row: Row
    setup: Number | None = None


class Times:
    def __init__(self, table: Table, floor: Floor) -> None:
        self._table, self._floor = table, floor
        self._wide = [] if "machine" in table else table.having("machine_time")
        if not self._wide:
            self._machine = table.column("machine")
            if not table.having("time_per_piece", "rate"):
                table.column("time")
        roles = ("time", "setup", "time_per_piece", "rate", "base_quantity")
        found = [None if self._wide and role != "setup" else table.find(role) for role in roles]
        self._time, self._setup, self._piece, self._rate, self._base = found
        words = (key for c in found[:4] if c is not None for key in {r[c] for _, r in table.rows})
        self._barring = any(is_blank(cell) and cell != "" for cell in words)
        self._person = table.find("person")
        self._alternative = table.find("alternative")
        self._options: dict[Any, list[list[str]]] = {}
        self._told = itertools.count()
        each = [table.said[column].pieces for column in self._wide]
        self.by_piece = any(each) or any(column is not None for column in found[2:])

    def steps(self, row: Row) -> list[list[Option]]:
        """A row with a column for each machine as a route: each is a step, if it has a time."""
        return [[option] for option in self._in_columns(row)]

    def options(self, rows: list[Row], place: str) -> list[Option]:
        found: list[Option] = []
        firsts: dict[tuple[str, Any], Row] = {}
        for row in rows:
            person = "" if self._person is None else row[1][self._person]
            for option in self._in_columns(row) if self._wide else self._in_row(row):
                for machine in option.machines if len(rows) > 1 else ():
                    if (first := firsts.setdefault((machine, person), row)) is not row:
                        column = (self._wide or [self._machine])[0]
                        one, two = (self._table.place(each, column) for each in (first, row))
                        raise InputError(
                            f"{place} is given for {machine} on {one[0].at(one[1])} "
                            f"and again on line {two[1]}; keep one"
                        )
                found.append(option)
        if not any(option.machines for option in found):
            raise InputError(
                f"{self._table.at(rows[0][0])}: {place} has no machine; give it a time on at "
                "least one"
            )
        return found

    def _in_columns(self, row: Row) -> Iterator[Option]:
        table = self._table
        for column in self._wide:
            if (time := table.value(row, column)) is None:
                continue
            if self._setup is not None and is_endless(row[1][self._setup]):
                raise InputError(f"{table.what(row, self._setup)} never ends; give a number")
            if column not in self._options:
                what = table.what((table.line, table.headings), column, "the heading")
                self._options[column] = self._floor.options(table.heading(column), what)
            machines = [machine for group in self._options[column] for machine in group]
            setup = self._value(row, self._setup)
            if pieces := table.said[column].pieces:
                yield Option(machines, setup, Fraction(exact(time), pieces), row, setup)
            else:
                yield Option(machines, _sum(time, setup), None, row, setup)

    def _in_row(self, row: Row) -> Iterator[Option]:
        table, column = self._table, self._machine
        if row[1][column] == "" and "centre" in table:
            column = table.column("centre")
        groups = self._groups(row, column)
        for group, part in zip(groups, self._parted(row, len(groups)), strict=True):
            time, piece = self._times(part)
            if time is not None or piece is not None:
                yield Option(group, time, piece, row, self._value(part, self._setup))
        if self._alternative is not None and not is_blank(row[1][self._alternative]):
            if (own := table.optional(row, "alternative_time")) is not None:
                own = exact(own) / Fraction(
                    table.said[table.column("alternative_time")].pieces or 1
                )
                setup = self._value(row, self._setup)
                time, piece = (_sum(plain(own), setup), None) if piece is None else (setup, own)
            for group in self._groups(row, self._alternative):
                others = [m for m in group if not any(m in each for each in groups)]
                yield Option(others, time, piece, row, self._value(part, self._setup))

    def _groups(self, row: Row, column: int) -> list[list[str]]:
        if (cell := row[1][column]) not in self._options:
            text = self._table.name(row, column)
            self._options[cell] = self._floor.options(text, self._table.what(row, column))
        return self._options[cell]

    def _parted(self, row: Row, count: int) -> list[Row]:
        """Beside a list of machines, a cell may list a time for each."""
        if count == 1:
            return [row]
        parts = [(row[0], list(row[1])) for _ in range(count)]
        comma = r",\s" if self._table.grid.separator == ";" else ","
        for column in {self._time, self._setup, self._piece} - {None}:
            assert column is not None
            text = str(row[1][column])
            listed = parts_of(text, "[;|/、，；]" if re.search("[;|/、，；]", text) else comma)
            for (_, cells), own in zip(parts, listed, strict=False):
                cells[column] = own if len(listed) == count else cells[column]
        return parts

    def _times(self, row: Row) -> tuple[Number | None, Piece]:
        time, setup = self._value(row, self._time), self._value(row, self._setup)
        if self._barring and self._is_barred(row):
            return None, None
        if not self.by_piece:
            if time is None and setup:
                self._table.required(row, "time")
            return None if time is None else _sum(time, setup), None
        table, base = self._table, self._value(row, self._base)
        if (each := self._value(row, self._piece)) is not None:
            assert self._piece is not None
            pieces = exact(base or table.said[self._piece].pieces or 1)
            return _sum(time, setup), each if pieces == 1 else Fraction(exact(each), pieces)
        if rate := self._value(row, self._rate):
            assert self._rate is not None
            unit, own = str(table.shared.unit), table.said[self._rate].unit or table.shared.usual
            share = Fraction(SECONDS.get(str(own), 1), SECONDS.get(unit, 1))
            return _sum(time, setup), share / exact(rate)
        if base and time is not None:
            return setup, Fraction(exact(time), exact(base))
        if time is None and setup is not None and next(self._told) < 5:
            table.shared.say(
                f"{table.at(row[0])} has no time for a piece, so only its setup counts."
            )
        return _sum(time, setup), None

    def _is_barred(self, row: Row) -> bool:
        """Whether the row says that its machine cannot do the work."""
        cells = [row[1][c] for c in (self._time, self._setup, self._piece) if c is not None]
        if any(map(is_endless, cells)):
            return True
        pace = [row[1][column] for column in (self._piece, self._rate) if column is not None]
        if not pace or self._value(row, self._time) is not None:
            return False
        return all(isinstance(cell, str) and cell.casefold() in _CANNOT for cell in pace)

    def _value(self, row: Row, column: int | None) -> Number | None:
        return None if column is None else self._table.value(row, column)


def _sum(first: Number | None, second: Number | None) -> Number | None:
    if first is None or second is None:
        return second if first is None else first
    return plain(exact(first) + exact(second))
