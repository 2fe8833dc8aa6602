"""How the tables that an instance came from were read."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple


class ColumnRead(NamedTuple):
    heading: str
    meaning: str | None  # None if it is not used
    unit: str | None


class TableRead(NamedTuple):
    title: str
    kind: str
    rows: int
    columns: tuple[ColumnRead, ...]


class Source(NamedTuple):
    """How to read the tables again, and the jobs that they gave."""

    path: Path
    hints: Any
    jobs: frozenset[str]


@dataclass(frozen=True)
class Account:
    """What each table and column was taken for, and what was left out."""

    tables: tuple[TableRead, ...] = ()
    unused: tuple[str, ...] = ()
    unit: str | None = None
    dates: str | None = None  # the order of day and month, if the file needed one
    warnings: tuple[str, ...] = ()  # of what may change the schedule; some end in what is unused
    products: tuple[str, ...] = ()  # that have routings, where the orders are by product
    source: Source | None = field(default=None, compare=False, repr=False)  # if it has products


def harmless(unused: Iterable[str], warnings: Collection[str]) -> list[str]:
    """What is unused, and has no warning."""
    return [each for each in unused if not any(text.endswith(f": {each}.") for text in warnings)]
