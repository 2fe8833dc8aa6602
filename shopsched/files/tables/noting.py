"""Keeping the schema of what is being read, for `show` to write."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from shopsched.files.cells.grid import Grid
from shopsched.files.columns.guesses import flags_in
from shopsched.files.columns.header_row import trimmed
from shopsched.files.columns.inference import table_of
from shopsched.files.columns.schema import Schema
from shopsched.files.columns.table import Table
from shopsched.files.doubts import Hints
from shopsched.files.values.context import Shared


class Noted(NamedTuple):
    schema: Schema
    left_out: tuple[str, ...]


_noted: ContextVar[list[Noted] | None] = ContextVar("noted", default=None)


@contextmanager
def schemas_noted() -> Iterator[list[Noted]]:
    """Of the tables that are read meanwhile, even if they are then refused. The first is the one
    that counts, since later readings try flags."""
    noted: list[Noted] = []
    token = _noted.set(noted)
    try:
        yield noted
    finally:
        _noted.reset(token)


def note_read(schema: Schema, main: Table, unused: tuple[str, ...]) -> None:
    """Without what the shop had no use for, which tomorrow's export may then lack."""
    if (noted := _noted.get()) is None:
        return
    tables, sheets = (main, *main.beside), []
    for sheet, table in zip(schema.sheets, tables, strict=False):
        # a product also says whether an order's lines are jobs of their own
        kept = sorted({*table.used, *table.having("product")})
        if table.used.keys() - table.having("join"):
            sheets.append(sheet._replace(columns=tuple(sheet.columns[c] for c in kept)))
    noted.append(Noted(schema._replace(sheets=(*sheets, *schema.sheets[len(tables) :])), unused))


def note_refused(schema: Schema, shared: Shared) -> None:
    if (noted := _noted.get()) is not None:
        left = (c for sheet in schema.sheets for c in sheet.columns if c.meaning is None)
        columns = (f"column {each.heading!r} of {each.table}" for each in left)
        noted.append(Noted(schema, (*columns, *shared.doubtful, *shared.unused)))


def note_unread(grids: list[Grid], hints: Hints) -> None:
    """Of tables about which nothing could be guessed."""
    if (noted := _noted.get()) is not None and not noted:
        tables = (table_of(trimmed(grid), Shared(hints)) for grid in grids)
        lists = (f"table {t.title!r}, with {', '.join(map(repr, t.names))}" for t in tables)
        noted.append(Noted(Schema(None, (), {}, flags_in(hints), {}), tuple(lists)))
