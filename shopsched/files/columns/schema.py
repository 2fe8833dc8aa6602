"""What each table and column of a source means. It is guessed, or a mapping says it."""

from collections.abc import Mapping
from typing import NamedTuple

SOURCE = "source"  # the name of a table that stands alone
SETTINGS_SHAPE = "settings"  # of a sheet of keys and values
# The meanings whose columns are known by their own headings, as "machine_time: Saw" is
NAMED = ("machine_time", "amount", "weekday", "can_run", "matrix")


class Column(NamedTuple):
    table: str
    heading: str
    meaning: str | None = None  # None if it is not used
    unit: str | None = None
    pieces: int | None = None  # how many its time is for


class Join(NamedTuple):
    """A further table, and the pairs of columns that match: one so far, and one of its own."""

    table: str
    on: tuple[tuple[Column, Column], ...]
    listed: bool = False  # its matching rows become lists in one row, not a row each
    exact: bool = True  # no keys differ in case


class Sheet(NamedTuple):
    """One of our sheets, such as the routings, as it stands in the source."""

    kind: str
    table: str
    columns: tuple[Column, ...]
    joins: tuple[Join, ...]
    constants: Mapping[str, str]  # by meaning


class Schema(NamedTuple):
    sheets: tuple[Sheet, ...]
    shapes: Mapping[str, list[str]]  # of the tables that are no plain lists of rows
    settings: Mapping[str, object]  # the flags of `read`
    left_out: tuple[str, ...]
