"""The machines, work centres and resources that a shop's tables name."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from shopsched.files.cells.grid import Row
from shopsched.files.columns.table import Table
from shopsched.files.doubts import Doubt
from shopsched.files.tables.jobs import machines_in_order
from shopsched.files.values.durations import folded
from shopsched.files.values.names import Names, joined, key_of, parts_of, splittings
from shopsched.instances.limits import MAX_MACHINES, check_count
from shopsched.instances.numbers import Number, whole

ALL = ("*", "all", "any", "all machines", "other", "others", "所有", "全部", "任意", "其他")
Operations = Iterable[tuple[Table, list[Row]]]  # the rows of each


class Floor:
    """Without a sheet of machines, they are those that the operations name."""

    def __init__(self, main: Table, listed: Iterable[str] | None, operations: Operations) -> None:
        self._shared = main.shared
        self._groups: dict[str, list[str]] = {}  # what each name stands for
        self._options: dict[str, list[list[str]]] = {}
        self.initial: dict[str, str] = {}
        self.calendars: dict[str, list[str]] = {}  # the machines that name each
        sheets = [table for table in main.of_kind("machines") if table.rows]
        if sheets:
            self.machines = list(dict.fromkeys(m for table in sheets for m in self._declare(table)))
        else:
            self.machines = list(listed or self._infer(main, list(operations)))
        self._groups = {machine: [machine] for machine in self.machines} | self._groups
        self.names = Names("machine", self._groups, self._shared)

    def options(self, text: str, what: str) -> list[list[str]]:
        """The machines for each name in a cell."""
        if text not in self._options:
            self._options[text] = [self._groups[name] for name in self.names.listed(text, what)]
        return self._options[text]

    def of_row(self, table: Table, row: Row, role: str = "machine") -> list[str] | None:
        """None stands for all."""
        text = table.text(row, role)
        if text is None or (folded(text) in ALL and text not in self._groups):
            return None
        groups = self.options(text, table.what(row, table.column(role)))
        return list(dict.fromkeys(machine for group in groups for machine in group))

    def _declare(self, table: Table) -> Iterator[str]:
        _doubt_capacity(table)
        column = table.column("machine")
        for row in table.rows:
            centre, given = table.text(row, "centre"), table.optional(row, "count")
            name = centre if centre and row[1][column] == "" else table.name(row, column)
            count = 1 if given is None else whole(given, table.what(row, table.column("count")))
            check_count(count, MAX_MACHINES, "machines")
            machines = [name] if count == 1 else [f"{name} {n + 1}" for n in range(count)]
            for group in {name, centre or name}:
                own = self._groups.setdefault(group, [])
                own += (machine for machine in machines if machine not in own)
            if family := table.text(row, "initial"):
                self.initial |= dict.fromkeys(machines, family)
            if calendar := table.text(row, "calendar"):
                self.calendars.setdefault(calendar, []).extend(machines)
            yield from machines

    def _infer(self, main: Table, operations: list[tuple[Table, list[Row]]]) -> list[str]:
        tables = [main, *main.of_kind("routings")]
        wide = [table.heading(c) for table in tables for c in table.having("machine_time")]
        cells: dict[str, tuple[Table, int]] = {}
        for table in tables:
            for column in table.having("machine", "alternative"):
                table.use(column)
                rows = {row[1][column]: row for row in table.rows}
                rows.pop("", None)
                for row in rows.values():
                    if text := table.text(row, str(table.roles[column])):
                        cells.setdefault(text, (table, column))
        alone = {key_of(name) for name in (*wide, *cells)}
        names = [*wide, *(n for text, at in cells.items() for n in self._split(text, alone, *at))]
        same = joined(names, lambda group: _clash(group, operations), "machine", self._shared)
        self._groups = {name: [first] for name, first in same.items()}
        names += self._centres(tables)
        names = [name for name in names if name not in same]
        return list(dict.fromkeys(names)) if wide else machines_in_order(names)

    def _split(self, text: str, alone: set[str], table: Table, column: int) -> list[str]:
        if table.said[column].meaning in ("machine_list", "alternative") or text[0] in "[{":
            return parts_of(text, "[,;|/、，；]| or |或")
        for parts in list(splittings(text))[1:-1]:
            if len(parts) > 1 and all(key_of(part) in alone for part in parts):
                if re.search(r"[+&]| and ", text) and not re.search(r"[+&]| and ", "".join(parts)):
                    self._shared.say(
                        f"{text!r} is read as a machine of its own. An operation that holds two "
                        "things at once names the second in a column 'Needs'."
                    )
                    break
                return parts
        if re.search(r"[,;|/、，；]| or |或", text) and len(self._shared.said) < 12:
            self._shared.say(
                f"{text!r} is read as one machine, since its parts do not each stand alone. If it "
                f"lists alternatives, use {table.way(column, 'machine_list')}."
            )
        return [text]

    def _centres(self, tables: list[Table]) -> Iterator[str]:
        """Where only the work centre is given, it stands for the machines that other rows put in
        it, or else is a machine itself."""
        for table in (table for table in tables if "centre" in table and "machine" in table):
            members: dict[str, dict[str, None]] = {}
            machine, centre = table.column("machine"), table.having("centre")[0]
            for _, cells in table.rows:
                members.setdefault(str(cells[centre]), {})[str(cells[machine])] = None
            for name, own in members.items():
                if name and own.pop("", True) is None:
                    self._groups[name] = list(own) or [name]
                    yield from self._groups[name]


def _clash(group: list[str], operations: Operations) -> bool:
    """Whether two of the spellings are different options of one operation."""
    for table, rows in operations:
        column = table.find("machine")
        if column is None:
            if sum(table.headings[c] in group for c in table.having("machine_time")) > 1:
                return True
        elif len({cells[column] for _, cells in rows} & set(group)) > 1:
            return True
    return False


def _doubt_capacity(table: Table) -> None:
    for column in table.having("capacity") if "count" not in table else ():
        if table.is_forced(column) or set(table.cells(column)) <= {1, "1"}:
            table.roles[column] = "count"
        elif table.said[column].unit is None:
            raise Doubt(
                f"{table.at(table.line)}: {table.headings[column]!r} could be a number of "
                "machines, or something else",
                [table.way(column, "count"), table.way(column, "ignore")],
            )


_AMOUNT = re.compile(
    r"(?P<name>.+?) ?(?:[:=*×(]|\bx) ?(?P<amount>[\d.]+)\)?|(?P<count>[\d.]+) ?[x×*]? (?P<of>.+)"
)


class Resources:
    """Without a sheet of them, each has the capacity of its largest need."""

    def __init__(self, main: Table) -> None:
        self.capacities: dict[str, Number] = {}
        self._shared, self._declared = main.shared, bool(main.of_kind("resources"))
        for table in main.of_kind("resources"):
            for row in table.rows:
                name, size = (
                    table.name(row, table.column("resource")),
                    table.optional(row, "capacity"),
                )
                self.capacities[name] = self.capacities.get(name, 0) + (1 if size is None else size)
        self._names = Names("resource", self.capacities, main.shared)

    def claim_columns(self, table: Table) -> None:
        """A column under a resource's name holds amounts of it."""
        for column in table.having(None, "helper", "machine_time") if self._declared else ():
            heading = str(table.headings[column])
            if self._of_heading(heading) and not any(map(self._names.find, _texts(table, column))):
                table.roles[column] = "amount"
            elif table.roles[column] == "helper" and any(
                self._names.find(self._amount(part)[0])
                for text in _texts(table, column)
                for part in parts_of(text)
            ):
                table.roles[column] = "needs"

    def _of_heading(self, heading: str) -> str | None:
        spellings = heading, heading.removesuffix("s"), f"{heading}s"
        keys = {key_of(name): name for name in self.capacities}
        return next((keys[key] for key in map(key_of, spellings) if key in keys), None)

    def needs(self, table: Table, row: Row, column: int) -> dict[str, Number]:
        if table.roles[column] == "amount":
            marked = folded(row[1][table.use(column)]) in ("x", "yes", "y", "是")
            amount = 1 if marked else table.value(row, column)
            return {str(self._of_heading(str(table.headings[column]))): amount} if amount else {}
        return table.parsed(row, column, lambda cell, what: self._listed(table, cell, what))

    def _listed(self, table: Table, cell: Any, what: str) -> dict[str, Number]:
        if (text := str(cell)) in ("", "-", "–") or (text == "0" and not self._names.find(text)):
            return {}
        readings = [list(map(self._amount, parts)) for parts in splittings(text)]
        fitting = (pairs for pairs in readings if all(self._names.find(name) for name, _ in pairs))
        needs: dict[str, Number] = {}
        for name, digits in next(fitting, readings[-2]):
            amount = table.number(digits, what)
            if not self._declared:
                name = next((n for n in self.capacities if key_of(n) == key_of(name)), name)
                self.capacities[name] = max(amount, self.capacities.get(name, 0))
                self._shared.say("With no sheet of resources, each serves one operation at a time.")
            needs[self._names.need(name, what) if self._declared else name] = amount
        return needs

    def _amount(self, text: str) -> tuple[str, str]:
        """Crane, Crane: 2, Crane x2 or 2 Crane."""
        if text in self.capacities or not (found := _AMOUNT.fullmatch(text)):
            return text, "1"
        return found["name"] or found["of"], found["amount"] or found["count"]


def _texts(table: Table, column: int) -> set[str]:
    return set(map(str, table.cells(column)))
