"""Where in the source the cells of a query's result came from."""

from collections import Counter
from collections.abc import Iterator
from itertools import cycle, repeat
from typing import Any, NamedTuple

from shopsched.files.cells.frames import cell_of
from shopsched.files.cells.grid import Row
from shopsched.files.cells.sql import Token
from shopsched.files.columns.table import Line, Table
from shopsched.files.mapping.engine import Answer, Engine


class Origin(NamedTuple):
    table: Table
    column: int
    copied: bool  # and not worked out from it


class Lineage:
    """A column of the result goes back to the one that its expression names. Its rows are found
    by their values, so this holds for any query."""

    def __init__(self, answer: Answer, engine: Engine) -> None:
        self._answer, self._stored = answer, engine.stored
        self._columns = list(zip(*answer.rows, strict=True)) or [()] * len(answer.headings)
        options = [list(self._origins(column)) for column in range(len(answer.headings))]
        counts = Counter(each.table for own in options for each in own if each.copied)
        self.origins = [
            max(own, key=lambda each: (each.copied, counts[each.table]), default=None)
            for own in options
        ]
        copied = Counter(each.table for each in self.origins if each and each.copied)
        self.tables = [table for table, _ in copied.most_common()]

    def _origins(self, column: int) -> Iterator[Origin]:
        values = set(self._columns[column]) - {None}
        names = _names_behind(self._answer.words, self._answer.headings[column])
        for table, own in self._answer.read:
            if table.names[own].lower() in names:
                yield Origin(table, own, values <= set(self._stored[table][own].values))

    def rows(self) -> list[Row]:
        """Each has its line in the first of the `tables`, and those in all of them. A cell that was
        only copied is as it was, such as a spreadsheet's date."""
        if not self._answer.rows:
            return []
        columns = []
        for origin, values in zip(self.origins, self._columns, strict=True):
            own = (
                self._stored[origin.table][origin.column].cells if origin and origin.copied else {}
            )
            cells = {value: own[value] if value in own else _cell(value) for value in set(values)}
            columns.append(map(cells.__getitem__, values))
        lines = zip(*map(self._lines, self.tables), strict=True) if self.tables else repeat(())
        rows: list[Row] = []
        for number, (others, *row) in enumerate(zip(lines, *columns, strict=False), 1):
            line = Line(others[0] if others and others[0] else -number)
            line.others = others
            if row.count("") < len(row):
                rows.append((line, row))
        return rows

    def _lines(self, table: Table) -> list[int]:
        """Rows with the same values come in the order of their lines."""
        own = {
            c: each.column
            for c, each in enumerate(self.origins)
            if each and each.copied and each.table is table
        }
        index: dict[Any, list[int]] = {}
        keys = zip(*(self._stored[table][column].values for column in own.values()), strict=True)
        for key, (line, _) in zip(keys, table.rows, strict=True):
            index.setdefault(key, []).append(line)
        turns = {key: cycle(lines) for key, lines in index.items() if len(lines) > 1}
        wanted = zip(*(self._columns[column] for column in own), strict=True)
        return [next(turns[key]) if key in turns else index.get(key, [0])[0] for key in wanted]


def _cell(value: Any) -> Any:
    if type(value) is float:
        value = float(f"{value:.15g}")
    return value.strip() if type(value) is str else cell_of(value)


def _names_behind(words: list[Token], heading: str) -> set[str]:
    """The names in the expressions that are given that heading, through any subqueries."""
    names, todo = set[str](), [heading.lower()]
    while todo:
        names.add(name := todo.pop())
        for at, token in enumerate(words):
            if at and str(token.name).lower() == name and words[at - 1].text.lower() == "as":
                todo += set(_expression(words[: at - 1])) - names
    return names


def _expression(words: list[Token]) -> Iterator[str]:
    """The names in the last one."""
    depth = 0
    for token in reversed(words):
        depth += (token.text == ")") - (token.text == "(")
        if depth < 0 or (depth == 0 and token.text.lower() in (",", "select")):
            return
        if token.name:
            yield token.name.lower()
