"""What each table and column of a source means: all that passes from guessing to building.

It is guessed, or a mapping says it. `show` writes it as a mapping.
"""

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

SOURCE = "source"  # the name of a table that stands alone
TITLE = "(the title)"  # the heading of a column that repeats what its table's title says
SETTINGS_SHAPE = "settings"  # of a sheet of keys and values
# The meanings whose columns are known by their own headings, as "machine_time: Saw" is
NAMED = ("machine_time", "amount", "weekday", "can_run", "matrix")
JOBS = ("job", "order", "lot", "task", "name", "product")
PLACES = ("machine", "machine_list", "centre", "resource")
TIMES = ("time", "time_per_piece", "total_time", "cycle", "labour", "rate")


class Trait(Enum):
    """What else there is to know of a column, to read its cells."""

    STATED = auto()  # the user gave its meaning
    PER_CENT = auto()  # of shares
    NAMES_MACHINES = auto()  # of links, which name a step by where it runs
    NAMES_KEYS = auto()  # of links, which name a step by its key
    OVENS = auto()  # of loads: even 1 makes an oven
    JOBS = auto()  # of loads, which count jobs
    PIECES = auto()  # of loads, which count pieces
    PIECES_IF_ALL_FIT = auto()
    ALL_KEPT = auto()  # of materials: those that nothing uses are the shop's too


class Column(NamedTuple):
    """Builders ask for it by its `role`. Its `meaning` is the documented name, which can say more:
    a product has the role of a job, and a list of machines that of a machine."""

    table: str
    heading: str
    role: str | None = None
    meaning: str | None = None  # None if it is not to be read
    unit: str | None = None
    pieces: int | None = None  # how many its time is for
    traits: frozenset[Trait] = frozenset()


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
    joins: tuple[Join, ...] = ()
    constants: Mapping[str, str] = {}  # what its title says, by meaning
    subject: str = ""  # of a sheet of setups: the rest of its title, be it a machine or not


class Schema(NamedTuple):
    problem: str | None  # None while that is in doubt
    sheets: tuple[Sheet, ...]  # the table of jobs comes first, and sheets of settings last
    shapes: Mapping[str, list[str]]  # of the tables that are no plain lists of rows
    settings: Mapping[str, object]  # the flags of `read`
    stated: Mapping[str, str]  # the meanings that --column gave
