"""What was guessed about a source's tables, as a schema."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from shopsched.files.cells.grid import Grid
from shopsched.files.columns.header_row import trimmed
from shopsched.files.columns.inference import table_of
from shopsched.files.columns.schema import SETTINGS_SHAPE, Column, Schema, Sheet
from shopsched.files.columns.table import TITLE, Table
from shopsched.files.doubts import Hints
from shopsched.files.values.context import Shared
from shopsched.instances.base import Instance

_noted: ContextVar[list[Schema] | None] = ContextVar("noted", default=None)
_UNREAD = (None, "remark", "ignore", "join", "type")
_FLAGS = ("objective", "encoding", "decimal", "start", "unit", "cv")


@contextmanager
def schemas_noted() -> Iterator[list[Schema]]:
    """Of the tables that are read meanwhile, even if they are then refused."""
    schemas: list[Schema] = []
    token = _noted.set(schemas)
    try:
        yield schemas
    finally:
        _noted.reset(token)


def note_guesses(
    grids: list[Grid], main: Table | None, shop: Instance | None, hints: Hints
) -> None:
    """Only the first reading counts. Later ones try flags."""
    if (schemas := _noted.get()) is None or schemas:
        return
    if main is None:
        tables = [table_of(trimmed(grid), Shared(hints)) for grid in grids]
        schemas.append(_unread(tables, hints))
    elif shop is None or shop.origin is None:
        draft = schema_of(main, None, (*main.shared.doubtful, *main.shared.unused))
        left = [c for sheet in draft.sheets for c in sheet.columns if c.meaning is None]
        columns = tuple(f"column {each.heading!r} of {each.table}" for each in left)
        schemas.append(draft._replace(left_out=(*columns, *draft.left_out)))
    else:
        schemas.append(schema_of(main, shop.problem, shop.origin.unused))


def schema_of(main: Table, problem: str | None, left_out: tuple[str, ...]) -> Schema:
    """With no `problem` the shop was refused, so it is not known which columns it would use."""
    tables = [t for t in (main, *main.beside) if not problem or t.used.keys() - t.having("join")]
    sheets = [_sheet(table, used_only=problem is not None) for table in tables]
    shapes = {table.title: table.shapes for table in tables if table.shapes}
    for grid in main.pages:
        title = grid.name or grid.title
        columns = tuple(Column(title, each, each) for each in ("setting", "value"))
        sheets.append(Sheet("settings", title, columns, (), {}))
        shapes[title] = [SETTINGS_SHAPE]
    hints = main.shared.hints
    settings = {"problem": problem or hints.problem, "dates": main.shared.order, **_flags(hints)}
    ignored = {key: value for key, value in hints.column.items() if shapes or value == "ignore"}
    return Schema(tuple(sheets), shapes, settings | {"column": ignored}, left_out)


def _unread(tables: list[Table], hints: Hints) -> Schema:
    """Of tables about which nothing could be guessed."""
    lists = (f"table {t.title!r}, with {', '.join(map(repr, t.names))}" for t in tables)
    return Schema((), {}, _flags(hints), tuple(lists))


def _flags(hints: Hints) -> dict[str, object]:
    listed = {
        key: ",".join("none" if each is None else str(each) for each in values)
        for key, values in hints.flags.items()
    }
    return {key: getattr(hints, key) for key in _FLAGS} | listed


def _sheet(table: Table, *, used_only: bool) -> Sheet:
    columns = []
    for column, (role, said) in enumerate(zip(table.roles, table.said, strict=True)):
        _, part, own = table.part_of(column)
        # a product also says whether an order's lines are jobs of their own
        used = column in table.used or not used_only or role == "product"
        meaning = _meaning(table, column) if used and role not in _UNREAD else None
        if table.headings[column] != TITLE:
            columns.append(Column(part.title, part.names[own], meaning, said.unit, said.pieces))
    joins = tuple(how for _, how in table.joins)
    return Sheet(table.kind, table.title, tuple(columns), joins, table.constants)


def _meaning(table: Table, column: int) -> str:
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
