"""Resources and materials, and the amounts of them that an operation names."""

import re
from typing import Any

from shopsched.files.cells.grid import Row
from shopsched.files.columns.schema import Trait
from shopsched.files.columns.table import Table
from shopsched.files.values.durations import folded
from shopsched.files.values.names import Names, key_of, parts_of, splittings
from shopsched.instances.numbers import Number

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
        self.names = Names("resource", self.capacities, main.shared)

    def of_heading(self, heading: str) -> str | None:
        spellings = heading, heading.removesuffix("s"), f"{heading}s"
        keys = {key_of(name): name for name in self.capacities}
        return next((keys[key] for key in map(key_of, spellings) if key in keys), None)

    def is_named_in(self, text: str) -> bool:
        return any(self.names.find(_amount(part, self.names)[0]) for part in parts_of(text))

    def needs(self, table: Table, row: Row, column: int) -> dict[str, Number]:
        if table.roles[column] == "amount":
            marked = folded(row[1][table.use(column)]) in ("x", "yes", "y", "是")
            amount = 1 if marked else table.value(row, column)
            return {str(self.of_heading(str(table.headings[column]))): amount} if amount else {}
        return table.parsed(row, column, lambda cell, what: self._listed(table, cell, what))

    def _listed(self, table: Table, cell: Any, what: str) -> dict[str, Number]:
        if (text := str(cell)) in ("", "-", "–") or (text == "0" and not self.names.find(text)):
            return {}
        needs: dict[str, Number] = {}
        for name, digits in _amounts(text, self.names):
            amount = table.number(digits, what)
            if not self._declared:
                name = next((n for n in self.capacities if key_of(n) == key_of(name)), name)
                self.capacities[name] = max(amount, self.capacities.get(name, 0))
                self._shared.say("With no sheet of resources, each serves one operation at a time.")
            needs[self.names.need(name, what) if self._declared else name] = amount
        return needs


class Materials:
    """The stock and the deliveries. Only a material that is used, or that our own sheet lists, is
    the shop's."""

    def __init__(self, main: Table) -> None:
        self._tables = main.of_kind("materials")
        listed = (t.name(row, t.column("material")) for t in self._tables for row in t.rows)
        same = {key_of(name): name for name in reversed(list(listed))}
        self.names = Names("material", same.values(), main.shared)
        self.used: set[str] = set()

    def uses(self, table: Table, row: Row) -> dict[str, tuple[Number, bool]]:
        """Each amount, and whether it is for each piece."""
        column, amount = table.column("uses"), table.optional(row, "amount_used")
        listed = table.parsed(row, column, lambda cell, what: self._listed(table, cell, what))
        each = any(table.said[c].pieces for c in table.having("uses", "amount_used"))
        return {name: (own if amount is None else amount, each) for name, own in listed.items()}

    def _listed(self, table: Table, cell: Any, what: str) -> dict[str, Number]:
        pairs = _amounts(str(cell), self.names) if str(cell) not in ("", "-", "–") else []
        found = {self.names.need(name, what): table.number(digits, what) for name, digits in pairs}
        self.used.update(found)
        return found

    def deliveries(self) -> dict[str, list[tuple[Any, Number]]]:
        found: dict[str, list[tuple[Any, Number]]] = {}
        for table in self._tables:
            for row in table.rows if self.used or _keeps_all(table) else ():
                name = self.names.need(table.name(row, table.column("material")), table.at(row[0]))
                if name in self.used or _keeps_all(table):
                    own, amount = found.setdefault(name, []), table.optional(row, "stock")
                    if amount is not None:
                        own.append((table.optional(row, "delivery") or 0, amount))
            if not self.used and not _keeps_all(table):
                table.used.clear()
        return found


def _keeps_all(table: Table) -> bool:
    return any(Trait.ALL_KEPT in table.traits(column) for column in table.having("material"))


def _amounts(text: str, names: Names) -> list[tuple[str, str]]:
    readings = [[_amount(part, names) for part in parts] for parts in splittings(text)]
    fitting = (pairs for pairs in readings if all(names.find(name) for name, _ in pairs))
    return next(fitting, readings[-2])


def _amount(text: str, names: Names) -> tuple[str, str]:
    """Crane, Crane: 2, Crane x2 or 2 Crane."""
    if text in names.names or not (found := _AMOUNT.fullmatch(text)):
        return text, "1"
    return found["name"] or found["of"], found["amount"] or found["count"]
