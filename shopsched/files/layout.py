"""How a problem stands in files. Each problem's folder has one `Layout`, and all else is shared."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from enum import IntEnum
from typing import TYPE_CHECKING, Generic, NamedTuple, Protocol

from shopsched.files.doubts import Doubt
from shopsched.files.doubts import Flags as Flags
from shopsched.files.text.tokens import TextFormat
from shopsched.instances.base import Document, I, Instance, Objective
from shopsched.instances.numbers import Number
from shopsched.instances.schedule import Operation, Schedule

if TYPE_CHECKING:
    from shopsched.files.cells.grid import Rows
    from shopsched.files.cells.xlsx import Form
    from shopsched.files.columns.draft import Draft
    from shopsched.files.columns.table import Table

_ATTRIBUTES: tuple[str, ...] = ("name", "start_at", "end_at", "sublot", "quantity", "line")
_ATTRIBUTES += ("route", "person", "leaves", "leaves_at")


class Evidence(IntEnum):
    """What speaks for a problem in a table, weakest first."""

    NONE = 0
    MATRIX = 1  # any table of times would do
    JOB_COLUMN = 2
    DATES = 3
    ROUTES = 4
    FLAG = 5
    OWN_COLUMN = 6
    OWN_TIMES = 7


class Claim(NamedTuple):
    evidence: Evidence = Evidence.NONE
    doubt: Doubt | None = None  # why the user must name the problem all the same


class Layout(ABC, Generic[I]):
    kind: type[I]
    text_formats: Sequence[TextFormat[I]] = ()
    flags: Sequence[str] = ()  # that complete its table, or amend it from any other source
    numeric_settings: Sequence[str] = ()  # rows above the headings, beside those of the flags
    moments: Sequence[str] = ("start", "end")  # a schedule's columns of time
    steps = True  # whether a schedule must number its operations
    has_lines = False  # whether a schedule's Line, beside its Machine, is one of several lines

    @abstractmethod
    def claim(self, table: Table, flags: Flags) -> Claim: ...

    def guess(self, draft: Draft, settings: Document) -> None:
        """Give the meanings that columns have only in this problem. `from_table` can give none."""

    @abstractmethod
    def from_table(self, table: Table, settings: Document) -> Document:
        """The arguments of `kind`."""

    @abstractmethod
    def to_rows(self, shop: I) -> Iterator[Sequence[object]]: ...

    def to_sheets(self, shop: I) -> dict[str, Form] | None:
        """A workbook of several sheets, for a shop that is more than one table of jobs."""
        return None

    def side_sheets(self, shop: I) -> dict[str, Rows]:
        """Those that go beside its one table of jobs."""
        return {}

    def template(self, monday: date) -> dict[str, Form] | None:
        """A small filled workbook, whose plan starts on that day."""
        return None

    def aimed(self, shop: I, objective: Objective) -> I:
        return shop.replace(objective=objective)

    def positions(self, shop: I) -> Callable[[str, int | None, str], int | None]:
        """Finds the position of an operation on a job's route, where a schedule gives its label."""
        return lambda job, route, label: None

    def adopted(self, shop: Instance, flags: Flags) -> I | None:
        """Another problem's instance, if the flags make it one of this."""
        return None

    def amended(self, shop: I, flags: Flags) -> I:
        return shop.replace(**flags)

    def schedule_rows(self, schedule: Schedule) -> Iterator[Sequence[object]]:
        """A schedule as a table, headings first."""
        keys = [key for key in _ATTRIBUTES if any(key in vars(row) for row in schedule)]
        keys += ["batch"] * any(row.batch is not None for row in schedule)
        yield *Operation._fields[:5], *keys
        yield from ((*row[:5], *(getattr(row, key) for key in keys)) for row in schedule)

    def ends(self, shop: I) -> Callable[[Operation], Number | None]:
        """Tells when a row ends, given its machine and its start, where that can be told."""
        return lambda row: None

    def schedule_in_order(self, shop: I, jobs: list[str]) -> Schedule | None:
        """The schedule that an order of the jobs stands for, if it stands for one."""
        return None


class Filed(Protocol):
    """A problem, as far as this layer knows it."""

    @property
    def files(self) -> Layout: ...


Problems = Mapping[str, Filed]
