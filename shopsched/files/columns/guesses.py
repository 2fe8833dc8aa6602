"""The schema that the guesses about some tables amount to."""

import re

from shopsched.files.columns.draft import Draft
from shopsched.files.columns.schema import SETTINGS_SHAPE, TITLE, Column, Schema, Sheet
from shopsched.files.doubts import Hints

_UNREAD = (None, "remark", "ignore", "join", "type")
_FLAGS = ("objective", "encoding", "decimal", "start", "unit", "cv")


def schema_of(main: Draft, problem: str | None) -> Schema:
    tables, hints = [main, *main.beside], main.shared.hints
    sheets = list(map(_sheet, tables))
    shapes = {table.title: table.shapes for table in tables if table.shapes}
    for grid in main.pages:
        title = grid.name or grid.title
        columns = tuple(Column(title, each, each, each) for each in ("setting", "value"))
        sheets.append(Sheet("settings", title, columns))
        shapes[title] = [SETTINGS_SHAPE]
    settings = {"dates": main.shared.order, **flags_in(hints)}
    return Schema(problem or hints.problem, tuple(sheets), shapes, settings, hints.column)


def flags_in(hints: Hints) -> dict[str, object]:
    listed = {
        key: ",".join("none" if each is None else str(each) for each in values)
        for key, values in hints.flags.items()
    }
    return {key: getattr(hints, key) for key in _FLAGS} | listed


def _sheet(table: Draft) -> Sheet:
    columns = []
    for column, (role, said) in enumerate(zip(table.roles, table.said, strict=True)):
        _, part, own = table.part_of(column)
        heading = TITLE if table.headings[column] == TITLE else part.names[own]
        role = "ignore" if said.meaning == "ignore" and role == "remark" else role
        meaning = None if role in _UNREAD else _meaning(table, column)
        how = said.unit, said.pieces, table.traits(column)
        columns.append(Column(part.title, heading, role, meaning, *how))
    joins = tuple(how for _, how in table.joins)
    return Sheet(table.kind, table.title, tuple(columns), joins, table.constants, table.subject)


def _meaning(table: Draft, column: int) -> str:
    """The documented name under which a column gets its role again."""
    role, said = str(table.roles[column]), str(table.said[column].meaning)
    if (role, said) in (("job", "product"), ("machine", "machine_list")) or said == "matrix":
        return said
    if role == "fixed_start" and said != role and "fixed" in table:
        return "start"
    if table.kind == "parts" and said in ("job", "order", "quantity_per"):
        return said
    if role == "closed_to" and table.kind == "machines":
        return "available_from"
    return re.sub("^(closed|open)_|_hour$", "", role)
