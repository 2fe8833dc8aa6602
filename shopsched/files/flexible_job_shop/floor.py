"""The machines, work centres and resources that a shop's tables name."""

import re
from collections.abc import Iterable, Iterator

from shopsched.files.cells.grid import Row
from shopsched.files.columns.schema import Trait
from shopsched.files.columns.table import Table, is_blank, truth_of
from shopsched.files.tables.jobs import machines_in_order, yes_or_no
from shopsched.files.tables.progress import share_in
from shopsched.files.values.durations import folded
from shopsched.files.values.names import Names, joined, key_of, parts_of, splittings
from shopsched.files.values.statuses import is_outside
from shopsched.instances.limits import MAX_MACHINES, check_count
from shopsched.instances.numbers import Exact, Number, whole

ALL = ("*", "all", "any", "all machines", "other", "others", "所有", "全部", "任意", "其他")
ENDLESS = ("inf", "infinite", "infinity", "∞", "unlimited", "无限")
Operations = Iterable[tuple[Table, list[Row]]]  # the rows of each


class Floor:
    """Without a sheet of machines, they are those that the operations name."""

    def __init__(self, main: Table, listed: Iterable[str] | None, operations: Operations) -> None:
        self._shared = main.shared
        self._groups: dict[str, list[str]] = {}  # what each name stands for
        self._options: dict[str, list[list[str]]] = {}
        self.initial: dict[str, str] = {}
        self.calendars: dict[str, list[str]] = {}  # the machines that name each
        self.efficiency: dict[str, Exact] = {}
        self.ovens: dict[str, Number] = {}
        self.unlimited: dict[str, None] = {}
        self.blocking: set[str] = set()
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
        column = table.column("machine")
        for row in table.rows:
            centre, endless = table.text(row, "centre"), _is_unlimited(table, row)
            given = None if endless else table.optional(row, "count")
            name = centre if centre and row[1][column] == "" else table.name(row, column)
            count = 1 if given is None else whole(given, table.what(row, table.column("count")))
            check_count(count, MAX_MACHINES, "machines")
            machines = [name] if count == 1 else [f"{name} {n + 1}" for n in range(count)]
            aliases = (str(row[1][table.use(c)]) or name for c in table.having("alias"))
            for group in dict.fromkeys([name, centre or name, *aliases]):
                own = self._groups.setdefault(group, [])
                own += (machine for machine in machines if machine not in own)
            if family := table.text(row, "initial"):
                self.initial |= dict.fromkeys(machines, family)
            if calendar := table.text(row, "calendar"):
                self.calendars.setdefault(calendar, []).extend(machines)
            self.unlimited |= dict.fromkeys(machines if endless else ())
            self._describe(table, row, machines)
            yield from machines

    def _describe(self, table: Table, row: Row, machines: list[str]) -> None:
        if (share := efficiency_in(table, row)) != 1:
            self.efficiency |= dict.fromkeys(machines, share)
        load = table.optional(row, "load")
        if load and (load != 1 or Trait.OVENS in table.traits(table.column("load"))):
            self.ovens |= dict.fromkeys(machines, load)
        if "blocks" in table and table.parsed(row, table.column("blocks"), yes_or_no):
            self.blocking.update(machines)

    def subcontract(self, rows: Iterable[tuple[Table, Row]]) -> None:
        """Work that goes outside holds no machine. If the same name does work here too, or there is
        none, it gets one of its own."""
        marked = [
            (table, row, _goes_outside(table, row))
            for table, row in rows
            if "unlimited" in table and "machine" in table
        ]
        inside = {row[1][table.column("machine")] for table, row, sent in marked if not sent}
        for table, (_, cells), _ in (each for each in marked if each[2]):
            name = cells[column := table.column("machine")]
            if name in inside or name == "" or not self.names.find(str(name)):
                name = f"{name} (outside)" if name in inside and name != "" else name
                name = cells[column] = str(name or "Outside")
                if name not in self._groups:
                    self.machines.append(name)
                    self._groups[name] = [name]
                    self.names = Names("machine", self._groups, self._shared)
            self.unlimited |= dict.fromkeys(self.of_row(table, (0, cells)) or ())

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


def efficiency_in(table: Table, row: Row) -> Exact:
    if (share := share_in(table, row, "efficiency")) is None:
        return 1
    if not share:
        what = table.what(row, table.column("efficiency"))
        table.shared.warn(f"{what} is 0, and is read as none. Close a machine that is down.")
    elif share != 1:
        table.shared.say("Times are divided by the efficiency, so 50% doubles them.")
    return share or 1


def _goes_outside(table: Table, row: Row) -> bool:
    """By yes or no, or by a word such as Subcontract among other words."""
    column = table.column("unlimited")
    if is_outside(cell := row[1][column]) or truth_of(cell) is not None or is_blank(cell):
        return is_outside(cell) or bool(truth_of(cell))
    worded = table.parsed(row, column, lambda *_: any(map(is_outside, table.sample(column))))
    return not worded and bool(yes_or_no(cell, table.what(row, column)))


def _is_unlimited(table: Table, row: Row) -> bool:
    if "unlimited" in table and _goes_outside(table, row):
        return True
    counts = (row[1][table.use(column)] for column in table.having("count"))
    outside = any(str(row[1][c]).lower().startswith("subcon") for c in table.having("centre"))
    return outside or any(folded(cell) in ENDLESS for cell in counts)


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
